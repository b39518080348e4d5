// Where a row's periods start and end, as values of the row's keys.

import { isWithinDay, PARTS } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import { isZoned } from "../../query/attributes.ts";
import { type CellKey, type Grain, grainOf, type TimeStep } from "../../query/resolved/cell.ts";
import { type Key, unitOf, widthOf } from "../../query/resolved/key.ts";
import { binOf, number, op, remainder, value } from "../build.ts";
import type { Expr, Timed } from "../nodes.ts";

/** Gives the row's own value of a key. */
export type RowKeys = (key: Key) => Expr;

/** The type of a moment of this key's time. */
export function instantType({ attribute }: Key): ValueType {
  return typeNamed(isZoned(attribute.dimension) ? "timestamptz" : "timestamp");
}

/** A period or a part of a time, in its bins if it has any. */
export function grained(time: Timed, { unit, part, width }: Grain): Expr {
  if (unit) return { kind: "grain", ...time, unit, width: width === undefined ? undefined : Number(width) };
  const own: Expr = { kind: "grain", ...time, part };
  return width ? binOf(own, typeNamed("integer"), width) : own;
}

/** The key's value for a moment. A key that is the time itself gives the moment. */
export function keyAt(instant: Expr, key: Key): Expr {
  return grained({ of: instant, type: instantType(key), calendar: key.calendar }, grainOf(key));
}

/** The moment at which a date begins, or at which the clock shows a plain timestamp. */
export function momentOnClock(date: Expr, key: Key): Expr {
  return { kind: "midnight", of: date, type: instantType(key), calendar: key.calendar };
}

export function periodsBack(of: Expr, key: Key, count: number): Expr {
  const unit = unitOf(key);
  return {
    kind: "shift",
    of,
    type: key.type,
    calendar: key.calendar,
    axis: unit,
    back: { unit, count: count * widthOf(key) },
  };
}

export function periodEnd(of: Expr, key: Key): Expr {
  if (!isWithinDay(unitOf(key))) return momentOnClock(periodsBack(of, key, -1), key);
  return op("add", of, value(`${widthOf(key)} ${unitOf(key)}`, typeNamed("interval")));
}

export function periodStart(of: Expr, key: Key): Expr {
  if (!isWithinDay(unitOf(key))) return momentOnClock(of, key);
  return unitOf(key) === "HOUR" ? hourStart({ ...key, of }) : of;
}

/** A longer period or a part that follows from the value of a period. */
export function grainOfPeriod(of: Expr, period: Key, grain: Grain): Expr {
  const { type, calendar } = period;
  const inside = grain.part === "HOUR_OF_DAY" ? periodStart(of, period) : of;
  return grained({ of: inside, type, calendar }, grain);
}

export function afterSteps(own: Expr, from: Key, steps: readonly TimeStep[]): Expr {
  let [of, period] = [own, from];
  for (const step of steps) {
    const { type, calendar, attribute } = period;
    if (step.step === "shift") {
      of = { kind: "shift", of, type, calendar, axis: step.axis, back: { unit: step.unit, count: step.periods } };
    } else if (step.step === "turn") {
      const { cycle } = PARTS[step.part];
      const first = cycle?.first ?? 0;
      const back = op("subtract", of, number(cycle ? (step.by % cycle.length) + first : step.by));
      of = cycle ? op("add", remainder(back, cycle.length), number(first)) : back;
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

/** Where the first stretch of `spans` between two moments starts, or where the last ends. NULL if there is none. */
export function coveredMoment(
  side: "from" | "to",
  { from, to }: { from: Expr; to: Expr },
  spans: readonly Span[],
  key: Key,
): Expr {
  return { kind: "coveredEnd", side, from, to, spans, type: instantType(key) };
}

/**
 * The moment at which the hour with this key starts, which is nearly always the key itself. When Lord Howe Island goes
 * from 02:00 to 02:30, the key of the short hour is still "02:00", a moment that lies inside the hour before it.
 */
export function hourStart({ of, type, calendar }: Timed): Expr {
  if (type.kind !== "timestamptz") return of;
  const holder: Expr = { kind: "grain", of, type, calendar, unit: "HOUR" };
  return op("case", op("equal", holder, of), of, op("add", holder, value("1 HOUR", typeNamed("interval"))));
}
