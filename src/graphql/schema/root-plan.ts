// What the schema offers to an executor that answers a root field in one step.
import { GraphQLError } from "graphql";
import { assertDefined, CuboidError, ServiceUnavailable } from "../../common/errors.ts";
import type { QueryLoader } from "../../load/loader.ts";
import type { Selected } from "../read/selected.ts";
import type { WholeResult } from "../read/whole-result.ts";
import type { OutputField } from "./registry.ts";

/** Gives a root field's whole response, already shaped. It can be run again, for any caller. */
export type Answer = (loader: QueryLoader) => Promise<unknown>;

export interface RootField {
  readonly output: OutputField;
  /** True if the field is also a subscription. */
  readonly isLive?: boolean;
  plan(field: Selected): Answer;
  /** The result with no paging, for an export. Undefined if the selection is not one that can be exported. */
  whole?(field: Selected): WholeResult | undefined;
}

/** What a root field's `extensions.cuboid` holds, so that a server can answer it without walking each row. */
export class RootPlan {
  readonly field: RootField;
  readonly loaderOf: (context: object) => QueryLoader;

  constructor(field: RootField, loaderOf: (context: object) => QueryLoader) {
    this.field = field;
    this.loaderOf = loaderOf;
  }
}

/** The root value of an operation whose root fields have been run already. Their resolvers take their outcomes from it. */
export class SettledRootFields {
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

/** Gives a caller's error its code. Any other is left as it is, for the server to mask. */
export function withCode(error: unknown): unknown {
  if (!(error instanceof CuboidError || error instanceof ServiceUnavailable)) return error;
  const coded = new GraphQLError(error.message, { extensions: { code: error.code } });
  // For the log. As the originalError, it would make a server mask the message.
  return Object.defineProperty(coded, "cause", { value: error.cause });
}
