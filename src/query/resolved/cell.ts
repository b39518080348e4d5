import { ALWAYS } from "../../common/logic.ts";
import type { CalendarUnit, TimePart, TimeUnit } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";
import type { CalendarTable, Expression, Route } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import type { Key } from "./key.ts";

/** From a row's period of the unit `axis`, back by `periods` of `unit`. */
export interface Shift {
  readonly axis: TimeUnit;
  readonly unit: TimeUnit;
  readonly periods: number;
}

/** One step from a row's own period towards the one that a metric reads. */
export type TimeStep =
  | (Shift & { readonly step: "shift" })
  | ({ readonly step: "grain" } & Grain)
  /** A part goes back by so many of its values, round its cycle if it has one. */
  | { readonly step: "turn"; readonly part: TimePart; readonly by: number };

/** What a key takes of its time. */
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
  /** The row has no span unless its own periods meet the time filter. Left out where they must. */
  readonly needs?: { readonly periods: readonly Key[]; readonly coverage: readonly Span[] };
}

export type RangeStart =
  | { readonly kind: "span" }
  /** So many periods in all, counted back from the span's. */
  | { readonly kind: "periods"; readonly count: number }
  /** That much time before the span's end. */
  | { readonly kind: "length"; readonly back: Shift }
  /** The latest start of these periods around the span's end. With none, the range has no start. */
  | { readonly kind: "reset"; readonly periods: readonly Key[] };

/** A stretch of time that ends with a row's span, where no one period would do. */
export interface PeriodRange {
  readonly span: RowSpan;
  readonly start: RangeStart;
  /** The span is first moved back by this much time, date by date. */
  readonly back?: Shift;
  /** It ends where the span starts. */
  readonly isOpening?: boolean;
  /** The facts are grouped by this: the longest period that no range cuts through, or else the time itself. */
  readonly slice: Key;
}

export interface Running {
  readonly kind: "cumulative";
  readonly reset?: TimeUnit;
  readonly isEver: boolean;
  readonly isOpening: boolean;
}

export type CalendarStep = CalendarUnit | "DAY";

export interface CalendarShift {
  readonly unit: CalendarStep;
  readonly periods: number;
  readonly isSame: boolean;
}

/** The row's period: the shortest grouped one of the calendar, or the day. */
export interface CalendarAxis {
  readonly calendar: CalendarTable;
  readonly time: string;
  readonly key: Key;
  readonly unit: CalendarStep;
}

export type CalendarTotal =
  | { readonly kind: "periods" | "days"; readonly count: number }
  | (Omit<Running, "reset"> & { readonly reset?: CalendarUnit });

export interface CalendarPlace {
  readonly axis: CalendarAxis;
  /** The time filter, as dates. */
  readonly days: readonly Span[];
  readonly shift?: CalendarShift;
  readonly total?: CalendarTotal;
}

/** The same for the periods of a calendar in a table, which only the database knows. */
export interface CalendarRange extends Pick<PeriodRange, "start" | "slice"> {
  readonly place: CalendarPlace;
}

export type TimeRange = PeriodRange | CalendarRange;

/** A cohort's events, which are read in place of the facts so that a member with no fact still counts. */
export interface CohortEvents {
  /** The way from the facts to the table of events. */
  readonly route: Route;
  /** The way from the facts to the member. */
  readonly subject: Route;
  readonly time: Expression;
}

/** The facts that a metric reads for a row, as a function of the row's keys. */
export interface Cell {
  readonly keys: readonly CellKey[];
  readonly filter: Condition;
  /** Narrows one metric alone, so that metrics with different filters can still share a scan. */
  readonly narrow: Condition;
  readonly range?: TimeRange;
  /** For retention: the facts have `key`, the age that a member has had the time to reach, at least at the row's `from`. */
  readonly minAges: readonly CellKey[];
  readonly events?: CohortEvents;
  /** The time dimensions along which it has moved. */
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

export function keeping<C extends Cell>(cell: C, wanted: (key: Key) => boolean): C {
  return { ...cell, keys: cell.keys.filter(({ key }) => wanted(key)) };
}

export function refiltered<C extends Cell>(cell: C, change: (condition: Condition) => Condition): C {
  return { ...cell, filter: change(cell.filter), narrow: change(cell.narrow) };
}
