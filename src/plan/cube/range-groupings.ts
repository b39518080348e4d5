// The groupings of cells that hold a range. They come after the spine, since they have only the ranges that its rows ask for.

import { isMergeable } from "../../model/build/build-rollup.ts";
import { signatureOf } from "../../query/filter/condition.ts";
import type { Cell } from "../../query/resolved/cell.ts";
import type { ResolvedAggregate } from "../../query/resolved/formula.ts";
import { columnsOf, keyColumn, numbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Select } from "../nodes.ts";
import { perTarget, targetBounds } from "../time/range-join.ts";
import { runningStates } from "../time/running-states.ts";
import { cellKeyValue, type RowKeys } from "../time/time-bounds.ts";
import { aggregatedRowsId, type Grouping, mergedColumns } from "./aggregations.ts";
import { factStates } from "./fact-states.ts";
import { type GroupedFacts, groupedId } from "./grouped-facts.ts";
import type { CubeSteps } from "./groupings.ts";
import type { Spine } from "./spine.ts";

/** Equal for cells that lie in the same place, seen from a row. */
export function placeId({ keys, range, minAges }: Cell): string {
  return signatureOf([keys, range, minAges]);
}

export class RangeGroupings {
  readonly #steps: CubeSteps;
  readonly #spine: Spine;
  readonly #all: Map<string, Grouping> = new Map();

  constructor(steps: CubeSteps, spine: Spine) {
    this.#steps = steps;
    this.#spine = spine;
  }

  /** `isSplit` is for the groups inside a row's cell, whose keys are not the row's. */
  of(grouped: GroupedFacts, { aggregate, cell }: ResolvedAggregate, isSplit: boolean): Grouping {
    // Each member has reached one age, so the members counted at different ages can be added up.
    const isAdditive = !cell.range || (isMergeable(aggregate) && this.#steps.planning.isEnabled("mergeRangeSlices"));
    const finer = isAdditive ? this.#steps.groupings.of(grouped, aggregate) : undefined;
    const id = signatureOf([finer?.name ?? groupedId(grouped) + aggregatedRowsId(aggregate), placeId(cell), isSplit]);
    const grouping: Grouping = this.#all.get(id) ?? {
      name: this.#steps.reserve(`${grouped.facts.name} over ranges`, () => this.#rows(grouping, cell, isSplit)),
      grouped,
      aggregations: [],
      finer,
    };
    this.#all.set(id, grouping);
    return grouping;
  }

  /** The grouping's keys are the cell's own, and then the bounds of each range that some row asks for. */
  #rows({ grouped, aggregations, finer }: Grouping, cell: Cell, isSplit: boolean): Select {
    const { planning } = this.#steps;
    const from = planning.use(this.#spine.name);
    const row: RowKeys = (key) => keyColumn(from, this.#spine.keys, key);
    const bounds = targetBounds(planning, row, cell);
    if (finer && cell.range && bounds.length === 1 && !isSplit && planning.isEnabled("runningWindows")) {
      const keys = [...cell.keys.map((entry) => cellKeyValue(row, entry)), ...bounds];
      const cells = select({ from, columns: numbered("key", keys), distinct: true });
      return runningStates(planning, planning.use(finer.name), cells, {
        keys: grouped.keys,
        range: cell.range,
        aggregations,
      });
    }
    const targets = { cell, rows: select({ from, columns: numbered("bound", bounds), distinct: true }) };
    if (!finer) {
      planning.sources.add("facts");
      return factStates(planning, grouped, aggregations, targets);
    }
    const states = planning.use(finer.name);
    const names = [...grouped.keys.map((_, index) => columnId("key", index)), ...aggregations.map(({ id }) => id)];
    const { rows, keys } = perTarget(planning, select({ from: states, columns: columnsOf(states, names) }), targets);
    const repeated = planning.table(rows, "ranges");
    const columns = { ...columnsOf(repeated, keys), ...mergedColumns(repeated, aggregations) };
    return select({ from: repeated, columns, groupBy: keys.length });
  }
}
