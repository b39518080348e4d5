// The groupings of cells that hold a range. They come after the spine, since they have only the ranges that its rows ask for.
import { isMergeable } from "../../model/build/build-rollup.ts";
import { signatureOf } from "../../query/filter/condition.ts";
import type { Cell } from "../../query/resolved/cell.ts";
import type { ResolvedAggregate } from "../../query/resolved/formula.ts";
import { column, columnsOf, numbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Select } from "../nodes.ts";
import { perTarget, targetBounds } from "../time/range-join.ts";
import { runningStates } from "../time/running-states.ts";
import { cellKeyValue, type RowKeys } from "../time/time-bounds.ts";
import { mergedColumns } from "./aggregations.ts";
import type { CubeSteps } from "./cube-steps.ts";
import { type GroupedFacts, groupedId } from "./grouped-facts.ts";
import { aggregatedRowsId, type Grouping } from "./groupings.ts";
import type { Spine } from "./spine.ts";
import { stagedStates } from "./staged-states.ts";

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
    const isAdditive = isMergeable(aggregate) || !cell.range;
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

  /** Its keys are the cell's own, and then the bounds of each range that some row asks for. */
  #rows({ grouped, aggregations, finer }: Grouping, cell: Cell, isSplit: boolean): Select {
    const { planning } = this.#steps;
    const from = planning.use(this.#spine.name);
    const row: RowKeys = ({ id }) =>
      column(
        from,
        columnId(
          "key",
          this.#spine.keys.findIndex((key) => key.id === id),
        ),
      );
    const bounds = targetBounds(planning, row, cell);
    if (finer && cell.range && bounds.length === 1 && !isSplit) {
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
      return stagedStates(planning, grouped, aggregations, targets);
    }
    const states = planning.use(finer.name);
    const names = [...grouped.keys.map((_, index) => columnId("key", index)), ...aggregations.map(({ id }) => id)];
    const { rows, keys } = perTarget(planning, select({ from: states, columns: columnsOf(states, names) }), targets);
    const repeated = planning.table(rows, "ranges");
    const columns = { ...columnsOf(repeated, keys), ...mergedColumns(repeated, aggregations) };
    return select({ from: repeated, columns, groupBy: keys.length });
  }
}
