// Reads the values of time filters.
import { Temporal } from "temporal-polyfill";
import { badInput, quoted } from "../model/errors.ts";
import type { TimeUnit } from "../model/types.ts";
import { periodsLater, startOfPeriod, zonedTime } from "./calendar.ts";
import type { Calendar } from "./context.ts";

export interface Clock {
  readonly calendar: Calendar;
  /** False for a date or plain timestamp, which is compared by its wall clock. */
  readonly zoned: boolean;
}

export interface ClosedSpan {
  readonly from: bigint;
  readonly to: bigint;
}

const PERIOD = /^(\d{4})(?:-Q([1-4])|-(\d\d)(?:-(\d\d))?)?$/;
const INSTANT = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::[0-5]\d(?:\.\d{1,6})?)?(Z|[+-]\d\d(?::?\d\d(?::\d\d)?)?)?$/i;

export function microseconds(time: Temporal.ZonedDateTime, { zoned }: Clock): bigint {
  return (time.epochNanoseconds + (zoned ? 0n : BigInt(time.offsetNanoseconds))) / 1000n;
}

function periods(
  start: Temporal.ZonedDateTime,
  unit: TimeUnit,
  range: readonly [number, number],
  clock: Clock,
): ClosedSpan {
  const [from, to] = range.map((count) => microseconds(periodsLater(start, unit, count), clock));
  return { from: from ?? 0n, to: to ?? 0n };
}

function localTime(text: string, clock: Clock): Temporal.ZonedDateTime | undefined {
  const zone = clock.zoned ? clock.calendar.zone : "UTC";
  if (/^\d{4}-\d\d-\d\d$/.test(text)) return Temporal.PlainDate.from(text).toZonedDateTime(zone);
  const instant = INSTANT.exec(text);
  if (!instant) return undefined;
  if (instant[1]) return Temporal.Instant.from(text).toZonedDateTimeISO(clock.calendar.zone);
  return Temporal.PlainDateTime.from(text).toZonedDateTime(zone);
}

/** The period that starts at a date or time, as a result shows it. Undefined for infinity and BC. */
export function spanOfPeriod(start: string, unit: TimeUnit, clock: Clock): ClosedSpan | undefined {
  const time = localTime(start, clock);
  return time && periods(time, unit, [0, 1], clock);
}

function readSpan(text: string, clock: Clock): ClosedSpan | undefined {
  const [, year, quarter, month, day] = PERIOD.exec(text) ?? [];
  if (year) {
    const firstMonth = month ?? String(quarter ? Number(quarter) * 3 - 2 : 1).padStart(2, "0");
    const unit = day ? "DAY" : month ? "MONTH" : quarter ? "QUARTER" : "YEAR";
    return spanOfPeriod(`${year}-${firstMonth}-${day ?? "01"}`, unit, clock);
  }
  const time = localTime(text, clock);
  return time && { from: microseconds(time, clock), to: microseconds(time, clock) + 1n };
}

export function parseSpan(value: unknown, name: string, clock: Clock): ClosedSpan {
  try {
    const text = value instanceof Date ? value.toISOString() : value;
    const span = typeof text === "string" && !text.startsWith("0000") ? readSpan(text, clock) : undefined;
    if (span) return span;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw badInput(
    `${name}: ${quoted(value)} is not a time. Use "2024", "2024-Q1", "2024-03", "2024-03-15" or "2024-03-15T09:30:00Z".`,
  );
}

/** Whole periods counted from the current one: `[-2, 0]` is the two before it. */
export function relativeSpan(now: number, unit: TimeUnit, range: readonly [number, number], clock: Clock): ClosedSpan {
  const current = startOfPeriod(zonedTime(now, clock.calendar.zone), unit, clock.calendar);
  if (periodsLater(current, unit, range[0]).year < 1)
    throw badInput("last reaches back before the year 1. Use a smaller count.");
  return periods(current, unit, range, clock);
}
