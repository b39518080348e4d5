import { Temporal } from "temporal-polyfill";
import { isFiscal, PARTS, PERIODS, type TimePart, type TimeUnit } from "./periods.ts";

export type Weekday = "MONDAY" | "TUESDAY" | "WEDNESDAY" | "THURSDAY" | "FRIDAY" | "SATURDAY" | "SUNDAY";

export interface Calendar {
  readonly zone: string;
  /** Monday is 1. */
  readonly weekStart: number;
  readonly fiscalYearStart: number;
}

export const WEEKDAYS: readonly Weekday[] = [
  "MONDAY",
  "TUESDAY",
  "WEDNESDAY",
  "THURSDAY",
  "FRIDAY",
  "SATURDAY",
  "SUNDAY",
];

/** True when no `fine` period ever straddles two `coarse` ones. */
export function nests(fine: TimeUnit, coarse: TimeUnit): boolean {
  if (fine === coarse) return true;
  if (PERIODS[fine].days >= PERIODS[coarse].days || fine === "WEEK") return false;
  return PERIODS[fine].months !== 3 || isFiscal(fine) === isFiscal(coarse);
}

/** True when the part cannot change inside one period, as the weekday cannot inside a day. */
export function decides(unit: TimeUnit, part: TimePart): boolean {
  return nests(unit, PARTS[part].unit);
}

/** The start of the day or longer period that holds a time. */
export function startOfPeriod(
  time: Temporal.ZonedDateTime,
  unit: TimeUnit,
  calendar: Calendar,
): Temporal.ZonedDateTime {
  const day = time.toPlainDate();
  const { months } = PERIODS[unit];
  const firstMonth = isFiscal(unit) ? calendar.fiscalYearStart : 1;
  const start = months
    ? day.with({ day: 1 }).subtract({ months: (day.month - firstMonth + 12) % months })
    : day.subtract({ days: unit === "WEEK" ? (day.dayOfWeek - calendar.weekStart + 7) % 7 : 0 });
  return start.toZonedDateTime(time.timeZoneId);
}

/** The start of the day or longer period that lies `count` periods after the one that starts at `start`. */
export function periodsLater(start: Temporal.ZonedDateTime, unit: TimeUnit, count: number): Temporal.ZonedDateTime {
  const step = Object.fromEntries(
    Object.entries(PERIODS[unit].step).map(([field, size]) => [field, Number(size) * count]),
  );
  // By date, since a day whose midnight is skipped starts at another hour than its neighbours.
  return start.toPlainDate().add(step).toZonedDateTime(start.timeZoneId);
}

export function zonedTime(epochMilliseconds: number, zone: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(epochMilliseconds).toZonedDateTimeISO(zone);
}
