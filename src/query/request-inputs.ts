import type { Caller, PolicyCaller } from "../model/types.ts";

/** A policy, or another of the model's functions of the caller. */
export type Decider = (caller: PolicyCaller) => unknown;

/**
 * The things that can differ between two requests for the same query: the time, what the policies decide for the caller,
 * and whatever the model's own functions return. This is the only way to them, so it knows whether a compiled query may be
 * used again.
 */
export class RequestInputs {
  /** The signature of each policy's decision. A compiled query is only used again where all of them decide the same. */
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

  /** The time in epoch milliseconds, which is the same for the whole request. */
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
    // A policy that reads its own clock may decide differently when it runs twice.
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
