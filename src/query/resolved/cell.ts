// A cell is the set of facts that a metric reads for a row. query/time/moving-cell.ts explains the words for time.

import { ALWAYS } from "../../common/logic.ts";
import type { CalendarUnit, TimePart, TimeUnit } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";
import type { CalendarTable, Expression, Route } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import type { Key } from "./key.ts";

/** A step back by `periods` of `unit`, from a row whose period is of the unit `axis`. Negative periods go forward. */
export interface Shift {
  readonly axis: TimeUnit;
  readonly unit: TimeUnit;
  readonly periods: number;
}

/** One step from a row's own period towards the one that a metric reads. */
export type TimeStep =
  | (Shift & { readonly step: "shift" })
  | ({ readonly step: "grain" } & Grain)
  /** A part goes back by this many values, wrapping around its cycle: 1 takes Monday to Sunday. */
  | { readonly step: "turn"; readonly part: TimePart; readonly by: number };

/** The period or part that a key takes of its time, with the width of its bins. */
export interface Grain {
  readonly unit?: TimeUnit;
  readonly part?: TimePart;
  readonly width?: string;
}

export function grainOf({ attribute: { unit, part }, width }: Key): Grain {
  return { unit, part, width };
}

/** The facts of the cell have `key` equal to the row's `from`, after the steps. */
export interface CellKey {
  readonly key: Key;
  readonly from: Key;
  readonly steps: readonly TimeStep[];
}

/** A row's span: its period, cut by the other grouped periods and by the time filter, and perhaps moved back. */
export interface RowSpan {
  /** The period after any moves. */
  readonly period: CellKey;
  /** The grouped periods that the row's own period can straddle, such as a week's month. */
  readonly cut?: { readonly own: CellKey; readonly by: readonly CellKey[] };
  /** The time filter, moved as the period was. */
  readonly coverage: readonly Span[];
  /** The row has a span only if these periods overlap the time filter. Unset where they always do. */
  readonly needs?: { readonly periods: readonly Key[]; readonly coverage: readonly Span[] };
}

export type RangeStart =
  | { readonly kind: "span" }
  /** The range has this many periods, the last of which is the span's. */
  | { readonly kind: "periods"; readonly count: number }
  /** The range starts this much time before the span's end. */
  | { readonly kind: "length"; readonly back: Shift }
  /** The latest start of these periods around the span's end. With none, the range has no start. */
  | { readonly kind: "reset"; readonly periods: readonly Key[] };

/** A range of time that ends with a row's span, for a cell that is not one period, such as a year to date. */
export interface PeriodRange {
  readonly span: RowSpan;
  readonly start: RangeStart;
  /** The span is first moved back by this much time, date by date. */
  readonly back?: Shift;
  /** The range ends where the span starts, as an opening balance does. */
  readonly isOpening?: boolean;
  /** The facts are grouped by this: the longest period that no range cuts through, or else the time itself. */
  readonly slice: Key;
}

/** The checked arguments of `cumulative`. */
export interface RunningTotal {
  readonly kind: "cumulative";
  readonly reset?: TimeUnit;
  readonly isEver: boolean;
  readonly isOpening: boolean;
}

export type CalendarStep = CalendarUnit | "DAY";

export interface CalendarShift {
  readonly unit: CalendarStep;
  readonly periods: number;
  /** True for `span: SAME`. */
  readonly isSame: boolean;
}

/** The row's period in a calendar table: the shortest one that is grouped, or the day. */
export interface CalendarAxis {
  readonly calendar: CalendarTable;
  readonly time: string;
  readonly key: Key;
  readonly unit: CalendarStep;
}

export type CalendarTotal =
  | { readonly kind: "periods" | "days"; readonly count: number }
  | (Omit<RunningTotal, "reset"> & { readonly reset?: CalendarUnit });

/** What the database needs to look up a row's range of days in a calendar table. */
export interface CalendarPlace {
  readonly axis: CalendarAxis;
  /** The time filter, as dates. */
  readonly days: readonly Span[];
  readonly shift?: CalendarShift;
  readonly total?: CalendarTotal;
}

/** A range over the periods of a calendar in a table, whose bounds only the database knows. */
export interface CalendarRange extends Pick<PeriodRange, "start" | "slice"> {
  readonly place: CalendarPlace;
}

export type TimeRange = PeriodRange | CalendarRange;

/** A cohort's events, which are read in place of the facts so that a subject with no fact still counts. */
export interface CohortEvents {
  /** The route from the facts to the table of events. */
  readonly route: Route;
  /** The route from the facts to the cohort's subject, such as the customer. */
  readonly subject: Route;
  readonly time: Expression;
}

/** The readings from which a balance takes each thing's latest. Its cell's keys and filters then apply to that one. */
export interface Readings {
  /** The time dimension of the readings. */
  readonly along: string;
  readonly filter: Condition;
}

/** The facts that a metric reads for a row, as a function of the row's keys. */
export interface Cell {
  readonly keys: readonly CellKey[];
  readonly filter: Condition;
  /** Narrows one metric alone, so that metrics with different filters can still share a scan. */
  readonly narrow: Condition;
  readonly range?: TimeRange;
  /** For retention: `key` is the age that a subject has had the time to reach, and must be at least the row's `from`. */
  readonly minAges: readonly CellKey[];
  readonly events?: CohortEvents;
  readonly readings?: Readings;
  /** The time dimensions along which the cell has moved. */
  readonly movedAlong: readonly string[];
}

export function ownKey(key: Key): CellKey {
  return { key, from: key, steps: [] };
}

export function ownCell(keys: readonly Key[], filter: Condition): Cell {
  return { keys: keys.map(ownKey), filter, narrow: ALWAYS, minAges: [], movedAlong: [] };
}

export function keysIn(cell: Cell): Key[] {
  return cell.keys.map(({ key }) => key);
}

/** The keys that a cell compares with a bound, and not for equality. */
export function boundedKeys({ range, minAges }: Cell): Key[] {
  return [...minAges.map(({ key }) => key), ...(range ? [range.slice] : [])];
}

export function keepKeys<C extends Cell>(cell: C, wanted: (key: Key) => boolean): C {
  return { ...cell, keys: cell.keys.filter(({ key }) => wanted(key)) };
}

export function mapFilters<C extends Cell>(cell: C, change: (condition: Condition) => Condition): C {
  return { ...cell, filter: change(cell.filter), narrow: change(cell.narrow) };
}
