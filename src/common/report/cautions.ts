// What a reader has to be told of a comparison, in the explorer and through an agent.

import type { ReportFilter } from "./form.ts";

export function today(timeZone: string): string {
  // Swedish writes dates as ISO 8601 does.
  return new Date().toLocaleDateString("sv", { timeZone });
}

/** A range that runs past today is set against an earlier one that is whole. */
export function runsPastToday(filters: readonly ReportFilter[], day: string): boolean {
  const tomorrow = new Date(Date.parse(day) + 86_400_000).toISOString().slice(0, 10);
  return filters.some((filter) => {
    if (filter.kind === "recent") return filter.count === 0 && !filter.toDate && filter.unit !== "DAY";
    if (filter.kind !== "dates" || (filter.from ?? "") > day) return false;
    return filter.to ? filter.to >= tomorrow.slice(0, filter.to.length) : (filter.before ?? "") > tomorrow;
  });
}

/** A row needs data in the present range, so the prior total can be more than its rows show. */
export function lacksPriorRows(total: unknown, priors: readonly unknown[]): boolean {
  const [whole, parts] = [Number(total), priors.reduce((sum: number, prior) => sum + Number(prior), 0)];
  return Math.abs(whole - parts) > Math.abs(whole) * 1e-9 && whole !== 0;
}
