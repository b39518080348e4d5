// An aggregate as partial state, merge and finish.

import { assertDefined } from "../../common/errors.ts";
import { isAlways } from "../../common/logic.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import { routesOf } from "../../model/expression.ts";
import { isToMany } from "../../model/route.ts";
import type { Aggregate } from "../../model/types.ts";
import type { Condition } from "../../query/filter/condition.ts";
import { cast, column, labelled, number, op } from "../build.ts";
import type { Columns, Expr, Table } from "../nodes.ts";
import { conditionExpr } from "../tables/conditions.ts";
import type { JoinScope } from "../tables/join-scope.ts";

/** One aggregated column of a grouping. */
export interface Aggregation {
  readonly id: string;
  readonly label: string;
  readonly aggregate: Aggregate;
  readonly narrow: Condition;
}

/** Which rows an aggregate runs over. Aggregates over the same rows can share a scan. */
export type AggregatedRows = "facts" | "fanned" | "related" | "snapshot";

export function aggregatedRows(aggregate: Aggregate): AggregatedRows {
  const { inputs, identity, snapshot } = aggregate;
  if (snapshot) return "snapshot";
  if (identity.length > 0 && !kindOf(aggregate).ignoresRepeats) return "related";
  return inputs.flatMap(routesOf).some(isToMany) ? "fanned" : "facts";
}

export function narrowing(scope: JoinScope, { narrow }: Aggregation): Expr | undefined {
  return isAlways(narrow) ? undefined : conditionExpr(scope, narrow);
}

export function stateColumns(scope: JoinScope, aggregations: readonly Aggregation[]): Columns {
  const stateOf = (aggregation: Aggregation): Expr => ({
    kind: "aggregate",
    aggregate: aggregation.aggregate,
    inputs: scope.values(aggregation.aggregate.inputs),
    filter: narrowing(scope, aggregation),
  });
  return Object.fromEntries(
    aggregations.map((aggregation) => [aggregation.id, labelled(aggregation.label, stateOf(aggregation))]),
  );
}

/** A distinct count has no merge of its own. It only comes here for groups that share no value, and those add up. */
export function merged(aggregate: Aggregate, state: Expr): Expr {
  const { merge, isCount } = kindOf(aggregate);
  return op(assertDefined(merge ?? (isCount ? "sum" : undefined), "a merge"), state);
}

export function mergedColumns(states: Table, aggregations: readonly Aggregation[]): Columns {
  return Object.fromEntries(aggregations.map(({ id, aggregate }) => [id, merged(aggregate, column(states, id))]));
}

/** The value that callers see. A cell with no facts has no state: its count is 0 and the rest are NULL. */
export function finished(aggregate: Aggregate, state: Expr): Expr {
  const { isCount, merge } = kindOf(aggregate);
  if (isCount) return op("coalesce", state, number(0));
  // Floats are added up as exact numbers, and rounded once.
  return merge === "sum" && aggregate.type.kind === "float" ? cast(state, aggregate.type) : state;
}
