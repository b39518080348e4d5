// The first phase of a move through time: chooses its time dimension and its kind, and adds it to the cell.

import { badInput, quoted } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import type { Cube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { keysIn } from "../resolved/cell.ts";
import { finestPeriod, movedTime } from "../resolved/key.ts";
import { addCalendarMove, calendarAxis } from "./calendar-moves.ts";
import type { MovingCell, TimeMove } from "./moving-cell.ts";
import { addPeriodMove } from "./period-moves.ts";
import { addRangeMove } from "./range-moves.ts";

export interface TimeScope {
  readonly context: Context;
  readonly cube: Cube;
  /** The time dimension that the whole query moves along, unless a move names another. */
  readonly mainTime?: string;
  /** True in a row of totals or subtotals, where a move that does not fit gives null instead of an error. */
  readonly isTotal?: boolean;
  /** The times whose periods the whole query groups by. Unset in `totals`, where only a total since EVER is read. */
  readonly groupedTimes?: readonly string[];
}

/** No move changes a test of the year's number or of a table's period, so an earlier cell would silently be empty. */
function checkYearTests({ cube }: TimeScope, { filter, narrow }: MovingCell, move: TimeMove, time: string): void {
  if (move.kind === "cumulative" && move.since !== "EVER") return;
  for (const value of [filter, narrow].flatMap(atomsOf)) {
    const isYear = value.kind === "test" && value.dimension === time && value.value.part === "YEAR_NUMBER";
    if (!isYear && cube.dimensions.get(value.dimension ?? "")?.period?.time !== time) continue;
    throw badInput(
      `The filter on ${isYear ? `${time}YearNumber` : value.dimension} would leave ${move.kind} no earlier facts. Filter ${time} itself${isYear ? "" : ", or group by that calendar's periods"}.`,
    );
  }
}

/** Returns undefined where the cell has neither a period nor a range to move. */
export function addTimeMove(scope: TimeScope, cell: MovingCell, move: TimeMove): MovingCell | undefined {
  const { context, cube, mainTime, groupedTimes, isTotal = false } = scope;
  if (move.along && !cube.dimensions.get(move.along)?.time)
    throw badInput(`"along" must name a time dimension of ${cube.name}, not ${quoted(move.along)}.`);
  const keys = keysIn(cell);
  const time = movedTime(keys, move.kind, move.along ?? mainTime);
  const onCalendar = time && calendarAxis(keys, time, move.kind);
  if (onCalendar) return addCalendarMove(cell, onCalendar, move, isTotal);
  const axis = time && finestPeriod(keys, time);
  const isEver = move.kind === "cumulative" && move.since === "EVER";
  // Where the query groups by a period of this time, its totals have no range to move, except since EVER.
  const hasRange = isEver || (time ? groupedTimes?.includes(time) === false : groupedTimes?.length === 0);
  const moved = axis
    ? addPeriodMove(cell, axis, move, isTotal)
    : hasRange
      ? addRangeMove(context, cube, cell, move, time)
      : undefined;
  const along = time ?? moved?.rangeMoves.at(-1)?.axis.attribute.name;
  const times = along ? [along] : [...cube.dimensions.keys()];
  for (const name of moved ? times : []) checkYearTests(scope, cell, move, name);
  return moved;
}
