// How much of a period the data covers, which says whether it is partial, and whether its change means anything.

import { today } from "../../src/common/report/cautions.ts";
import type { TimeLength } from "../../src/common/report/types.ts";
import type { Extent } from "../api/extent.ts";
import type { Dimension } from "../api/meta.ts";
import type { Subject } from "../report/report.ts";
import { addDays, daysBetween, lastDayOf, MONTHS_IN, movedBack } from "../scope/days.ts";
import type { Days } from "../scope/period.ts";

export type Extents = ReadonlyMap<string, Extent | undefined>;

export interface Coverage {
  /** It starts after the last day that has data. */
  readonly isToCome: boolean;
  readonly isPartial: boolean;
  /** The data covers only a part of it, or of the span that it is compared with. */
  readonly isUnlikePrior: boolean;
}

/** A shop that is shut on the 31st still has a whole month, so a tenth of the days may lack data. */
function isCutBy({ first, last }: Extent, { from, to }: Days): boolean {
  const lacking = Math.max(0, daysBetween(from, first)) + Math.max(0, daysBetween(last, to));
  return to >= first && from <= last && lacking > (daysBetween(from, to) + 1) / 10;
}

/** "2024" ends on 31 December. */
function endOf(bound: string): string {
  if (bound.length > 7) return bound.slice(0, 10);
  return lastDayOf(`${bound}-01-01`.slice(0, 10), bound.length === 4 ? "YEAR" : "MONTH") ?? bound;
}

/** What a report's filters leave of some days. */
function daysShown({ meta, report }: Subject, time: string | null, days: Days): Days {
  const now = today(report.timeZone ?? meta.timeZone);
  const own = report.filters.filter(({ member }) => member === time);
  const starts = own.flatMap((filter) =>
    filter.kind === "dates" && filter.from ? `${filter.from}-01-01`.slice(0, 10) : [],
  );
  const ends = own.flatMap((filter) => {
    if (filter.kind === "recent") return filter.toDate ? now : filter.count > 0 ? addDays(now, -1) : [];
    return filter.kind !== "dates" ? [] : filter.to ? endOf(filter.to) : (filter.before?.slice(0, 10) ?? []);
  });
  return { from: [days.from, ...starts].sort().at(-1) ?? days.from, to: [days.to, ...ends].sort()[0] ?? days.to };
}

function stepBack({ report }: Subject, grain: string): TimeLength {
  const months = MONTHS_IN[grain];
  if (report.priorBy || report.yearBefore) return report.priorBy ?? { count: 1, unit: "YEAR" };
  return months ? { count: months, unit: "MONTH" } : { count: grain === "WEEK" ? 7 : 1, unit: "DAY" };
}

export function coverageOf(
  subject: Subject,
  { kind, grain, timeDimension }: Dimension,
  key: unknown,
  extents: Extents,
): Coverage | undefined {
  const extent = kind === "PERIOD" ? extents.get(timeDimension ?? "") : undefined;
  const last = typeof key === "string" && grain ? lastDayOf(key, grain) : undefined;
  if (!extent || !last || !grain) return undefined;
  const period = { from: String(key).slice(0, 10), to: last };
  const [span, back] = [daysShown(subject, timeDimension, period), stepBack(subject, grain)];
  const isDated = [span.from, span.to].every((day) => !Number.isNaN(Date.parse(day)));
  const spans = isDated
    ? [span, { from: movedBack(span.from, back), to: addDays(movedBack(addDays(span.to, 1), back), -1) }]
    : [];
  return {
    isToCome: period.from > extent.last,
    isPartial: isCutBy(extent, period),
    isUnlikePrior: spans.some((days) => isCutBy(extent, days)),
  };
}

/** Undefined under a filter whose end is not known here. */
export function lastShown(subject: Subject, time: string, { first, last }: Extent): string | undefined {
  const isKnown = subject.report.filters.every(({ member, kind }) => member !== time || kind === "dates");
  return isKnown ? daysShown(subject, time, { from: first, to: last }).to : undefined;
}
