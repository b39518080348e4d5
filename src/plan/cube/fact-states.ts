// The plain scan, which computes a grouping from its facts when no rewrite applies.

import { assertDefined } from "../../common/errors.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import type { Expression, Snapshot } from "../../model/types.ts";
import { column, columnsOf, labelled, numbered, op, readNumbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Select } from "../nodes.ts";
import { firstRows } from "../paging/sorting.ts";
import type { PlanContext } from "../plan-context.ts";
import { perTarget, REPLACED_AT, type Targets } from "../time/range-join.ts";
import { type Aggregation, aggregatedRows, narrowing, stateColumns } from "./aggregations.ts";
import { factIdentity, factScope } from "./fact-scope.ts";
import { groupFacts } from "./group-keys.ts";
import { type GroupedFacts, mayRepeatFacts } from "./grouped-facts.ts";
import { readingOrder, readingsScope } from "./latest-readings.ts";

/** True when a joined relation repeats the facts, and some aggregate of the facts would notice. */
function repeatsFacts(grouped: GroupedFacts, aggregations: readonly Aggregation[]): boolean {
  return (
    mayRepeatFacts(grouped) &&
    aggregations.some(
      ({ aggregate }) =>
        aggregate.snapshot?.sumsTies || (aggregatedRows(aggregate) === "facts" && !kindOf(aggregate).ignoresRepeats),
    )
  );
}

function needsStaging(grouped: GroupedFacts, aggregations: readonly Aggregation[]): boolean {
  return (
    repeatsFacts(grouped, aggregations) ||
    aggregations.some(({ aggregate }) => ["related", "snapshot"].includes(aggregatedRows(aggregate)))
  );
}

/** One row per group and related row: an invoice with three Rock lines is one row of Rock. */
function oncePerGroup(planning: PlanContext, rows: Select, flags: readonly string[]): Select {
  const from = planning.table(rows, "facts");
  const kept = Object.keys(rows.columns).filter((name) => !flags.includes(name));
  const anyFact = Object.fromEntries(flags.map((flag) => [flag, op("anyTrue", column(from, flag))]));
  return select({ from, columns: { ...columnsOf(from, kept), ...anyFact }, groupBy: kept.length });
}

/** The first row of each partition under `order`, or with `sumsTies` all those that share the first place. */
function lastReadings(
  planning: PlanContext,
  rows: Select,
  partition: readonly string[],
  order: readonly string[],
  { take, sumsTies }: Snapshot,
): Select {
  const from = planning.table(rows, "facts");
  const window = {
    partition: partition.map((name) => column(from, name)),
    order: order.map((name) => ({ by: column(from, name), descending: take === "last", nulls: "last" }) as const),
  };
  return firstRows(planning, from, Object.keys(rows.columns), window, sumsTies ? "rank" : "rowNumber");
}

/** For aggregates whose rows have to be prepared first: repeated per range, made distinct, or cut to the last reading. */
function stagedStates(
  planning: PlanContext,
  grouped: GroupedFacts,
  aggregations: readonly Aggregation[],
  targets?: Targets,
): Select {
  const { aggregate: model } = assertDefined(aggregations[0], "an aggregation");
  const { snapshot } = model;
  const isRelated = aggregatedRows(model) === "related";
  const isRepeated = repeatsFacts(grouped, aggregations);
  const { scope, next } =
    snapshot && grouped.readings
      ? readingsScope(planning, grouped, grouped.readings, snapshot, model.inputs, targets?.cell.range)
      : { scope: factScope(planning, grouped, isRepeated), next: undefined };
  const columns: Record<string, Expr> = { ...numbered("key", groupFacts(scope, grouped)) };
  let keyNames = Object.keys(columns);
  if (next) columns[REPLACED_AT] = next;
  const names = new Map<string, string>();
  const inputColumn = (expression: Expression): string => {
    const name = names.get(expression.id) ?? columnId("input", names.size);
    names.set(expression.id, name);
    columns[name] ??= scope.value(expression);
    return name;
  };
  if (isRelated) model.identity.forEach(inputColumn);
  if (isRepeated) Object.assign(columns, numbered("fact", factIdentity(scope)));
  // A balance has one reading of each thing already, unless a join has repeated it.
  const readings =
    snapshot && (!grouped.readings || mayRepeatFacts(grouped))
      ? {
          per: snapshot.per.map(inputColumn),
          order: readingOrder(grouped.facts.entity, snapshot, model.inputs).map(inputColumn),
        }
      : undefined;
  const staged = aggregations.map((aggregation, index) => ({
    aggregation,
    inputs: aggregation.aggregate.inputs.map(inputColumn),
    filter: narrowing(scope, aggregation),
    flag: columnId("counted", index),
  }));
  const flagged = staged.flatMap(({ filter, flag }) => (filter ? [[flag, filter] as const] : []));
  const flags = flagged.map(([flag]) => flag);

  let rows = scope.select({ columns: { ...columns, ...Object.fromEntries(flagged) } });
  if (isRepeated) rows = oncePerGroup(planning, rows, flags);
  if (targets) {
    // Fewer rows go into the join if those that will count once anyway are made distinct first.
    const countsOnce = isRelated || aggregations.every(({ aggregate }) => kindOf(aggregate).ignoresRepeats);
    if (countsOnce && planning.isEnabled("deduplicateBeforeRanges")) rows = oncePerGroup(planning, rows, flags);
    ({ rows, keys: keyNames } = perTarget(planning, rows, targets));
  }
  if (isRelated) rows = oncePerGroup(planning, rows, flags);
  if (readings && snapshot)
    rows = lastReadings(planning, rows, [...keyNames, ...readings.per], readings.order, snapshot);

  const from = planning.table(rows, isRelated || isRepeated ? "countedOnce" : snapshot ? "readings" : "factsInRanges");
  const states = staged.map(({ aggregation, inputs, filter, flag }): [string, Expr] => [
    aggregation.id,
    labelled(aggregation.label, {
      kind: "aggregate",
      aggregate: aggregation.aggregate,
      inputs: inputs.map((name) => column(from, name)),
      filter: filter && column(from, flag),
    }),
  ]);
  return select({
    from,
    columns: { ...numbered("key", readNumbered(from, "key", keyNames)), ...Object.fromEntries(states) },
    groupBy: keyNames.length,
  });
}

/** One row per group, with its keys and then the state of each aggregation. With `targets`, one per group and range. */
export function factStates(
  planning: PlanContext,
  grouped: GroupedFacts,
  aggregations: readonly Aggregation[],
  targets?: Targets,
): Select {
  if (targets || needsStaging(grouped, aggregations)) return stagedStates(planning, grouped, aggregations, targets);
  const scope = factScope(planning, grouped);
  const keys = groupFacts(scope, grouped);
  return scope.select({
    columns: { ...numbered("key", keys), ...stateColumns(scope, aggregations) },
    groupBy: keys.length,
  });
}
