import type { Caller } from "../model/types.ts";

/**
 * The things that can differ between two requests for the same query: the time, the caller's claims, and whatever the
 * model's own functions return. This is the only way to them, so it knows whether a compiled query may be used again.
 */
export class RequestInputs {
  readonly #now: number;
  readonly #claims: NonNullable<Caller["claims"]>;
  #wereRead = false;

  constructor(now: number, claims: Caller["claims"] = {}) {
    this.#now = now;
    this.#claims = claims;
  }

  get wereRead(): boolean {
    return this.#wereRead;
  }

  /** In epoch milliseconds. It stands still for the whole request. */
  now(): number {
    return this.#read(this.#now);
  }

  claims(): NonNullable<Caller["claims"]> {
    return this.#read(this.#claims);
  }

  /** Calls a function of the model, which may read a clock of its own. */
  fromModel<T>(call: () => T): T {
    return this.#read(call)();
  }

  #read<T>(value: T): T {
    this.#wereRead = true;
    return value;
  }
}
