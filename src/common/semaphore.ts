import { CuboidError } from "./errors.ts";

export function cancelled(): CuboidError {
  return new CuboidError("TIMEOUT", "The request was cancelled before it was answered.");
}

interface SemaphoreOptions {
  readonly permits: number;
  /** Once this many permits are taken, the rest are kept for callers who hold none. Defaults to `permits`. */
  readonly sharedPermits?: number;
  readonly maxWaiting: number;
}

/** Undefined stands for the program itself, which has no limit of its own. */
type CallerId = string | undefined;

/** Grants the waiter its permit, or rejects it with an error. */
type Waiter = (error?: Error) => void;

/** Lets a number of holders in at once. A free permit goes to the waiting caller who holds fewest, and equals take turns. */
export class Semaphore {
  readonly #options: SemaphoreOptions;
  readonly #refusal: string;
  readonly #held: Map<CallerId, number> = new Map();
  readonly #queues: Map<CallerId, Set<Waiter>> = new Map();
  #taken = 0;
  #waiting = 0;

  constructor(options: SemaphoreOptions, refusal: string) {
    this.#options = options;
    this.#refusal = refusal;
  }

  get waiting(): number {
    return this.#waiting;
  }

  async acquire(timeoutMilliseconds: number, signal?: AbortSignal, caller?: string): Promise<void> {
    if (signal?.aborted) throw cancelled();
    if (this.#hasPermitFor(caller)) return this.#count(caller, 1);
    if (this.#waiting >= this.#options.maxWaiting) this.#makeRoomFor(caller);
    const queue = this.#queues.get(caller) ?? new Set();
    await new Promise<void>((resolve, reject) => {
      const settle: Waiter = (error) => {
        queue.delete(settle);
        if (queue.size === 0) this.#queues.delete(caller);
        this.#waiting -= 1;
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
        if (error) reject(error);
        else resolve();
      };
      const abort = (): void => settle(cancelled());
      const timer = Number.isFinite(timeoutMilliseconds)
        ? setTimeout(() => settle(this.#busy()), timeoutMilliseconds)
        : undefined;
      signal?.addEventListener("abort", abort);
      this.#queues.set(caller, queue.add(settle));
      this.#waiting += 1;
    });
  }

  release(caller?: string): void {
    this.#count(caller, -1);
    for (let next = this.#nextInLine(); next; next = this.#nextInLine()) {
      const [id, queue] = next;
      const [first] = queue;
      // To the back of the line.
      this.#queues.delete(id);
      this.#queues.set(id, queue);
      this.#count(id, 1);
      first?.();
    }
  }

  #heldBy(caller: CallerId): number {
    return this.#held.get(caller) ?? 0;
  }

  #count(caller: CallerId, change: number): void {
    const held = this.#heldBy(caller) + change;
    if (held > 0) this.#held.set(caller, held);
    else this.#held.delete(caller);
    this.#taken += change;
  }

  #hasPermitFor(caller: CallerId): boolean {
    const { permits, sharedPermits = permits } = this.#options;
    return this.#taken < permits && (this.#taken < sharedPermits || caller === undefined || !this.#held.has(caller));
  }

  #nextInLine(): [CallerId, Set<Waiter>] | undefined {
    if (this.#taken >= this.#options.permits) return undefined;
    let best: [CallerId, Set<Waiter>] | undefined;
    for (const entry of this.#queues) {
      const held = this.#heldBy(entry[0]);
      if (held === 0) return entry;
      if (this.#hasPermitFor(entry[0]) && (!best || held < this.#heldBy(best[0]))) best = entry;
    }
    return best;
  }

  /** A full queue sheds the newest statement of the caller who has most in it, which may be this one. */
  #makeRoomFor(caller: CallerId): void {
    const longest = [...this.#queues.values()].reduce(
      (most, queue) => (queue.size > most.size ? queue : most),
      new Set(),
    );
    if (longest.size <= (this.#queues.get(caller)?.size ?? 0) + 1) throw this.#busy();
    [...longest].at(-1)?.(this.#busy());
  }

  #busy(): CuboidError {
    return new CuboidError("DATABASE_UNAVAILABLE", this.#refusal);
  }
}
