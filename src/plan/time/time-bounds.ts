// Where a row's periods, its span and a cell's range start and end, as values of the row's keys.

import { present } from "../../common/errors.ts";
import type { TimePart, TimeUnit } from "../../common/periods.ts";
import { isWithinDay } from "../../common/periods.ts";
import { boundsOf, hullOf, type Span } from "../../common/span.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import { isZoned } from "../../query/attributes.ts";
import { type Key, periodKey, unitOf } from "../../query/key.ts";
import type { CellKey, RowSpan, TimeRange, TimeStep } from "../../query/metrics/cell.ts";
import { op, pairwise, value } from "../build.ts";
import type { Expr } from "../nodes.ts";
import { hourStart } from "./hour-start.ts";

/** Gives the row's own value of a key. */
export type RowKeys = (key: Key) => Expr;

/** The type of a moment of this key's time. */
export function instantType({ attribute }: Key): ValueType {
  return typeNamed(isZoned(attribute.dimension) ? "timestamptz" : "timestamp");
}

/** The key's value for a moment. A key that is the time itself gives the moment. */
export function keyAt(instant: Expr, key: Key): Expr {
  const { unit, part } = key.attribute;
  return { kind: "grain", of: instant, type: instantType(key), calendar: key.calendar, unit, part };
}

function midnight(date: Expr, key: Key): Expr {
  return { kind: "midnight", of: date, type: instantType(key), calendar: key.calendar };
}

function periodsBack(of: Expr, key: Key, count: number): Expr {
  const unit = unitOf(key);
  return { kind: "shift", of, type: key.type, calendar: key.calendar, axis: unit, back: { unit, count } };
}

export function periodEnd(of: Expr, key: Key): Expr {
  if (!isWithinDay(unitOf(key))) return midnight(periodsBack(of, key, -1), key);
  return op("add", of, value(`1 ${unitOf(key)}`, typeNamed("interval")));
}

export function periodStart(of: Expr, key: Key): Expr {
  if (!isWithinDay(unitOf(key))) return midnight(of, key);
  return unitOf(key) === "HOUR" ? hourStart({ ...key, of }) : of;
}

/** A longer period or a part that follows from the value of a period. */
export function grainOfPeriod(of: Expr, period: Key, { unit, part }: { unit?: TimeUnit; part?: TimePart }): Expr {
  const { type, calendar } = period;
  const inside = part === "HOUR_OF_DAY" ? periodStart(of, period) : of;
  return { kind: "grain", of: inside, type, calendar, unit, part };
}

function afterSteps(own: Expr, from: Key, steps: readonly TimeStep[]): Expr {
  let [of, period] = [own, from];
  for (const step of steps) {
    const { type, calendar, attribute } = period;
    if (step.step === "shift") {
      of = { kind: "shift", of, type, calendar, axis: step.axis, back: { unit: step.unit, count: step.periods } };
    } else {
      of = grainOfPeriod(of, period, step);
      const isSame = step.unit && isWithinDay(step.unit);
      period = { ...period, attribute: { ...attribute, unit: step.unit }, type: isSame ? type : typeNamed("date") };
    }
  }
  return of;
}

/** The value that a cell's key must have. NULL for a period that did not exist. */
export function cellKeyValue(row: RowKeys, { from, steps }: CellKey): Expr {
  return afterSteps(row(from), from, steps);
}

/** The time that some periods have in common. It is empty where `from` is not before `to`. */
export function sharedTime(row: RowKeys, periods: readonly Key[]): { from: Expr; to: Expr } {
  return {
    from: op("greatest", ...periods.map((key) => periodStart(row(key), key))),
    to: op("least", ...periods.map((key) => periodEnd(row(key), key))),
  };
}

/** Where the last stretch of `spans` between two moments ends. NULL if there is none. */
export function lastCoveredMoment(from: Expr, to: Expr, spans: readonly Span[], key: Key): Expr {
  return { kind: "coveredEnd", from, to, spans, type: instantType(key) };
}

/** The value where the row has a span, and else NULL. */
function ifSpanned(row: RowKeys, { needs, period }: RowSpan, of: Expr): Expr {
  if (!needs || (needs.coverage.length === 1 && boundsOf(needs.coverage).length === 0)) return of;
  const { from, to } = sharedTime(row, needs.periods);
  return op("choose", op("isNotNull", lastCoveredMoment(from, to, needs.coverage, period.key)), of);
}

/** The span's period, as the other grouped periods cut it. */
function cutPeriod(row: RowKeys, { period, cut }: RowSpan): { from: Expr; to: Expr } {
  const { key } = period;
  const moved = cellKeyValue(row, period);
  if (!cut) return { from: periodStart(moved, key), to: periodEnd(moved, key) };
  const own = cellKeyValue(row, cut.own);
  const starts = [cut.own, ...cut.by].map((entry) => [cellKeyValue(row, entry), entry.key] as const);
  const shifts = period.steps.slice(cut.own.steps.length);
  // A week that a month cuts keeps its weekdays, and a quarter that a fiscal year cuts keeps its months.
  const back = (day: Expr): Expr => {
    if (shifts.length === 0) return day;
    return unitOf(key) === "WEEK" ? op("add", moved, op("subtract", day, own)) : afterSteps(day, key, shifts);
  };
  return {
    from: midnight(back(op("greatest", ...starts.map(([start]) => start))), key),
    to: midnight(back(op("least", ...starts.map(([start, other]) => periodsBack(start, other, -1)))), key),
  };
}

/** The same time of day on the same date of an earlier year. 29 February becomes the start of 1 March. */
function sameDateBack(moment: Expr, period: Key, count: number): Expr {
  const key = periodKey(period, "DAY");
  const day = keyAt(moment, key);
  const back = (of: Expr): Expr =>
    midnight(afterSteps(of, key, [{ step: "shift", axis: "DAY", unit: "YEAR", periods: count }]), key);
  const timeOfDay = op("subtract", moment, midnight(day, key));
  return op("coalesce", op("add", back(day), timeOfDay), back(periodsBack(day, key, -1)));
}

/** The moments at which a range starts, unless it has no start, and ends. */
export function rangeBounds(row: RowKeys, { span, start, yearsBack }: TimeRange): { from?: Expr; to: Expr } {
  const { key } = span.period;
  const whole = cutPeriod(row, span);
  const isCut = span.coverage.length > 1 || hullOf(span.coverage).to !== undefined;
  const end = isCut ? op("coalesce", lastCoveredMoment(whole.from, whole.to, span.coverage, key), whole.to) : whole.to;
  const to = ifSpanned(row, span, yearsBack ? sameDateBack(end, key, yearsBack) : end);
  if (start.kind === "span") return { from: whole.from, to };
  if (start.kind === "periods")
    return { from: periodStart(periodsBack(cellKeyValue(row, span.period), key, start.count - 1), key), to };
  const resets = start.periods.map((reset) => periodStart(keyAt(op("justBefore", to), reset), reset));
  return { from: resets.length > 0 ? op("greatest", ...resets) : undefined, to };
}

/** The last slice of a range, and its first unless that follows from the last. */
export function rangeSlices(row: RowKeys, range: TimeRange): Expr[] {
  const { slice, span, start } = range;
  if (slice.id === span.period.key.id) return [ifSpanned(row, span, cellKeyValue(row, span.period))];
  const { from, to } = rangeBounds(row, range);
  const last = keyAt(op("justBefore", to), slice);
  return start.kind === "reset" ? [last] : [last, keyAt(present(from, "a range's start"), slice)];
}

/** The periods that a running total restarts with, as values that all the slices of one run share. */
export function runOf(of: Expr, { slice, start }: TimeRange): Expr[] {
  return (start.kind === "reset" ? start.periods : []).map(({ attribute, calendar }) =>
    grainOfPeriod(of, { ...slice, calendar }, attribute),
  );
}

/** The conditions under which the slice `own` lies in the range whose `rangeSlices` are given. */
export function inRange(own: Expr, [last, first]: readonly Expr[], range: TimeRange): Expr[] {
  const end = present(last, "a range's end");
  const { start, slice } = range;
  const earliest = first ?? (start.kind === "periods" ? periodsBack(end, slice, start.count - 1) : undefined);
  return [
    op("atMost", own, end),
    ...(earliest ? [op("atLeast", own, earliest)] : []),
    ...pairwise("equal", runOf(own, range), runOf(end, range)),
  ];
}
