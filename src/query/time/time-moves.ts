// Checks a move through time and notes it on the cell. What it does to the cell is worked out in settle-time.ts.

import { nests } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { atom, rewritten } from "../../common/logic.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { PERIODS, TIME_UNITS } from "../../common/periods.ts";
import type { Move, PriorSpan } from "../../model/types.ts";
import { choiceInput, integerInput } from "../input.ts";
import { followsAxis, type Key, unitOf } from "../key.ts";
import { type Cell, keysIn, refiltered } from "../metrics/cell.ts";
import type { Shift } from "./moved-back.ts";

type TimeMoveKind =
  | { readonly kind: "prior"; readonly shift: Shift; readonly span: PriorSpan }
  | { readonly kind: "trailing"; readonly periods: number }
  | { readonly kind: "cumulative"; readonly reset?: TimeUnit };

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
}

const MOST_DAYS_BACK = 366 * 1000;

export const PRIOR_SPANS: readonly PriorSpan[] = ["WHOLE", "SAME"];

function periodsInput(periods: unknown, name: string, unit: TimeUnit): number {
  return integerInput(periods, name, 1, Math.min(Math.floor(MOST_DAYS_BACK / PERIODS[unit].days), 10_000_000));
}

/** True when the shift takes each period of its axis to a whole one. */
export function linesUp({ axis, unit, periods }: Shift): boolean {
  const [own, shifted] = [PERIODS[axis], PERIODS[unit]];
  if (own.months) return shifted.months !== undefined && (shifted.months * periods) % own.months === 0;
  return axis === "WEEK" ? unit === "WEEK" || unit === "YEAR" : shifted.days >= own.days;
}

type Along = Move & { kind: "prior" | "trailing" | "cumulative" };

/** The move with its arguments checked, or why it does not fit the period. */
function checked(move: Along, axis: TimeUnit): TimeMoveKind | string {
  if (move.kind === "trailing")
    return { kind: move.kind, periods: periodsInput(move.periods, "trailing's periods", axis) };
  if (move.kind === "cumulative") {
    const reset = move.reset === undefined ? undefined : choiceInput(move.reset, "cumulative's reset", TIME_UNITS);
    if (!reset || nests(axis, reset) || (axis === "WEEK" && PERIODS[reset].months)) return { kind: move.kind, reset };
    return `A running total by ${axis} cannot reset each ${reset}. Reset at a longer period that holds whole ones.`;
  }
  const unit = choiceInput(move.unit ?? axis, "prior's unit", TIME_UNITS);
  const shift = { axis, unit, periods: periodsInput(move.periods ?? 1, "prior's periods", unit) };
  if (linesUp(shift)) return { kind: move.kind, shift, span: choiceInput(move.span ?? "WHOLE", "span", PRIOR_SPANS) };
  return `Going back ${shift.periods} ${unit} from a ${axis} does not land on a whole ${axis}. Use another unit, or group by another period.`;
}

/** Undefined in a subtotal whose period is too long for the move, as a year is for `prior(unit: MONTH)`. */
export function movedInTime(cell: MovingCell, axis: Key, asked: Along, isTotal: boolean): MovingCell | undefined {
  const kind = checked(asked, unitOf(axis));
  if (typeof kind === "string") {
    if (isTotal) return undefined;
    throw badInput(kind);
  }
  const keys = keysIn(cell);
  const isOpenTotal = (other: TimeMove): boolean => other.kind !== "prior" && keys.includes(other.axis);
  if (kind.kind !== "prior" && cell.timeMoves.some(isOpenTotal)) {
    throw badInput(
      "A trailing or cumulative metric cannot be read inside trailing or cumulative. Select it on the row itself.",
    );
  }
  const move = { ...kind, id: Symbol(kind.kind), axis, followers: keys.filter((key) => followsAxis(key, axis)) };
  const passed = refiltered(cell, (condition) =>
    rewritten(condition, (value) => atom({ ...value, passedBy: [...(value.passedBy ?? []), move.id] })),
  );
  return { ...passed, timeMoves: [...cell.timeMoves, move] };
}
