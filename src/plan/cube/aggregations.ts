// A grouping's aggregated columns: the state of each, how states merge, and the finished value.

import { assertDefined } from "../../common/errors.ts";
import { isAlways } from "../../common/logic.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import { aggregatesOf } from "../../model/build/build-rollup.ts";
import { routesOf } from "../../model/expression.ts";
import { isToMany, routeId, throughLastMany } from "../../model/route.ts";
import type { Aggregate, FactCube } from "../../model/types.ts";
import { type Condition, signatureOf } from "../../query/filter/condition.ts";
import { cast, column, labelled, number, op } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Columns, Expr, Table } from "../nodes.ts";
import { conditionExpr } from "../tables/conditions.ts";
import type { JoinScope } from "../tables/join-scope.ts";
import type { GroupedFacts } from "./grouped-facts.ts";

/** One aggregated column of a grouping. */
export interface Aggregation {
  readonly id: string;
  readonly label: string;
  readonly aggregate: Aggregate;
  /** The metric's own filter. */
  readonly narrow: Condition;
}

/** Which rows an aggregate runs over. Aggregates over the same rows can share a scan. */
export function aggregatedRows(aggregate: Aggregate): "facts" | "fanned" | "related" | "snapshot" {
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

/** One step of a statement, with a row for each group: its keys, and then the state of each aggregation. */
export interface Grouping {
  readonly name: string;
  readonly grouped: GroupedFacts;
  readonly aggregations: Aggregation[];
  /** The `aggregatedRowsId` of its aggregates. */
  readonly rowsId?: string;
  /** A finer grouping whose states give this one's with no second scan. */
  readonly finer?: Grouping;
}

/** Equal for aggregates that run over the same rows. */
export function aggregatedRowsId(aggregate?: Aggregate): string {
  const rowsId = aggregate ? aggregatedRows(aggregate) : "facts";
  if (!aggregate || rowsId === "facts") return rowsId;
  const fanned = new Set(aggregate.inputs.flatMap(routesOf).map((route) => routeId(throughLastMany(route))));
  return signatureOf([
    rowsId,
    rowsId === "snapshot" ? aggregate : rowsId === "related" ? aggregate.identity : [...fanned],
  ]);
}

/** The grouping's column for an aggregate, which is added if it is missing. */
export function aggregationIn(grouping: Grouping, aggregate: Aggregate, narrow: Condition): Aggregation {
  const id = signatureOf([aggregate, narrow]);
  const known = grouping.aggregations.find((own) => signatureOf([own.aggregate, own.narrow]) === id);
  if (known) return known;
  const label = (isAlways(narrow) ? "" : "filtered ") + stateLabel(grouping.grouped.facts, aggregate);
  const aggregation = grouping.finer
    ? aggregationIn(grouping.finer, aggregate, narrow)
    : { id: columnId("state", grouping.aggregations.length), label, aggregate, narrow };
  grouping.aggregations.push(aggregation);
  return aggregation;
}

/** The metric that is this aggregate, such as "revenue". For a part of a metric, such as an average's, "sum unitPrice". */
export function stateLabel({ metrics }: FactCube, { id, fn, inputs: [input] }: Aggregate): string {
  const all = [...metrics.values()];
  const whole = all.find(({ sample }) => sample.kind === "aggregate" && sample.aggregate.id === id);
  if (whole) return whole.name;
  if (input?.kind === "column") return `${fn} ${input.column.key}`;
  const owner = all.find((metric) => aggregatesOf(metric).some((part) => part.id === id));
  return owner ? `${fn} for ${owner.name}` : fn;
}
