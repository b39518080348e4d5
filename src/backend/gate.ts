import { CuboidError } from "../common/errors.ts";

export function cancelled(): CuboidError {
  return new CuboidError("TIMEOUT", "The request was cancelled before it was answered.");
}

/** Lets a number of holders in at once, and a bounded number wait in turn. */
export class Gate {
  readonly #waiting: Set<() => void> = new Set();
  readonly #mostWaiting: number;
  readonly #refusal: string;
  #free: number;

  constructor(places: number, mostWaiting: number, refusal: string) {
    this.#free = places;
    this.#mostWaiting = mostWaiting;
    this.#refusal = refusal;
  }

  get waiting(): number {
    return this.#waiting.size;
  }

  async enter(patienceMilliseconds: number, signal?: AbortSignal): Promise<void> {
    if (signal?.aborted) throw cancelled();
    if (this.#free > 0) {
      this.#free -= 1;
      return;
    }
    const busy = (): CuboidError => new CuboidError("DATABASE_UNAVAILABLE", this.#refusal);
    if (this.#waiting.size >= this.#mostWaiting) throw busy();
    await new Promise<void>((resolve, reject) => {
      const settle = (error?: Error): void => {
        this.#waiting.delete(admit);
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
        if (error) reject(error);
        else resolve();
      };
      const [admit, abort] = [(): void => settle(), (): void => settle(cancelled())];
      const timer = setTimeout(() => settle(busy()), patienceMilliseconds);
      signal?.addEventListener("abort", abort);
      this.#waiting.add(admit);
    });
  }

  leave(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#free += 1;
  }
}
