import { CuboidError } from "../../common/errors.ts";
import type { SessionOptions } from "../../execute/request.ts";

/** One run of a live query. Equal outcomes have equal digests. */
export type Outcome = { readonly digest: string } & (
  | { readonly value: unknown }
  | { readonly error: unknown; readonly isLast: boolean }
);

const LONGEST_TIMER = 2 ** 31 - 1;

/** One reader of a live query. It holds only the newest outcome, so a slow reader skips some and costs no memory. */
export class Subscriber implements AsyncIterableIterator<Outcome> {
  readonly #signal?: AbortSignal;
  readonly #onEnd: () => void;
  #expiry?: NodeJS.Timeout;
  #unread?: Outcome;
  #readDigest?: string;
  #wake?: () => void;
  #hasEnded = false;

  constructor({ caller, signal }: SessionOptions, onEnd: () => void) {
    this.#signal = signal;
    this.#onEnd = onEnd;
    signal?.addEventListener("abort", this.end);
    const expiry = caller?.claims?.exp;
    if (typeof expiry === "number") this.#expireAt(expiry * 1000);
  }

  send(outcome: Outcome): void {
    if (this.#hasEnded) return;
    this.#unread = outcome.digest === this.#readDigest ? undefined : outcome;
    this.#wake?.();
    if ("error" in outcome && outcome.isLast) this.end();
  }

  readonly end = (): void => {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    clearTimeout(this.#expiry);
    this.#signal?.removeEventListener("abort", this.end);
    this.#onEnd();
    this.#wake?.();
  };

  async next(): Promise<IteratorResult<Outcome>> {
    while (!this.#unread && !this.#hasEnded) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const value = this.#unread;
    [this.#unread, this.#readDigest] = [undefined, value?.digest];
    return value ? { done: false, value } : { done: true, value: undefined };
  }

  async return(): Promise<IteratorResult<Outcome>> {
    this.#unread = undefined;
    this.end();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  #expireAt(time: number): void {
    const expire = (): void => {
      if (Date.now() < time) this.#expireAt(time);
      else
        this.send({
          digest: "expired",
          isLast: true,
          error: new CuboidError("UNAUTHENTICATED", "The token has expired. Subscribe again with a new one."),
        });
    };
    this.#expiry = setTimeout(expire, Math.min(LONGEST_TIMER, time - Date.now())).unref();
  }
}
