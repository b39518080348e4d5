import { Temporal } from "temporal-polyfill";
import { timeZoneNamed } from "../model/time-zone.ts";
import type { TimePart, TimeUnit } from "../model/types.ts";
import type { Calendar } from "./context.ts";
import { choiceInput } from "./input.ts";
import type { Weekday } from "./types.ts";

export const WEEKDAYS: readonly Weekday[] = [
  "MONDAY",
  "TUESDAY",
  "WEDNESDAY",
  "THURSDAY",
  "FRIDAY",
  "SATURDAY",
  "SUNDAY",
];

interface UnitFacts {
  /** The most days that one period can last. */
  readonly days: number;
  readonly months?: number;
  readonly step: Temporal.DurationLike;
}

export const UNITS: Readonly<Record<TimeUnit, UnitFacts>> = {
  YEAR: { days: 366, months: 12, step: { months: 12 } },
  QUARTER: { days: 92, months: 3, step: { months: 3 } },
  MONTH: { days: 31, months: 1, step: { months: 1 } },
  WEEK: { days: 7, step: { days: 7 } },
  DAY: { days: 1, step: { days: 1 } },
  HOUR: { days: 1 / 24, step: { hours: 1 } },
  MINUTE: { days: 1 / 1440, step: { minutes: 1 } },
  FISCAL_YEAR: { days: 366, months: 12, step: { months: 12 } },
  FISCAL_QUARTER: { days: 92, months: 3, step: { months: 3 } },
};

export const TIME_UNITS: readonly TimeUnit[] = [
  "YEAR",
  "QUARTER",
  "MONTH",
  "WEEK",
  "DAY",
  "HOUR",
  "MINUTE",
  "FISCAL_YEAR",
  "FISCAL_QUARTER",
];

export function isWithinDay(unit: TimeUnit): boolean {
  return unit === "HOUR" || unit === "MINUTE";
}

export function isFiscal(unit: TimeUnit): boolean {
  return unit === "FISCAL_YEAR" || unit === "FISCAL_QUARTER";
}

/** True when no `fine` period ever straddles two `coarse` ones. */
export function nests(fine: TimeUnit, coarse: TimeUnit): boolean {
  if (fine === coarse) return true;
  if (UNITS[fine].days >= UNITS[coarse].days || fine === "WEEK") return false;
  return UNITS[fine].months !== 3 || isFiscal(fine) === isFiscal(coarse);
}

/** True when all of one period has the same value of the part. */
export function decides(unit: TimeUnit, part: TimePart): boolean {
  return nests(unit, ({ MONTH_OF_YEAR: "MONTH", DAY_OF_WEEK: "DAY", HOUR_OF_DAY: "HOUR" } as const)[part]);
}

export function calendarOf(zone: unknown, weekStart: unknown): Calendar {
  const weekday = WEEKDAYS.indexOf(choiceInput(weekStart, "weekStart", WEEKDAYS));
  return { zone: timeZoneNamed(zone), weekStart: weekday + 1, fiscalYearStart: 1 };
}

/** For a day or a longer period. */
export function startOfPeriod(
  time: Temporal.ZonedDateTime,
  unit: TimeUnit,
  calendar: Calendar,
): Temporal.ZonedDateTime {
  const day = time.toPlainDate();
  const { months } = UNITS[unit];
  const firstMonth = isFiscal(unit) ? calendar.fiscalYearStart : 1;
  const start = months
    ? day.with({ day: 1 }).subtract({ months: (day.month - firstMonth + 12) % months })
    : day.subtract({ days: unit === "WEEK" ? (day.dayOfWeek - calendar.weekStart + 7) % 7 : 0 });
  return start.toZonedDateTime(time.timeZoneId);
}

/** The start of the day or longer period that lies `count` periods after the one that starts at `start`. */
export function periodsLater(start: Temporal.ZonedDateTime, unit: TimeUnit, count: number): Temporal.ZonedDateTime {
  const step = Object.fromEntries(
    Object.entries(UNITS[unit].step).map(([field, size]) => [field, Number(size) * count]),
  );
  // By date, since a day whose midnight is skipped starts at another hour than its neighbours.
  return start.toPlainDate().add(step).toZonedDateTime(start.timeZoneId);
}

export function zonedTime(epochMilliseconds: number, zone: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(epochMilliseconds).toZonedDateTimeISO(zone);
}
