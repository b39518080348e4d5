// The model's SQL can call a function such as `unnest`, which turns one row into several.

import { functionsCalled } from "../model/drizzle/sql-text.ts";
import { partsOf } from "../model/expression.ts";
import type { Dimension, Expression } from "../model/types.ts";
import type { Tuning } from "./plan-context.ts";

type Known = Pick<Tuning, "setReturningFunctions">;

/** The name of such a function, if the expression calls one. */
export function setReturningCall({ setReturningFunctions }: Known, expression: Expression): string | undefined {
  return partsOf(expression)
    .flatMap((part) => (part.kind === "sql" ? functionsCalled(part.template) : []))
    .find((name) => setReturningFunctions?.has(name));
}

/** True when a fact can be in several of the dimension's groups, which therefore cannot be added up. */
export function givesSeveralValues(known: Known, { many, expressions }: Dimension): boolean {
  return many || expressions.some((expression) => setReturningCall(known, expression) !== undefined);
}
