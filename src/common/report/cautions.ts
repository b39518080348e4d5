// Cases in which a report could mislead, so that the explorer and the agents' tools warn of them.

import type { Report, ReportFilter } from "./types.ts";

export function today(timeZone: string): string {
  // Swedish writes dates as ISO 8601 does.
  return new Date().toLocaleDateString("sv", { timeZone });
}

/** True when a filter runs past today, so that an unfinished range would be compared with a whole earlier one. */
export function runsPastToday(filters: readonly ReportFilter[], day: string): boolean {
  const tomorrow = new Date(Date.parse(day) + 86_400_000).toISOString().slice(0, 10);
  return filters.some((filter) => {
    if (filter.kind === "recent") return filter.count === 0 && !filter.toDate && filter.unit !== "DAY";
    if (filter.kind !== "dates" || (filter.from ?? "") > day) return false;
    return filter.to ? filter.to >= tomorrow.slice(0, filter.to.length) : (filter.before ?? "") > tomorrow;
  });
}

/** True when the prior total differs from the sum of its rows, since a group with no present data has no row. */
export function lacksPriorRows(total: unknown, priors: readonly unknown[]): boolean {
  const [whole, parts] = [Number(total), priors.reduce((sum: number, prior) => sum + Number(prior), 0)];
  return Math.abs(whole - parts) > Math.abs(whole) * 1e-9 && whole !== 0;
}

interface Retained {
  readonly dimensions: readonly { readonly name: string; readonly kind: string; readonly isCohort: boolean }[];
  readonly metrics: readonly { readonly name: string; readonly needsAge: boolean }[];
}

/** A filter on the time of the activity leaves the cohorts whole, so whoever was active at other times counts as lost. */
export function retentionCaution(
  { dimensions, metrics }: Retained,
  report: Pick<Report, "metrics" | "filters">,
): string | undefined {
  const isRetention = metrics.some(({ name, needsAge }) => needsAge && report.metrics.includes(name));
  const isCut = dimensions.some(
    ({ name, kind, isCohort }) => kind === "TIME" && !isCohort && report.filters.some(({ member }) => member === name),
  );
  return isRetention && isCut
    ? "Retention is too low here, since activity outside these dates counts as none. Filter by the cohort's own date instead."
    : undefined;
}
