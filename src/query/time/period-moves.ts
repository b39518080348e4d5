// Checks a move along a grouped period, and adds it to the cell. resolve-moves.ts works out its effect.

import { nests } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { lengthWithinDay } from "../../common/period-at.ts";
import { isWithinDay, PERIODS } from "../../common/periods.ts";
import { keysIn, type Shift } from "../resolved/cell.ts";
import { followsAxis, type Key, lengthOfPeriod, unitOf, widthOf } from "../resolved/key.ts";
import { periodsOf, runningTotalOf, spanAsked, unitAsked } from "./move-arguments.ts";
import { shiftsWholePeriods } from "./moved-back.ts";
import {
  isDateKey,
  type MovingCell,
  markedForMove,
  type PeriodMove,
  type PeriodMoveKind,
  type TimeMove,
  totalInsideTotal,
} from "./moving-cell.ts";

/** Like `shiftsWholePeriods`, but also for bins: 30 minutes back lands on a bin of 15 minutes, and 20 does not. */
function landsOnPeriod(shift: Shift, axis: Key): boolean {
  if (!isWithinDay(shift.unit) || !isWithinDay(shift.axis)) return shiftsWholePeriods(shift);
  return (BigInt(shift.periods) * lengthWithinDay(shift.unit)) % lengthOfPeriod(axis) === 0n;
}

/** Returns the move with its arguments checked, or a message that says why it does not fit the period. */
function checkedOnPeriod(move: TimeMove, key: Key, isTotal: boolean): PeriodMoveKind | string {
  const axis = unitOf(key);
  if (move.kind === "cumulative") {
    const running = runningTotalOf(move);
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

/** Returns undefined in a subtotal whose period is too long for the move, as a year is for `prior(unit: MONTH)`. */
export function addPeriodMove(cell: MovingCell, axis: Key, asked: TimeMove, isTotal: boolean): MovingCell | undefined {
  const kind = checkedOnPeriod(asked, axis, isTotal);
  if (typeof kind === "string") {
    if (isTotal) return undefined;
    throw badInput(kind);
  }
  const keys = keysIn(cell);
  const isOpenTotal = (other: PeriodMove): boolean => other.kind !== "prior" && keys.includes(other.axis);
  if (kind.kind !== "prior" && cell.periodMoves.some(isOpenTotal)) throw totalInsideTotal();
  const move = { ...kind, id: Symbol(kind.kind), axis, followers: keys.filter((key) => followsAxis(key, axis)) };
  return { ...markedForMove(cell, move.id), periodMoves: [...cell.periodMoves, move] };
}
