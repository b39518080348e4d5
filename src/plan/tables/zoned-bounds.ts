import { hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import type { Expression } from "../../model/types.ts";
import type { Predicate } from "../../query/filter/predicate.ts";
import { within } from "../../query/filter/predicate.ts";
import { predicateExpr } from "../build.ts";
import type { Expr } from "../nodes.ts";
import type { JoinScope } from "./join-scope.ts";

/** A column whose zone the model names is compared after conversion. This wider range on the bare column lets its index work. */
export function unzonedBounds(scope: JoinScope, expression: Expression, predicate: Predicate): Expr | undefined {
  if (expression.kind !== "zoned" || predicate.logic !== "atom" || predicate.atom.test !== "within") return undefined;
  const { from, to } = hullOf(predicate.atom.spans);
  const wider = {
    from: from === undefined ? undefined : from - MICROSECONDS_PER_DAY,
    to: to === undefined ? undefined : to + MICROSECONDS_PER_DAY,
  };
  return predicateExpr(scope.value(expression.of), expression.of.type, within([wider]));
}
