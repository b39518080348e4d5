// The grouped scans of one statement. Metrics that can share a scan do, and none can inflate another.

import { assertDefined } from "../../common/errors.ts";
import { isAlways } from "../../common/logic.ts";
import { isMergeable } from "../../model/build/build-rollup.ts";
import { hasWindowFunction } from "../../model/drizzle/sql-text.ts";
import { routesOf } from "../../model/expression.ts";
import { routeId, throughLastMany } from "../../model/route.ts";
import type { Aggregate } from "../../model/types.ts";
import { type Condition, signatureOf } from "../../query/filter/condition.ts";
import { within } from "../../query/filter/predicate.ts";
import { column, numbered, predicateExpr, readNumbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Cte, Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { rolledUpStates } from "../rollup/rollup-choice.ts";
import { givesSeveralValues } from "../several-values.ts";
import { type Aggregation, aggregatedRows, mergedColumns } from "./aggregations.ts";
import { factStates } from "./fact-states.ts";
import { type GroupedFacts, groupedId, scanId } from "./grouped-facts.ts";
import { groupingLabel, stateLabel } from "./labels.ts";
import { laterPeriods } from "./later-periods.ts";
import { needsStaging, stagedStates } from "./staged-states.ts";

export interface Grouping {
  readonly name: string;
  readonly grouped: GroupedFacts;
  readonly aggregations: Aggregation[];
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

export function aggregationIn(grouping: Grouping, aggregate: Aggregate, narrow: Condition): Aggregation {
  const id = signatureOf([aggregate, narrow]);
  const known = grouping.aggregations.find(
    (aggregation) => signatureOf([aggregation.aggregate, aggregation.narrow]) === id,
  );
  if (known) return known;
  const label = (isAlways(narrow) ? "" : "filtered ") + stateLabel(grouping.grouped.facts, aggregate);
  const aggregation = grouping.finer
    ? aggregationIn(grouping.finer, aggregate, narrow)
    : { id: columnId("state", grouping.aggregations.length), label, aggregate, narrow };
  grouping.aggregations.push(aggregation);
  return aggregation;
}

export class Groupings {
  readonly #planning: PlanContext;
  readonly #all: Map<string, Grouping> = new Map();

  constructor(planning: PlanContext) {
    this.#planning = planning;
  }

  /** The grouping that holds an aggregate; with none given, one that has every group. */
  of(grouped: GroupedFacts, aggregate?: Aggregate): Grouping {
    const scanned = groupedId(grouped) + aggregatedRowsId(aggregate);
    const finer = !this.#all.has(scanned) && aggregate && isMergeable(aggregate) ? this.#finerThan(grouped) : undefined;
    const id = finer ? `${scanned} merged` : scanned;
    const grouping = this.#all.get(id) ?? {
      name: this.#planning.name(groupingLabel(grouped.facts, grouped.keys)),
      grouped,
      aggregations: [],
      rowsId: aggregatedRowsId(aggregate),
      finer,
    };
    this.#all.set(id, grouping);
    return grouping;
  }

  named(): Cte[] {
    const all = [...this.#all.values()];
    const scans = all.filter(({ finer }) => !finer);
    const wide = scans.filter((grouping) => !this.#tailOf(grouping, scans));
    // These come first, since they add their aggregations to the wider scans.
    const tails = new Map(
      scans.map((grouping) => [grouping, wide.includes(grouping) ? undefined : this.#tailRows(grouping, wide)]),
    );
    const ordered = [...wide, ...all.filter((grouping) => !wide.includes(grouping))];
    return ordered.map((grouping) => ({ name: grouping.name, rows: tails.get(grouping) ?? this.#rows(grouping) }));
  }

  #tailOf(
    { grouped, rowsId, aggregations }: Grouping,
    among: readonly Grouping[],
  ): { wider: Grouping; index: number; from: bigint } | undefined {
    // A window function would see the wider scan's earlier groups too.
    if (aggregations.some(({ aggregate: { template } }) => template && hasWindowFunction(template))) return undefined;
    return among.flatMap((wider) => {
      const tail =
        wider.rowsId === rowsId && wider.grouped !== grouped ? laterPeriods(grouped, wider.grouped) : undefined;
      return tail ? [{ ...tail, wider }] : [];
    })[0];
  }

  #tailRows(grouping: Grouping, among: readonly Grouping[]): Select | undefined {
    const tail = this.#tailOf(grouping, among);
    if (!tail) return undefined;
    const { keys } = grouping.grouped;
    const from = this.#planning.use(tail.wider.name, "laterPeriods");
    const states = grouping.aggregations.map(({ id, aggregate, narrow }) => [
      id,
      column(from, aggregationIn(tail.wider, aggregate, narrow).id),
    ]);
    const where = [
      predicateExpr(
        column(from, columnId("key", tail.index)),
        assertDefined(keys[tail.index], "a key").type,
        within([{ from: tail.from }]),
      ),
    ];
    return select({
      from,
      columns: { ...numbered("key", readNumbered(from, "key", keys)), ...Object.fromEntries(states) },
      where,
    });
  }

  #finerThan(grouped: GroupedFacts): Grouping | undefined {
    const ids = grouped.keys.map(({ id }) => id);
    return [...this.#all].find(([id, { grouped: other }]) => {
      const dropped = other.keys.filter((key) => !ids.includes(key.id));
      // The groups of a to-many dimension overlap, so they cannot be added up.
      const overlaps = dropped.some(({ attribute: { dimension } }) =>
        givesSeveralValues(this.#planning.tuning, other.facts.dimensions.get(dimension.name) ?? dimension),
      );
      const covers = ids.every((own) => other.keys.some((key) => key.id === own));
      return id === groupedId(other) + aggregatedRowsId() && scanId(other) === scanId(grouped) && covers && !overlaps;
    })?.[1];
  }

  #rows({ grouped, aggregations, finer }: Grouping): Select {
    const planning = this.#planning;
    if (finer) {
      const from = planning.use(finer.name, "merged");
      const keys = grouped.keys.map(({ id }) =>
        column(
          from,
          columnId(
            "key",
            finer.grouped.keys.findIndex((key) => key.id === id),
          ),
        ),
      );
      return select({
        from,
        columns: { ...numbered("key", keys), ...mergedColumns(from, aggregations) },
        groupBy: keys.length,
      });
    }
    const rolledUp = rolledUpStates(planning, grouped, aggregations);
    if (rolledUp) return rolledUp;
    planning.sources.add("facts");
    return needsStaging(grouped, aggregations)
      ? stagedStates(planning, grouped, aggregations)
      : factStates(planning, grouped, aggregations);
  }
}
