import { hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import type { Expression } from "../../model/types.ts";
import type { Predicate } from "../../query/filter/predicate.ts";
import { within } from "../../query/filter/predicate.ts";
import { predicateExpr } from "../build.ts";
import type { Expr } from "../nodes.ts";
import type { JoinScope } from "./join-scope.ts";

/** A column whose zone the model names, or whose day is read, is compared after conversion. This wider range on the bare column lets its index work. */
export function unzonedBounds(scope: JoinScope, expression: Expression, predicate: Predicate): Expr | undefined {
  const isConverted = expression.kind === "zoned" || expression.kind === "localDate";
  if (!isConverted || predicate.logic !== "atom" || predicate.atom.test !== "within") return undefined;
  const { from, to } = hullOf(predicate.atom.spans);
  // A date stands for all of its day.
  const margin = MICROSECONDS_PER_DAY * (expression.kind === "zoned" ? 1n : 2n);
  const wider = {
    from: from === undefined ? undefined : from - margin,
    to: to === undefined ? undefined : to + margin,
  };
  return predicateExpr(scope.value(expression.of), expression.of.type, within([wider]));
}
