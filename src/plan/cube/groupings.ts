// The groupings of one statement, and how each is computed. Metrics that can share a scan do, and none can inflate another.

import type { Rewrite } from "../../common/rewrites.ts";
import { isMergeable } from "../../model/build/build-rollup.ts";
import type { Aggregate, FactCube } from "../../model/types.ts";
import type { Key } from "../../query/resolved/key.ts";
import { keyColumn, numbered, select } from "../build.ts";
import type { Cte, RelationNode, Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { rolledUpStates } from "../rollup/rollup-choice.ts";
import { givesSeveralValues } from "../several-values.ts";
import { aggregatedBeforeJoins } from "./aggregate-before-joins.ts";
import { aggregatedRowsId, type Grouping, mergedColumns } from "./aggregations.ts";
import { factStates } from "./fact-states.ts";
import { type GroupedFacts, groupedId, scanId } from "./grouped-facts.ts";
import { cutFromWiderScan, widerScan } from "./later-periods.ts";

/** Gives a grouping's rows, or undefined to decline. `widest` are the statement's scans that cannot be cut from another. */
type Strategy = (planning: PlanContext, grouping: Grouping, widest: readonly Grouping[]) => Select | undefined;

/** The cheaper ways to compute a grouping. The first that applies is taken. */
const STRATEGIES: readonly (readonly [Rewrite, Strategy])[] = [
  ["mergeFinerGroups", mergedFromFiner],
  ["cutLaterPeriods", cutFromWiderScan],
  ["readRollups", rolledUpStates],
  ["aggregateBeforeJoins", aggregatedBeforeJoins],
];

function groupingRows(planning: PlanContext, grouping: Grouping, widest: readonly Grouping[]): Select {
  for (const [rewrite, strategy] of STRATEGIES) {
    const rows = planning.isEnabled(rewrite) ? strategy(planning, grouping, widest) : undefined;
    if (rows) return rows;
  }
  planning.sources.add("facts");
  return factStates(planning, grouping.grouped, grouping.aggregations);
}

/** The revenue of a country is the sum of its cities' revenues. */
function mergedFromFiner(planning: PlanContext, { grouped, aggregations, finer }: Grouping): Select | undefined {
  if (!finer) return undefined;
  const from = planning.use(finer.name, "merged");
  const keys = grouped.keys.map((key) => keyColumn(from, finer.grouped.keys, key));
  return select({
    from,
    columns: { ...numbered("key", keys), ...mergedColumns(from, aggregations) },
    groupBy: keys.length,
  });
}

/** For example "sales by genre country", or "sales total" with no keys. */
function groupingLabel(facts: FactCube, keys: readonly Key[]): string {
  const names = new Set(keys.map(({ attribute }) => attribute.name));
  return names.size > 0 ? `${facts.name} by ${[...names].join(" ")}` : `${facts.name} total`;
}

class Groupings {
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
    const widest = scans.filter((grouping) => !widerScan(grouping, scans));
    const planned = (grouping: Grouping): Cte => ({
      name: grouping.name,
      rows: groupingRows(this.#planning, grouping, widest),
    });
    // The others are planned first, since they may add aggregations to the widest scans.
    const others = all.filter((grouping) => !widest.includes(grouping)).map(planned);
    return [...widest.map(planned), ...others];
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
}

/** The named steps of one cube's query: its scans, and then the others in the order in which they read each other. */
export class CubeSteps {
  readonly planning: PlanContext;
  readonly groupings: Groupings;
  readonly #steps: { readonly name: string; rows(): RelationNode }[] = [];

  constructor(planning: PlanContext) {
    this.planning = planning;
    this.groupings = new Groupings(planning);
  }

  /** Gives the step's name. */
  add(hint: string, rows: RelationNode): string {
    return this.reserve(hint, () => rows);
  }

  /** For rows that are only known once every metric has been read. */
  reserve(hint: string, rows: () => RelationNode): string {
    const name = this.planning.name(hint);
    this.#steps.push({ name, rows });
    return name;
  }

  named(): Cte[] {
    const later = this.#steps.map(({ name, rows }) => ({ name, rows: rows() }));
    return [...this.groupings.named(), ...later];
  }
}
