// From a page's range and comparison to dates.

import type { DateRange, PageScope, TimeLength } from "../../src/common/report/types.ts";
import type { Extent } from "../api/extent.ts";
import type { Filter } from "../report/report.ts";
import { addDays, addMonths, daysBetween, daysText, MONTHS_IN, movedBack } from "./days.ts";

/** Both ends are included. */
export interface Days {
  readonly from: string;
  readonly to: string;
}

export interface Period {
  readonly range: DateRange;
  /** Undefined for all time, which also has the records with no date. */
  readonly days?: Days;
  readonly priorBy?: TimeLength;
  readonly earlier?: Days;
  /** The periods that a trend is drawn in. */
  readonly grain: string;
  readonly extent?: Extent;
}

function latest(count: number, unit: TimeLength["unit"]): DateRange {
  return { latest: { count, unit } };
}

export const RANGES: readonly DateRange[] = [
  latest(7, "DAY"),
  latest(4, "WEEK"),
  latest(13, "WEEK"),
  latest(3, "MONTH"),
  latest(12, "MONTH"),
  latest(1, "MONTH"),
  latest(1, "QUARTER"),
  latest(1, "YEAR"),
  latest(3, "YEAR"),
  "all",
];

export function rangeTitle(range: DateRange): string {
  if (range === "all") return "All time";
  if ("from" in range) return "Chosen dates";
  const { count, unit } = range.latest;
  return count === 1 ? `Latest ${unit.toLowerCase()}` : `Latest ${count} ${unit.toLowerCase()}s`;
}

/** The longest that leaves as much data before it to compare with. */
function suitableRange({ first, last }: Extent): DateRange {
  const days = daysBetween(first, last) + 1;
  if (days >= 730) return latest(12, "MONTH");
  if (days >= 182) return latest(13, "WEEK");
  return days >= 56 ? latest(4, "WEEK") : days >= 14 ? latest(7, "DAY") : "all";
}

function latestDays({ count, unit }: TimeLength, last: string): Days {
  const months = MONTHS_IN[unit];
  if (!months) return { from: addDays(movedBack(last, { count, unit }), 1), to: last };
  const into = (Number(last.slice(5, 7)) - 1) % months;
  return { from: addMonths(`${last.slice(0, 8)}01`, -into - (count - 1) * months), to: last };
}

/** In months where the range is whole months, so that February is set against all of January. */
function lengthOf({ from, to }: Days): TimeLength {
  const days = daysBetween(from, to) + 1;
  const isWhole = from.endsWith("-01") && addDays(to, 1).endsWith("-01");
  return isWhole ? { count: Math.round(days / 30.44), unit: "MONTH" } : { count: days, unit: "DAY" };
}

function grainFor({ from, to }: Days, priorBy?: TimeLength): string {
  const days = daysBetween(from, to);
  // Weeks do not line up with a comparison that is months back, nor months with one that is days back.
  const isWeeksBack = !priorBy || priorBy.unit === "WEEK" || (priorBy.unit === "DAY" && priorBy.count % 7 === 0);
  if (isWeeksBack && days > 62 && days < 300) return "WEEK";
  if (days <= 125 || (priorBy && !MONTHS_IN[priorBy.unit] && days <= 400)) return "DAY";
  return days <= 366 * 12 ? "MONTH" : "YEAR";
}

export function periodOf({ range: given, compare }: Pick<PageScope, "range" | "compare">, extent?: Extent): Period {
  const range = given ?? (extent ? suitableRange(extent) : "all");
  const days = range === "all" ? undefined : "from" in range ? range : extent && latestDays(range.latest, extent.last);
  if (range === "all" || !days)
    return { range: "all", extent, grain: extent ? grainFor({ from: extent.first, to: extent.last }) : "MONTH" };
  const length = "latest" in range ? range.latest : lengthOf(days);
  const priorBy =
    compare === "NONE" ? undefined : compare === "PRIOR_YEAR" ? ({ count: 1, unit: "YEAR" } as const) : length;
  const earlier = priorBy && {
    from: movedBack(days.from, priorBy),
    to: addDays(movedBack(addDays(days.to, 1), priorBy), -1),
  };
  return { range, days, priorBy, earlier, extent, grain: grainFor(days, priorBy) };
}

export function datesFilter(member: string | undefined, days: Days | undefined): Filter[] {
  return member && days ? [{ kind: "dates", member, ...days }] : [];
}

/** A comparison with a time that the data does not cover would look like growth. */
export function cautionOf({ days, earlier, extent }: Period): string | undefined {
  if (!days || !extent) return undefined;
  const slack = (daysBetween(days.from, days.to) + 1) / 20;
  if (earlier && daysBetween(earlier.from, extent.first) > slack)
    return `The data starts on ${daysText(extent.first, extent.first)}, so the earlier range is not complete.`;
  return daysBetween(extent.last, days.to) > slack
    ? `The data ends on ${daysText(extent.last, extent.last)}, so this range is not complete.`
    : undefined;
}
