// Chooses how a move goes through time: by the grouped period, by a table's calendar, or with the filter's own range.
import { badInput, quoted } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import type { Cube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { keysIn } from "../resolved/cell.ts";
import { finestPeriod, movedTime } from "../resolved/key.ts";
import { calendarAxis, movedOnCalendar } from "./calendar-moves.ts";
import type { Along, MovingCell } from "./moving-cell.ts";
import { movedInTime } from "./period-moves.ts";
import { movedRange } from "./range-moves.ts";

export interface TimeScope {
  readonly context: Context;
  readonly cube: Cube;
  /** The time dimension that the whole query moves along, unless a move names another. */
  readonly mainTime?: string;
  readonly isTotal?: boolean;
  /** The times whose periods the whole query groups by. Unset in `totals`, where only a total since EVER is read. */
  readonly groupedTimes?: readonly string[];
}

/** A test of the year's number holds in every cell, so an earlier year would be empty in silence. */
function checkYearTests({ cube }: TimeScope, { filter, narrow }: MovingCell, move: Along, time: string): void {
  if (move.kind === "cumulative" && move.since !== "EVER") return;
  for (const value of [filter, narrow].flatMap(atomsOf)) {
    const isYear = value.kind === "test" && value.dimension === time && value.value.part === "YEAR_NUMBER";
    if (!isYear && cube.dimensions.get(value.dimension ?? "")?.period?.time !== time) continue;
    throw badInput(
      `The filter on ${isYear ? `${time}YearNumber` : value.dimension} would leave ${move.kind} no earlier facts. Filter ${time} itself${isYear ? "" : ", or group by that calendar's periods"}.`,
    );
  }
}

/** Undefined where the cell has neither a period nor a range to move. */
export function movedAlongTime(scope: TimeScope, cell: MovingCell, move: Along): MovingCell | undefined {
  const { context, cube, mainTime, groupedTimes, isTotal = false } = scope;
  if (move.along && !cube.dimensions.get(move.along)?.time)
    throw badInput(`"along" must name a time dimension of ${cube.name}, not ${quoted(move.along)}.`);
  const keys = keysIn(cell);
  const time = movedTime(keys, move.kind, move.along ?? mainTime);
  const onCalendar = time && calendarAxis(keys, time, move.kind);
  if (onCalendar) return movedOnCalendar(cell, onCalendar, move, isTotal);
  const axis = time && finestPeriod(keys, time);
  const isEver = move.kind === "cumulative" && move.since === "EVER";
  const hasRange = isEver || (time ? groupedTimes?.includes(time) === false : groupedTimes?.length === 0);
  const moved = axis
    ? movedInTime(cell, axis, move, isTotal)
    : hasRange
      ? movedRange(context, cube, cell, move, time)
      : undefined;
  const along = time ?? moved?.rangeMoves.at(-1)?.axis.attribute.name;
  const times = along ? [along] : [...cube.dimensions.keys()];
  for (const name of moved ? times : []) checkYearTests(scope, cell, move, name);
  return moved;
}
