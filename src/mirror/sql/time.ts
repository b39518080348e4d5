// Periods, parts and ages. A moment is stored as its wall clock in UTC, and a zone's offsets are PostgreSQL's.

import { type AgeUnit, isFiscal, isWithinDay, PERIODS, type TimePart, type TimeUnit } from "../../common/periods.ts";
import type { TimeKind } from "../../postgres/sql/time.ts";
import { PART_FIELDS, truncationField } from "../../postgres/sql/time.ts";
import { noNativeForm } from "../refusal.ts";
import { DATE, INTEGER, isTime, TIMESTAMPTZ } from "./duck-type.ts";
import { errorIf } from "./stored-text.ts";
import type { Scope, Term } from "./term.ts";

/** DuckDB has a function for each part, named as PostgreSQL names the field but for one. */
const PART_FUNCTIONS: Readonly<Record<TimePart, string>> = { ...PART_FIELDS, DAY_OF_YEAR: "dayofyear" };

function movedBy(time: string, seconds: string, sign: "+" | "-"): string {
  return seconds === "0" ? time : `(${time} ${sign} to_microseconds(${seconds} * cast(1000000 as bigint)))`;
}

function offsetUnder(scope: Scope, of: Term, { type, calendar }: TimeKind): string {
  // Where the model has the type wrong, PostgreSQL's functions do something else.
  if (!isTime(of.type) || (type.kind === "timestamptz") !== (of.type.form === "timestamptz")) noNativeForm();
  return type.kind === "timestamptz" ? scope.offset(calendar.zone, of, "moment") : "0";
}

function wallClock(scope: Scope, of: Term, clock: TimeKind): string {
  return movedBy(of.sql, offsetUnder(scope, of, clock), "+");
}

export function momentOf(scope: Scope, wall: Term, zone: string): Term {
  if (wall.type.form !== "timestamp") noNativeForm();
  return { sql: movedBy(wall.sql, scope.offset(zone, wall, "wall"), "-"), type: TIMESTAMPTZ };
}

/** The day's number in each period, from 1. Taking that off a date is twice as fast as `date_trunc`. */
const DAY_NUMBERS: Readonly<Record<string, string>> = { year: "dayofyear", month: "day", week: "isodow" };

function truncated(field: string, wall: string, count: number, step: "day" | "month"): string {
  if (count > 0) return `date_trunc('${field}', ${wall} - interval ${count} ${step}) + interval ${count} ${step}`;
  const [date, number] = [`cast(${wall} as date)`, DAY_NUMBERS[field]];
  // An infinite date has no number, and stays as it is.
  return number ? `${date} - cast(coalesce(${number}(${date}) - 1, 0) as integer)` : `date_trunc('${field}', ${wall})`;
}

export function periodTerm(scope: Scope, of: Term, unit: TimeUnit, clock: TimeKind, width?: number): Term {
  const wall = wallClock(scope, of, clock);
  const field = truncationField(unit);
  if (isWithinDay(unit)) {
    if (of.type.form === "date") noNativeForm();
    // Each moment keeps its own offset, so a repeated hour stays two.
    const start = width ? `time_bucket(interval ${width} ${field}, ${wall})` : `date_trunc('${field}', ${wall})`;
    return { sql: movedBy(start, offsetUnder(scope, of, clock), "-"), type: of.type };
  }
  const { weekStart, fiscalYearStart } = clock.calendar;
  const start =
    unit === "WEEK"
      ? truncated(field, wall, weekStart - 1, "day")
      : truncated(field, wall, isFiscal(unit) ? fiscalYearStart - 1 : 0, "month");
  return { sql: `cast(${unit === "DAY" ? wall : start} as date)`, type: DATE };
}

export function partTerm(scope: Scope, of: Term, part: TimePart, clock: TimeKind): Term {
  const wall = wallClock(scope, of, clock);
  const own = `cast(${PART_FUNCTIONS[part]}(${wall}) as integer)`;
  // PostgreSQL has no year 0.
  return { sql: part === "YEAR_NUMBER" ? errorIf(`year(${wall}) < 1`, own) : own, type: INTEGER };
}

export function ageTerm(scope: Scope, of: Term, since: Term, unit: AgeUnit, clock: TimeKind): Term {
  const { months, days } = PERIODS[unit];
  const ordinal = (time: Term): string => {
    const wall = wallClock(scope, time, clock);
    const count = months
      ? `(year(${wall}) * 12 + month(${wall}) - 1) // ${months}`
      : `${periodTerm(scope, time, unit, clock).sql} - date '1970-01-01'`;
    // PostgreSQL fails on an infinite time, and has no year 0.
    return errorIf(`${wall} < timestamp '0001-01-01' or isinf(${wall})`, count);
  };
  return { sql: `cast((${ordinal(of)} - ${ordinal(since)}) // ${months ? 1 : days} as integer)`, type: INTEGER };
}
