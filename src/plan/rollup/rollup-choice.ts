import { assertDefined } from "../../common/errors.ts";
import { ALWAYS, allOf, negated } from "../../common/logic.ts";
import { hullOf, intersectionOf, type Span } from "../../common/span.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import { isMergeable } from "../../model/build/build-rollup.ts";
import type { FactCube, Rollup } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { type Condition, tested } from "../../query/filter/condition.ts";
import { within } from "../../query/filter/predicate.ts";
import { keyOfRollup } from "../../query/rollup-table.ts";
import { coverageOf } from "../../query/time/coverage.ts";
import { cast, labelled, numbered, op, readNumbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import { type Aggregation, type Grouping, mergedColumns, stateLabel } from "../cube/aggregations.ts";
import { factStates } from "../cube/fact-states.ts";
import type { GroupedFacts } from "../cube/grouped-facts.ts";
import type { Columns, Expr, Select } from "../nodes.ts";
import { PlanContext, type RollupTable } from "../plan-context.ts";
import { policyReads } from "../policy-reads.ts";
import { PlanGraph } from "../walk.ts";
import { RollupReader, Unfit } from "./rollup-reader.ts";

/** What one rollup could give of a grouping. */
interface Offer {
  readonly rollup: Rollup;
  readonly through?: bigint;
  readonly cost: number;
  /** The rows that answer the question, with the keys as their columns. */
  readonly rows: Select;
  readonly states: ReadonlyMap<Aggregation, Expr>;
}

/** A guess at how many times cheaper an index makes a scan. */
const INDEX_GAIN = 10;

export function timeRange({ axis }: Rollup, span: Span): Condition {
  return tested(
    { expression: assertDefined(axis?.attribute.dimension.expressions[0], "a rollup's time") },
    within([span]),
  );
}

/** What a rollup holds of the facts that pass a filter. */
export function planRollupRows(planning: PlanContext, facts: FactCube, rollup: Rollup, filter: Condition): Select {
  const keys = rollup.keys.map((stored) => keyOfRollup(rollup, stored));
  const aggregations = rollup.states.map(({ aggregate }, index) => ({
    id: columnId("state", index),
    label: stateLabel(facts, aggregate),
    aggregate,
    narrow: ALWAYS,
  }));
  return factStates(planning, { facts, keys, filter, wanted: new Map(), forks: [] }, aggregations);
}

/** A rollup is built from every row, so a caller who may not see one of those rows must not read it. */
function bypassesPolicy({ context, tuning }: PlanContext, facts: FactCube, rollup: Rollup): boolean {
  const probe = new PlanContext(context, { setReturningFunctions: tuning.setReturningFunctions });
  return policyReads(new PlanGraph(probe.withShared(planRollupRows(probe, facts, rollup, ALWAYS)))).hasPolicy;
}

function offerOf(
  planning: PlanContext,
  grouped: GroupedFacts,
  aggregations: readonly Aggregation[],
  rollup: Rollup,
  stored?: RollupTable,
): Offer {
  if (!stored) throw new Unfit("it is not built for its present definition");
  if (stored.unusable) throw new Unfit(stored.unusable);
  const { from: earliest } = hullOf(coverageOf(grouped.filter, rollup.axis?.attribute.dimension.name ?? ""));
  if (earliest !== undefined && stored.through !== undefined && earliest >= stored.through)
    throw new Unfit("the filter starts after its last closed period");
  const reader = new RollupReader(planning, grouped.facts, rollup, stored.table);
  const keys = reader.keys(grouped);
  const where = reader.where(grouped, keys);
  const isIndexed = rollup.indexes.some(([leading = ""]) => reader.filtered.has(leading));
  const through = stored.isBehind ? undefined : stored.through;
  if (through !== undefined)
    where.push(
      ...reader.where({ ...grouped, wanted: new Map(), filter: negated(timeRange(rollup, { from: through })) }, keys),
    );
  const states = new Map(
    aggregations.flatMap((aggregation) =>
      [reader.state(aggregation) ?? []].flat().map((state) => [aggregation, state] as const),
    ),
  );
  if (states.size === 0 && aggregations.length > 0) throw new Unfit("it has none of these metrics");
  if (bypassesPolicy(planning, grouped.facts, rollup)) throw new Unfit("it would pass a row policy");
  return {
    rollup,
    through,
    cost: stored.rows / (isIndexed ? INDEX_GAIN : 1),
    rows: reader.scope.select({ columns: numbered("key", keys), where }),
    states,
  };
}

/** The cheaper of one table that has every aggregation, and the cheapest table for each. */
function cheapest(offers: readonly Offer[], aggregations: readonly Aggregation[]): Offer[] | undefined {
  const sorted = offers.toSorted((left, right) => left.cost - right.cost);
  const whole = sorted.find(({ states }) => states.size === aggregations.length);
  const each = aggregations.map((aggregation) => sorted.find(({ states }) => states.has(aggregation)));
  if (each.includes(undefined) || (aggregations.length === 0 && !whole)) return undefined;
  const split = sorted.filter((offer) => each.includes(offer));
  return whole && (aggregations.length === 0 || whole.cost <= split.reduce((sum, { cost }) => sum + cost, 0))
    ? [whole]
    : split;
}

/** Each chosen table's rows and the facts newer than it, with NULL for the aggregations that another table answers. */
function storedAndNewerRows(
  planning: PlanContext,
  grouped: GroupedFacts,
  aggregations: readonly Aggregation[],
  chosen: readonly Offer[],
): Select[] {
  return chosen.flatMap((offer) => {
    const own = aggregations.filter((aggregation) => chosen.find(({ states }) => states.has(aggregation)) === offer);
    const widened = (rows: Select, stateOf: (aggregation: Aggregation) => Expr | undefined): Select => {
      const states = aggregations.map((aggregation): [string, Expr] => {
        const { type } = aggregation.aggregate;
        const stateType =
          kindOf(aggregation.aggregate).merge === "sum" && type.kind !== "interval" ? typeNamed("decimal") : type;
        return [
          aggregation.id,
          labelled(
            aggregation.label,
            cast((own.includes(aggregation) && stateOf(aggregation)) || op("null"), stateType),
          ),
        ];
      });
      const keys: Columns = Object.fromEntries(Object.entries(rows.columns).slice(0, grouped.keys.length));
      return { ...rows, columns: { ...keys, ...Object.fromEntries(states) } };
    };
    const { rollup, through } = offer;
    const stored = widened(offer.rows, (aggregation) => offer.states.get(aggregation));
    const covered = coverageOf(grouped.filter, rollup.axis?.attribute.dimension.name ?? "");
    if (through === undefined || intersectionOf([covered, [{ from: through }]]).length === 0) return [stored];
    planning.addsNewerFacts = true;
    const filter = allOf([grouped.filter, timeRange(rollup, { from: through })]);
    const newer = factStates(planning, { ...grouped, filter }, own);
    return [stored, widened(newer, (aggregation) => newer.columns[aggregation.id])];
  });
}

/** The rewrite `readRollups`: a grouping from the cheapest rollups that give exactly the same values. */
export function rolledUpStates(planning: PlanContext, { grouped, aggregations }: Grouping): Select | undefined {
  const { rollups } = grouped.facts;
  const isPossible = aggregations.every(({ aggregate }) => isMergeable(aggregate));
  const offers = rollups.flatMap((rollup) => {
    try {
      if (!isPossible) throw new Unfit("a metric here cannot be merged from partial results");
      return [offerOf(planning, grouped, aggregations, rollup, planning.tuning.rollups?.get(rollup))];
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      planning.passedOver.set(rollup, error.message);
      return [];
    }
  });
  const chosen = cheapest(offers, aggregations);
  for (const { rollup } of offers)
    planning.passedOver.set(rollup, chosen ? "a cheaper table answers" : "it lacks some of these metrics");
  if (!chosen) return undefined;
  for (const { rollup } of chosen) planning.sources.add(rollup);
  const from = planning.table(
    { kind: "set", operator: "unionAll", operands: storedAndNewerRows(planning, grouped, aggregations, chosen) },
    "states",
  );
  return select({
    from,
    columns: { ...numbered("key", readNumbered(from, "key", grouped.keys)), ...mergedColumns(from, aggregations) },
    groupBy: grouped.keys.length,
  });
}
