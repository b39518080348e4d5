// Reads the values of time filters.

import { Temporal } from "temporal-polyfill";
import { periodsLater, startOfPeriod, zonedTime } from "../../common/calendar.ts";
import { badInput, quoted } from "../../common/errors.ts";
import { type Clock, microseconds, periodAfter, periodAt } from "../../common/period-at.ts";
import { isWithinDay, type TimeUnit } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";

const PERIOD = /^(\d{4})(?:-Q([1-4])|-(\d\d)(?:-(\d\d))?)?$/;
/** A year before 1 or after 9999 has a sign and six digits, as in ISO 8601. */
const INSTANT =
  /^(?:\d{4}|[+-]\d{6})-\d\d-\d\d[T ]\d\d:\d\d(?::[0-5]\d(?:\.\d{1,6})?)?(Z|[+-]\d\d(?::?\d\d(?::\d\d)?)?)?$/i;

function periods(
  start: Temporal.ZonedDateTime,
  unit: TimeUnit,
  range: readonly [number, number],
  clock: Clock,
): Required<Span> {
  const [from, to] = range.map((count) => microseconds(periodsLater(start, unit, count), clock));
  return { from: from ?? 0n, to: to ?? 0n };
}

function readInstant(text: string, zone: string, clock: Clock): Temporal.ZonedDateTime | undefined {
  const instant = INSTANT.exec(text);
  if (!instant) return undefined;
  if (instant[1]) return Temporal.Instant.from(text).toZonedDateTimeISO(clock.calendar.zone);
  const disambiguation = clock.prefersLater ? "later" : "compatible";
  return Temporal.PlainDateTime.from(text).toZonedDateTime(zone, { disambiguation });
}

function readSpan(text: string, clock: Clock): Required<Span> | undefined {
  const zone = clock.zoned ? clock.calendar.zone : "UTC";
  const [, year, quarter, month, day] = PERIOD.exec(text) ?? [];
  if (year) {
    const firstMonth = month ?? String(quarter ? Number(quarter) * 3 - 2 : 1).padStart(2, "0");
    const unit = day ? "DAY" : month ? "MONTH" : quarter ? "QUARTER" : "YEAR";
    const start = Temporal.PlainDate.from(`${year}-${firstMonth}-${day ?? "01"}`).toZonedDateTime(zone);
    return periods(start, unit, [0, 1], clock);
  }
  const time = readInstant(text, zone, clock);
  return time && { from: microseconds(time, clock), to: microseconds(time, clock) + 1n };
}

export function parseSpan(value: unknown, name: string, clock: Clock): Required<Span> {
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
export function relativeSpan(
  now: number,
  unit: TimeUnit,
  range: readonly [number, number],
  clock: Clock,
): Required<Span> {
  const time = zonedTime(now, clock.calendar.zone);
  if (isWithinDay(unit)) {
    const current = periodAt(microseconds(time, clock), unit, clock);
    const [from = 0n, to = 0n] = range.map((count) => periodAfter(current, unit, count, clock).start);
    return { from, to };
  }
  // For a wall clock only the zone's date matters: its day starts at 00:00 even where the zone skips that midnight.
  const today = clock.zoned ? time : time.toPlainDate().toZonedDateTime("UTC");
  const current = startOfPeriod(today, unit, clock.calendar);
  if (periodsLater(current, unit, range[0]).year < 1)
    throw badInput("last reaches back before the year 1. Use a smaller count.");
  return periods(current, unit, range, clock);
}
