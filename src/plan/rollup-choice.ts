import { kindOf } from "../model/aggregate-kinds.ts";
import { present } from "../model/errors.ts";
import { isMergeable } from "../model/rollup.ts";
import type { FactCube, Rollup } from "../model/types.ts";
import { typeNamed } from "../model/value-type.ts";
import { type Condition, tested } from "../query/condition.ts";
import { coverageOf } from "../query/coverage.ts";
import { ALWAYS, allOf, negated } from "../query/logic.ts";
import { within } from "../query/predicate.ts";
import { keyOfRollup } from "../query/rollup-keys.ts";
import { hullOf, intersectionOf, type Span } from "../query/span.ts";
import { cast, labelled, numbered, op, readNumbered, select } from "./build.ts";
import { columnId } from "./column-ids.ts";
import { factStates } from "./fact-states.ts";
import type { GroupedFacts } from "./grouped-facts.ts";
import { stateLabel } from "./labels.ts";
import type { Columns, Expr, Select } from "./nodes.ts";
import { Planner, type RollupTable } from "./planner.ts";
import { RollupReader, Unfit } from "./rollup-reader.ts";
import { mergedColumns, type Slot } from "./slots.ts";

interface Offer {
  readonly rollup: Rollup;
  readonly through?: bigint;
  readonly cost: number;
  /** Its rows that answer the question, with the keys as their columns. */
  readonly rows: Select;
  readonly states: ReadonlyMap<Slot, Expr>;
}

/** A guess at how much of a table an index spares. */
const INDEX_GAIN = 10;

export function timeRange({ axis }: Rollup, span: Span): Condition {
  return tested({ expression: present(axis?.attribute.dimension.expressions[0], "a rollup's time") }, within([span]));
}

/** What a rollup holds of the facts that pass a filter. */
export function planRollupRows(planner: Planner, facts: FactCube, rollup: Rollup, filter: Condition): Select {
  const keys = rollup.keys.map((stored) => keyOfRollup(rollup, stored));
  const slots = rollup.states.map(({ aggregate }, index) => ({
    id: columnId("state", index),
    label: stateLabel(facts, aggregate),
    aggregate,
    narrow: ALWAYS,
  }));
  return factStates(planner, { facts, keys, filter, wanted: new Map(), forks: [] }, slots);
}

function offerOf(
  planner: Planner,
  grouped: GroupedFacts,
  slots: readonly Slot[],
  rollup: Rollup,
  stored?: RollupTable,
): Offer {
  if (!stored) throw new Unfit("it is not built for its present definition");
  if (stored.unusable) throw new Unfit(stored.unusable);
  const { from: earliest } = hullOf(coverageOf(grouped.filter, rollup.axis?.attribute.dimension.name ?? ""));
  if (earliest !== undefined && stored.through !== undefined && earliest >= stored.through)
    throw new Unfit("the filter starts after its last closed period");
  const reader = new RollupReader(planner, grouped.facts, rollup, stored.table);
  const keys = reader.keys(grouped);
  const where = reader.where(grouped, keys);
  const isIndexed = rollup.indexes.some(([leading = ""]) => reader.filtered.has(leading));
  const through = stored.isBehind ? undefined : stored.through;
  if (through !== undefined)
    where.push(
      ...reader.where({ ...grouped, wanted: new Map(), filter: negated(timeRange(rollup, { from: through })) }, keys),
    );
  const states = new Map(
    slots.flatMap((slot) => [reader.state(slot) ?? []].flat().map((state) => [slot, state] as const)),
  );
  if (states.size === 0 && slots.length > 0) throw new Unfit("it has none of these metrics");
  // It was built from every row, so it is of no use to a caller who may not see some row that went into it.
  const probe = new Planner(planner.context, { setReturningFunctions: planner.tuning.setReturningFunctions });
  planRollupRows(probe, grouped.facts, rollup, ALWAYS);
  if (probe.isRestricted) throw new Unfit("it would pass a row policy");
  return {
    rollup,
    through,
    cost: stored.rows / (isIndexed ? INDEX_GAIN : 1),
    rows: reader.scope.select({ columns: numbered("key", keys), where }),
    states,
  };
}

/** The cheaper of one table that has every slot, and the cheapest table for each. */
function cheapest(offers: readonly Offer[], slots: readonly Slot[]): Offer[] | undefined {
  const sorted = offers.toSorted((left, right) => left.cost - right.cost);
  const whole = sorted.find(({ states }) => states.size === slots.length);
  const each = slots.map((slot) => sorted.find(({ states }) => states.has(slot)));
  if (each.includes(undefined) || (slots.length === 0 && !whole)) return undefined;
  const split = sorted.filter((offer) => each.includes(offer));
  return whole && (slots.length === 0 || whole.cost <= split.reduce((sum, { cost }) => sum + cost, 0))
    ? [whole]
    : split;
}

/** Each chosen table's rows and the facts newer than it, with NULL for the slots that another table answers. */
function operandsOf(
  planner: Planner,
  grouped: GroupedFacts,
  slots: readonly Slot[],
  chosen: readonly Offer[],
): Select[] {
  return chosen.flatMap((offer) => {
    const own = slots.filter((slot) => chosen.find(({ states }) => states.has(slot)) === offer);
    const widened = (rows: Select, stateOf: (slot: Slot) => Expr | undefined): Select => {
      const states = slots.map((slot): [string, Expr] => {
        const { type } = slot.aggregate;
        const stateType =
          kindOf(slot.aggregate).merge === "sum" && type.kind !== "interval" ? typeNamed("decimal") : type;
        return [slot.id, labelled(slot.label, cast((own.includes(slot) && stateOf(slot)) || op("null"), stateType))];
      });
      const keys: Columns = Object.fromEntries(Object.entries(rows.columns).slice(0, grouped.keys.length));
      return { ...rows, columns: { ...keys, ...Object.fromEntries(states) } };
    };
    const { rollup, through } = offer;
    const stored = widened(offer.rows, (slot) => offer.states.get(slot));
    const covered = coverageOf(grouped.filter, rollup.axis?.attribute.dimension.name ?? "");
    if (through === undefined || intersectionOf([covered, [{ from: through }]]).length === 0) return [stored];
    planner.addsNewerFacts = true;
    const filter = allOf([grouped.filter, timeRange(rollup, { from: through })]);
    const newer = factStates(planner, { ...grouped, filter }, own, { isFew: true });
    return [stored, widened(newer, (slot) => newer.columns[slot.id])];
  });
}

/** The same columns as `factStates`, from the cheapest rollups that give exactly the same values. */
export function rolledUpStates(planner: Planner, grouped: GroupedFacts, slots: readonly Slot[]): Select | undefined {
  const { rollups } = grouped.facts;
  const isPossible = slots.every(({ aggregate }) => isMergeable(aggregate));
  const offers = rollups.flatMap((rollup) => {
    try {
      if (!isPossible) throw new Unfit("a metric here cannot be merged from partial results");
      return [offerOf(planner, grouped, slots, rollup, planner.tuning.rollups?.get(rollup))];
    } catch (error) {
      if (!(error instanceof Unfit)) throw error;
      planner.passedOver.set(rollup, error.message);
      return [];
    }
  });
  const chosen = cheapest(offers, slots);
  for (const { rollup } of offers)
    planner.passedOver.set(rollup, chosen ? "a cheaper table answers" : "it lacks some of these metrics");
  if (!chosen) return undefined;
  for (const { rollup } of chosen) planner.sources.add(rollup);
  const from = planner.table(
    { kind: "set", operator: "unionAll", operands: operandsOf(planner, grouped, slots, chosen) },
    "states",
  );
  return select({
    from,
    columns: { ...numbered("key", readNumbered(from, "key", grouped.keys)), ...mergedColumns(from, slots) },
    groupBy: grouped.keys.length,
  });
}
