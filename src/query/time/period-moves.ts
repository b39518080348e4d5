// Checks a move through time and notes it on the cell. What it does to the cell is worked out in settle-time.ts.

import { nests } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { lengthWithinDay } from "../../common/period-at.ts";
import { isWithinDay, PERIODS } from "../../common/periods.ts";
import type { Shift } from "../resolved/cell.ts";
import { keysIn } from "../resolved/cell.ts";
import { followsAxis, type Key, lengthOfPeriod, unitOf, widthOf } from "../resolved/key.ts";
import { periodsOf, runningOf, spanAsked, unitAsked } from "./move-arguments.ts";
import { linesUp } from "./moved-back.ts";
import type { Along, MovingCell, TimeMove, TimeMoveKind } from "./moving-cell.ts";
import { isDateKey, passedBy, totalInsideTotal } from "./moving-cell.ts";

function landsOnPeriod(shift: Shift, axis: Key): boolean {
  if (!isWithinDay(shift.unit) || !isWithinDay(shift.axis)) return linesUp(shift);
  return (BigInt(shift.periods) * lengthWithinDay(shift.unit)) % lengthOfPeriod(axis) === 0n;
}

/** The move with its arguments checked, or why it does not fit the period. */
function checked(move: Along, key: Key, isTotal: boolean): TimeMoveKind | string {
  const axis = unitOf(key);
  if (move.kind === "cumulative") {
    const running = runningOf(move);
    const { reset } = running;
    const holdsBins =
      !reset || !isWithinDay(reset) || !key.width || lengthWithinDay(reset) % lengthOfPeriod(key) === 0n;
    if (!reset || (nests(axis, reset) && holdsBins) || (axis === "WEEK" && PERIODS[reset].months)) return running;
    return `A running total by ${axis} cannot reset each ${reset}. Reset at a longer period that holds whole ones.`;
  }
  const unit = unitAsked(move);
  const days = PERIODS[axis].days * widthOf(key);
  const periods = periodsOf(move, unit ? PERIODS[unit].days : days);
  if (unit && isWithinDay(unit) && isDateKey(key)) return `A date has no ${unit}. Use DAY or a longer unit.`;
  if (move.kind === "trailing") return { kind: move.kind, periods, unit };
  const shift = unit ? { axis, unit, periods } : { axis, unit: axis, periods: periods * widthOf(key) };
  const isFiner = !landsOnPeriod(shift, key);
  if (!isFiner || (!isTotal && PERIODS[shift.unit].days < days))
    return { kind: move.kind, shift, span: spanAsked(move), isFiner };
  return `Going back ${shift.periods} ${unit} from a ${axis} does not land on a whole ${axis}. Use another unit, or group by another period.`;
}

/** Undefined in a subtotal whose period is too long for the move, as a year is for `prior(unit: MONTH)`. */
export function movedInTime(cell: MovingCell, axis: Key, asked: Along, isTotal: boolean): MovingCell | undefined {
  const kind = checked(asked, axis, isTotal);
  if (typeof kind === "string") {
    if (isTotal) return undefined;
    throw badInput(kind);
  }
  const keys = keysIn(cell);
  const isOpenTotal = (other: TimeMove): boolean => other.kind !== "prior" && keys.includes(other.axis);
  if (kind.kind !== "prior" && cell.timeMoves.some(isOpenTotal)) throw totalInsideTotal();
  const move = { ...kind, id: Symbol(kind.kind), axis, followers: keys.filter((key) => followsAxis(key, axis)) };
  return { ...passedBy(cell, move.id), timeMoves: [...cell.timeMoves, move] };
}
