// How a cell moves through time. docs/numbers.md gives each rule with an example, under "Moving through time".
//
// The work has two phases, since a later move can ungroup the period that an earlier one went along. First, add-move.ts
// checks each move and adds it to a `MovingCell`. Then resolve-moves.ts turns all of them into the keys, filters and
// range of a plain `Cell`. What is grouped decides which of three kinds a move is:
//
// - A period move goes along a grouped period: by month, March's prior is February. See period-moves.ts, and
//   finer-shift.ts for a shift by less than that period.
// - A calendar move does so for the periods of a calendar in a table. See calendar-moves.ts.
// - A range move has no grouped period, and moves the filter's own range. See range-moves.ts.
//
// The words that this folder uses:
//
// - The axis is the key that a move goes along, such as the month where year and month are grouped.
// - The time filter is the times at which a fact could pass the query's `where`.
// - A row's span is what the time filter and the other grouped periods leave of its period.
// - A total is a trailing or running total. But `isTotal` means a row of totals or subtotals.
// - To open a filter is to drop its start, so that earlier facts pass: "March to June" becomes "up to June".

import { badInput } from "../../common/errors.ts";
import { atom, rewritten } from "../../common/logic.ts";
import type { TimeUnit } from "../../common/periods.ts";
import type { Move, PriorSpan } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import {
  type CalendarAxis,
  type CalendarShift,
  type CalendarTotal,
  type Cell,
  mapFilters,
  ownCell,
  type RunningTotal,
  type Shift,
} from "../resolved/cell.ts";
import type { Key } from "../resolved/key.ts";

/** A move through time as the model or the query states it, before its arguments are checked. */
export type TimeMove = Move & { kind: "prior" | "trailing" | "cumulative" };

export type PeriodMoveKind =
  /** `isFiner` marks a shift by less than the row's period, such as five days back from a month. */
  | { readonly kind: "prior"; readonly shift: Shift; readonly span: PriorSpan; readonly isFiner: boolean }
  | { readonly kind: "trailing"; readonly periods: number; readonly unit?: TimeUnit }
  | RunningTotal;

export type PeriodMove = PeriodMoveKind & {
  /** The tests that this move may change hold this id in `laterMoves`. */
  readonly id: symbol;
  readonly axis: Key;
  /** The other keys that were grouped when the move was made, and that follow from the axis, as a month's year does. */
  readonly followers: readonly Key[];
};

export type PriorMove = PeriodMove & { kind: "prior" };

/** How far a range move goes: a number of periods, or else of microseconds. */
export type Length = { readonly unit: TimeUnit; readonly periods: number } | bigint;

export type RangeMove = {
  readonly id: symbol;
  /** The key of the time itself, with no period, in the zone of its filter. */
  readonly axis: Key;
} & ({ readonly kind: "prior" | "trailing"; readonly length: Length } | RunningTotal);

export type CalendarMove = { readonly id: symbol; readonly axis: CalendarAxis } & (
  | { readonly shift: CalendarShift }
  | { readonly total: CalendarTotal }
);

/** A cell with the moves through time that were added to it, from the outside in, and that have yet to be resolved. */
export interface MovingCell extends Cell {
  readonly periodMoves: readonly PeriodMove[];
  readonly rangeMoves: readonly RangeMove[];
  readonly calendarMoves: readonly CalendarMove[];
}

/** A row's own cell, before any move. */
export function unmovedCell(keys: readonly Key[], filter: Condition): MovingCell {
  return { ...ownCell(keys, filter), periodMoves: [], rangeMoves: [], calendarMoves: [] };
}

/**
 * Marks the cell's present tests as ones that this move may change. A test that is added later stays as written:
 * on the row for 2024, `prior { days(where: { day: { gte: "2024-07" } }) }` finds no day of 2023.
 */
export function markedForMove<C extends Cell>(cell: C, move: symbol): C {
  return mapFilters(cell, (condition) =>
    rewritten(condition, (value) => atom({ ...value, laterMoves: [...(value.laterMoves ?? []), move] })),
  );
}

/** The name of the time dimension that a move goes along. */
export function timeOf({ axis }: Pick<PeriodMove, "axis">): string {
  return axis.attribute.dimension.name;
}

/** True for a prior that reads the row's span moved back, as a growth does, and not the whole earlier period. */
export function isSameSpanPrior(move: PeriodMove): move is PriorMove {
  return move.kind === "prior" && move.span === "SAME";
}

export function goesForward(move: PeriodMove): boolean {
  return move.kind === "prior" && move.shift.periods < 0;
}

/** True for a running total with no reset and no `since: EVER`, which reads nothing from before the filter's start. */
export function startsAtFilter(move?: { readonly kind: string } | RunningTotal): boolean {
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
