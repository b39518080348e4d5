import { assertDefined } from "../../common/errors.ts";

/** The root value of an operation whose root fields have been run already. Their resolvers take their outcomes from it. */
export class Answered {
  readonly #outcomes: ReadonlyMap<string, PromiseSettledResult<unknown>>;

  constructor(outcomes: ReadonlyMap<string, PromiseSettledResult<unknown>>) {
    this.#outcomes = outcomes;
  }

  take(alias: string): unknown {
    const outcome = assertDefined(this.#outcomes.get(alias), "a root field's outcome");
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }
}
