// The rows that a query's metrics are read for: their keys, their filters, and where in the query they stand.

import { atomsOf } from "../../common/logic.ts";
import { hullOf, type Span, unionOf } from "../../common/span.ts";
import type { Cube, FactCube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import type { FiltersByCube } from "../filter/condition.ts";
import { type Cell, keysIn, type TimeRange } from "../resolved/cell.ts";
import type { Groups } from "../resolved/formula.ts";
import { coverageOf } from "../time/coverage.ts";

export interface Frame extends Groups {
  readonly context: Context;
  readonly cube: Cube;
  /** The query's `where`, for each cube of facts. */
  readonly filters: FiltersByCube;
  /** A total or subtotal, where a metric that needs an ungrouped dimension is null. */
  readonly isTotal: boolean;
  /** The time dimension that the whole query moves along, in its totals too. */
  readonly mainTime?: string;
  /** The times whose periods the whole query groups by. Unset in `totals`. */
  readonly groupedTimes?: readonly string[];
  /** Set for the groups of `acrossGroups`: each cube's own filter in the cell that is split, and that cell's range. */
  readonly outer?: { readonly narrows: FiltersByCube; readonly range?: TimeRange };
  /** Why a window function would see other rows than the query's own, if it would: "beside having". */
  readonly otherRowsReason?: string;
}

/** The first dimension or segment that a cell uses and a cube of facts lacks. */
export function lackedBy(facts: FactCube, cell: Cell): string | undefined {
  const key = keysIn(cell).find(({ attribute }) => !facts.dimensions.has(attribute.dimension.name));
  const missing = [cell.filter, cell.narrow].flatMap(atomsOf).find((value) => value.kind === "missing");
  return key?.attribute.name ?? missing?.name;
}

/** The query's time filter: the times at which a fact of any of its cubes could pass `where`. */
export function timeFilterOf({ rowCubes }: Frame, dimension: string): Span[] {
  return unionOf([...rowCubes.values()].flatMap((filter) => coverageOf(filter, dimension)));
}

/** The two ends of the filter on a time, and of the filter on each period that a calendar in a table gives it. */
export function filterEndsOf(frame: Frame, time: string): Span[] {
  return [...frame.cube.dimensions.values()]
    .filter(({ name, period }) => (period?.time ?? name) === time)
    .map(({ name }) => hullOf(timeFilterOf(frame, name)));
}
