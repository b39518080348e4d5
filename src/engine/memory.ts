import { ServiceUnavailable } from "../common/errors.ts";

/** A request under this share of the limit on a response is never refused for what others hold. */
const LIGHT_SHARE = 1 / 50;

/** The bytes that all running requests hold. Each may be within its own limit, and together they could still fill the heap. */
export class Memory {
  readonly #maxResponseBytes: number;
  /** By request, oldest first. */
  readonly #large: Map<object, number> = new Map();
  #held = 0;

  constructor(maxResponseBytes: number) {
    this.#maxResponseBytes = maxResponseBytes;
  }

  /** Notes all that a request holds by now. The oldest is never refused, so that one of them always finishes. */
  hold(request: object, bytes: number): void {
    if (bytes < this.#maxResponseBytes * LIGHT_SHARE) return;
    this.#held += bytes - (this.#large.get(request) ?? 0);
    this.#large.set(request, bytes);
    if (this.#held <= this.#maxResponseBytes * 1.5 || this.#large.keys().next().value === request) return;
    throw new ServiceUnavailable("The service has too many large answers in hand. Try again shortly, or ask for less.");
  }

  release(request: object): void {
    this.#held -= this.#large.get(request) ?? 0;
    this.#large.delete(request);
  }
}
