// Days as text, such as "2024-01-31". They have no zone, so UTC serves for the arithmetic.

import { PERIODS } from "../../src/common/periods.ts";
import type { TimeLength } from "../../src/common/report/types.ts";

const DAY = 86_400_000;

export const MONTHS_IN: Readonly<Record<string, number | undefined>> = Object.fromEntries(
  Object.entries(PERIODS).map(([unit, { months }]) => [unit, months]),
);

function dayAt(milliseconds: number): string {
  return new Date(milliseconds).toISOString().slice(0, 10);
}

export function addDays(day: string, days: number): string {
  return dayAt(Date.parse(day) + days * DAY);
}

export function daysBetween(earlier: string, later: string): number {
  return Math.round((Date.parse(later) - Date.parse(earlier)) / DAY);
}

/** A day that the other month lacks becomes that month's end, as it does in the service's comparisons. */
export function addMonths(day: string, months: number): string {
  const [year = 0, month = 1, date = 1] = day.split("-").map(Number);
  return dayAt(Math.min(Date.UTC(year, month - 1 + months, date), Date.UTC(year, month + months, 1)));
}

export function movedBack(day: string, { count, unit }: TimeLength): string {
  const months = MONTHS_IN[unit];
  return months ? addMonths(day, -count * months) : addDays(day, -count * (unit === "WEEK" ? 7 : 1));
}

/** Undefined for a key that is no ordinary date, such as "infinity". */
export function lastDayOf(start: string, grain: string): string | undefined {
  if (!/^[1-9]\d{3}-\d\d-\d\d/.test(start)) return undefined;
  const [first, months] = [start.slice(0, 10), MONTHS_IN[grain]];
  return months ? addDays(addMonths(first, months), -1) : addDays(first, grain === "WEEK" ? 6 : 0);
}

const daysFormat = new Intl.DateTimeFormat("en-GB", {
  day: "numeric",
  month: "short",
  year: "numeric",
  timeZone: "UTC",
});

export function daysText(from: string, to: string): string {
  return daysFormat.formatRange(Date.parse(from), Date.parse(to));
}
