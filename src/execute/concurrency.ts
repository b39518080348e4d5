// Two ways of waiting that requests, subscriptions and the mirror share.

import { setTimeout as sleep } from "node:timers/promises";
import { Semaphore } from "../common/semaphore.ts";

/** Ends early, and without an error, when the signal aborts. Only with `ref` does it keep the process alive. */
export function abortableSleep(milliseconds: number, signal: AbortSignal, { ref = false } = {}): Promise<undefined> {
  return sleep(milliseconds, undefined, { signal, ref }).catch(() => undefined);
}

/** Runs a number of tasks at once. The others wait in order, with no timeout. A limit of 1 makes a mutex. */
export class Limiter {
  readonly #semaphore: Semaphore;

  constructor(limit: number) {
    this.#semaphore = new Semaphore({ permits: limit, maxWaiting: Infinity }, "");
  }

  /** The signal only cancels the wait. */
  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    await this.#semaphore.acquire(Infinity, signal);
    try {
      return await task();
    } finally {
      this.#semaphore.release();
    }
  }
}
