// Checks a move through time and notes it on the cell. What it does to the cell is worked out in settle-time.ts.

import { nests } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { lengthWithinDay } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isWithinDay, PERIODS, TIME_UNITS } from "../../common/periods.ts";
import type { CumulativeStart, Move, PriorSpan } from "../../model/types.ts";
import { choiceInput, integerInput } from "../input.ts";
import { followsAxis, type Key, lengthOfPeriod, unitOf, widthOf } from "../key.ts";
import { type Cell, keysIn, passedBy } from "../metrics/cell.ts";
import type { CalendarMove } from "./calendar-moves.ts";
import type { Shift } from "./moved-back.ts";
import type { RangeMove } from "./range-moves.ts";

export interface Running {
  readonly kind: "cumulative";
  readonly reset?: TimeUnit;
  readonly isEver: boolean;
  readonly isOpening: boolean;
}

type TimeMoveKind =
  /** A finer shift goes back by less than a period, as by five days from a month. */
  | { readonly kind: "prior"; readonly shift: Shift; readonly span: PriorSpan; readonly isFiner: boolean }
  | { readonly kind: "trailing"; readonly periods: number; readonly unit?: TimeUnit }
  | Running;

export type TimeMove = TimeMoveKind & {
  /** What the tests that it passes remember it by. */
  readonly id: symbol;
  readonly axis: Key;
  /** The other periods and parts that were grouped at the time, and that move with the axis. */
  readonly followers: readonly Key[];
};

/** A cell while moves are still being applied. A later one may ungroup the period that an earlier one moved along. */
export interface MovingCell extends Cell {
  readonly timeMoves: readonly TimeMove[];
  readonly rangeMoves: readonly RangeMove[];
  readonly calendarMoves: readonly CalendarMove[];
}

export type Along = Move & { kind: "prior" | "trailing" | "cumulative" };

const MAX_DAYS_BACK = 366 * 1000;

export const PRIOR_SPANS: readonly PriorSpan[] = ["WHOLE", "SAME"];
export const CUMULATIVE_STARTS: readonly CumulativeStart[] = ["FILTER", "EVER"];

/** The `periods` of a prior, which may be negative, or of a trailing total. Each lasts so many days. */
export function periodsOf({ kind, periods = 1 }: Along & { kind: "prior" | "trailing" }, days: number): number {
  const most = Math.min(Math.floor(MAX_DAYS_BACK / days), 10_000_000);
  if (kind === "prior" && periods === 0)
    throw badInput("prior's periods cannot be 0. Use 1 for the period before, or -1 for the one after.");
  return integerInput(periods, `${kind}'s periods`, kind === "prior" ? -most : 1, most);
}

export function unitAsked(move: Along): TimeUnit | undefined {
  const [name, unit] = move.kind === "cumulative" ? ["reset", move.reset] : ["unit", move.unit];
  return unit === undefined ? undefined : choiceInput(unit, `${move.kind}'s ${name}`, TIME_UNITS);
}

export function spanAsked({ span = "WHOLE" }: Along & { kind: "prior" }): PriorSpan {
  return choiceInput(span, "span", PRIOR_SPANS);
}

export function runningOf(move: Along & { kind: "cumulative" }): Running {
  const [reset, isEver] = [unitAsked(move), choiceInput(move.since ?? "FILTER", "since", CUMULATIVE_STARTS) === "EVER"];
  if (reset && isEver) throw badInput("A total cannot both reset and run since EVER. Keep one of them.");
  return { kind: move.kind, reset, isEver, isOpening: move.isOpening ?? false };
}

/** True for a running total that reads nothing from before the filter's start. */
export function keepsStart(move?: { readonly kind: string } | Running): boolean {
  return move !== undefined && "isEver" in move && !move.reset && !move.isEver;
}

export function totalInsideTotal(): Error {
  return badInput(
    "A trailing or cumulative metric cannot be read inside trailing or cumulative. Select it on the row itself.",
  );
}

export function isDateKey({ attribute }: Key): boolean {
  return attribute.dimension.expressions[0]?.type.kind === "date";
}

/** True when the shift takes each period of its axis to a whole one. */
export function linesUp({ axis, unit, periods }: Shift): boolean {
  const [own, shifted] = [PERIODS[axis], PERIODS[unit]];
  if (own.months) return shifted.months !== undefined && (shifted.months * periods) % own.months === 0;
  return axis === "WEEK" ? unit === "WEEK" || unit === "YEAR" : shifted.days >= own.days;
}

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
