// Periods as spans of time.

import type { Temporal } from "temporal-polyfill";
import { type Calendar, periodsLater, startOfPeriod, zonedTime } from "./calendar.ts";
import { isWithinDay, PERIODS, type TimeUnit } from "./periods.ts";
import { floored, MICROSECONDS_PER_DAY } from "./span.ts";

/** How a column counts time. */
export interface Clock {
  readonly calendar: Calendar;
  /** False for a date or plain timestamp, which is compared by its wall clock. */
  readonly zoned: boolean;
  /** Reads a wall time in a repeated hour as its second pass, as PostgreSQL reads a stored one. */
  readonly prefersLater?: boolean;
}

export interface PeriodAt {
  /** In microseconds, as the column's `Clock` counts them. */
  readonly start: bigint;
  readonly end: bigint;
  /** The start as the period's key counts it: a day or longer is a date, with no zone. */
  readonly key: bigint;
}

export function microseconds(time: Temporal.ZonedDateTime, { zoned }: Clock): bigint {
  return (time.epochNanoseconds + (zoned ? 0n : BigInt(time.offsetNanoseconds))) / 1000n;
}

/** The reverse of `microseconds`. */
export function timeAt(time: bigint, { calendar, zoned }: Clock): Temporal.ZonedDateTime {
  const whole = floored(time, 1000n);
  return zonedTime(Number(whole / 1000n), zoned ? calendar.zone : "UTC").add({ microseconds: Number(time - whole) });
}

export function lengthWithinDay(unit: TimeUnit): bigint {
  return MICROSECONDS_PER_DAY / BigInt(Math.round(1 / PERIODS[unit].days));
}

/**
 * An hour's key is its start by its own offset. When Lord Howe's clocks go from 02:00+11:00 back to 01:30+10:30,
 * the half hour that follows has the key 01:00+10:30, although it only starts at the change.
 */
function periodWithinDay(time: bigint, unit: TimeUnit, clock: Clock): PeriodAt {
  const length = lengthWithinDay(unit);
  const keyAt = (instant: bigint): bigint => {
    const offset = BigInt(timeAt(instant, clock).offsetNanoseconds / 1000);
    return floored(instant + offset, length) - offset;
  };
  const key = keyAt(time);
  const changeAfter = (instant: bigint): bigint => {
    const change = timeAt(instant, clock).getTimeZoneTransition("next");
    return change ? microseconds(change, clock) : instant;
  };
  return {
    start: keyAt(key) === key ? key : changeAfter(key),
    end: keyAt(key + length - 1n) === key ? key + length : changeAfter(time),
    key,
  };
}

/** The period that holds a time. */
export function periodAt(time: bigint, unit: TimeUnit, clock: Clock): PeriodAt {
  if (isWithinDay(unit)) return periodWithinDay(time, unit, clock);
  const start = startOfPeriod(timeAt(time, clock), unit, clock.calendar);
  return {
    start: microseconds(start, clock),
    end: microseconds(periodsLater(start, unit, 1), clock),
    key: microseconds(start.toPlainDate().toZonedDateTime("UTC"), clock),
  };
}

/** The period that has this key. */
export function periodOfKey(key: bigint, unit: TimeUnit, clock: Clock): PeriodAt {
  if (!isWithinDay(unit)) {
    const day = timeAt(key, { ...clock, zoned: false }).toPlainDate();
    return periodAt(microseconds(day.toZonedDateTime(clock.zoned ? clock.calendar.zone : "UTC"), clock), unit, clock);
  }
  const period = periodAt(key, unit, clock);
  return period.key === key ? period : periodAt(key + lengthWithinDay(unit) - 1n, unit, clock);
}

/** The period that lies `count` periods after this one. */
export function periodAfter({ start, key }: PeriodAt, unit: TimeUnit, count: number, clock: Clock): PeriodAt {
  const inside = isWithinDay(unit)
    ? key + BigInt(count + 1) * lengthWithinDay(unit) - 1n
    : microseconds(periodsLater(timeAt(start, clock), unit, count), clock);
  return periodAt(inside, unit, clock);
}

export function startsPeriod(time: bigint, unit: TimeUnit, clock: Clock): boolean {
  return periodAt(time, unit, clock).start === time;
}
