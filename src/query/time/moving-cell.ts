// x

import { badInput } from "../../common/errors.ts";
import { atom, rewritten } from "../../common/logic.ts";
import type { TimeUnit } from "../../common/periods.ts";
import type { Move, PriorSpan } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import type { CalendarAxis, CalendarShift, CalendarTotal, Cell, Running, Shift } from "../resolved/cell.ts";
import { ownCell, refiltered } from "../resolved/cell.ts";
import type { Key } from "../resolved/key.ts";

export type Along = Move & { kind: "prior" | "trailing" | "cumulative" };

export type TimeMoveKind =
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

export type Prior = TimeMove & { kind: "prior" };

/** So many of a unit, or so many microseconds. */
export type Length = { readonly unit: TimeUnit; readonly periods: number } | bigint;

export type RangeMove = {
  readonly id: symbol;
  /** The time itself, in the zone of its filter. */
  readonly axis: Key;
} & ({ readonly kind: "prior" | "trailing"; readonly length: Length } | Running);

export type CalendarMove = { readonly id: symbol; readonly axis: CalendarAxis } & (
  | { readonly shift: CalendarShift }
  | { readonly total: CalendarTotal }
);

/** A cell while moves are still being applied. A later one may ungroup the period that an earlier one moved along. */
export interface MovingCell extends Cell {
  readonly timeMoves: readonly TimeMove[];
  readonly rangeMoves: readonly RangeMove[];
  readonly calendarMoves: readonly CalendarMove[];
}

/** A row's own cell, before any move. */
export function unmovedCell(keys: readonly Key[], filter: Condition): MovingCell {
  return { ...ownCell(keys, filter), timeMoves: [], rangeMoves: [], calendarMoves: [] };
}

/** Notes on each test so far that this move came after it, and so may change it. */
export function passedBy<C extends Cell>(cell: C, move: symbol): C {
  return refiltered(cell, (condition) =>
    rewritten(condition, (value) => atom({ ...value, passedBy: [...(value.passedBy ?? []), move] })),
  );
}

export function timeOf({ axis }: Pick<TimeMove, "axis">): string {
  return axis.attribute.dimension.name;
}

export function isLikeForLike(move: TimeMove): move is Prior {
  return move.kind === "prior" && move.span === "SAME";
}

export function goesForward(move: TimeMove): boolean {
  return move.kind === "prior" && move.shift.periods < 0;
}

/** True for a running total that reads nothing from before the filter's start. */
export function keepsStart(move?: { readonly kind: string } | Running): boolean {
  return move !== undefined && "isEver" in move && !move.reset && !move.isEver;
}

export function isDateKey({ attribute }: Key): boolean {
  return attribute.dimension.expressions[0]?.type.kind === "date";
}

export function totalInsideTotal(): Error {
  return badInput(
    "A trailing or cumulative metric cannot be read inside trailing or cumulative. Select it on the row itself.",
  );
}

export function checkOneRange({ range }: Cell): void {
  if (range)
    throw badInput("A metric can span a range of only one time dimension. Move along the other by whole periods.");
}
