import type { Caller, PolicyCaller } from "../model/types.ts";

/** A policy, or another of the model's functions of the caller. */
export type Decider = (caller: PolicyCaller) => unknown;

/**
 * The things that can differ between two requests for the same query: the time, what the policies decide for the caller,
 * and whatever the model's own functions return. This is the only way to them, so it knows whether a compiled query may be
 * used again.
 */
export class RequestInputs {
  /** The signature of what each has decided. A query is only used again where they decide the same. */
  readonly decisions: Map<Decider, string> = new Map();
  readonly #now: number;
  readonly #claims: NonNullable<Caller["claims"]>;
  #isRepeatable = true;

  constructor(now: number, claims: Caller["claims"] = {}) {
    this.#now = now;
    this.#claims = claims;
  }

  /** False once anything was read that another request could not compare. */
  get isRepeatable(): boolean {
    return this.#isRepeatable;
  }

  get wereRead(): boolean {
    return !this.#isRepeatable || this.decisions.size > 0;
  }

  /** In epoch milliseconds. It stands still for the whole request. */
  now(): number {
    this.#isRepeatable = false;
    return this.#now;
  }

  /** Runs a function of the claims, and notes its decision. */
  decided<T>(
    decider: Decider,
    decide: (claims: NonNullable<Caller["claims"]>) => T,
    signatureOf: (decision: T) => string,
  ): T {
    const decision = decide(this.#claims);
    const signature = signatureOf(decision);
    // One that reads a clock of its own may decide twice, and differently.
    if ((this.decisions.get(decider) ?? signature) !== signature) this.#isRepeatable = false;
    this.decisions.set(decider, signature);
    return decision;
  }

  /** Calls a function of the model, which may read a clock of its own. */
  fromModel<T>(call: () => T): T {
    this.#isRepeatable = false;
    return call();
  }
}
