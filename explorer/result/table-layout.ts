import { type Dimension, named } from "../api/meta.ts";
import { priorText, shownTitle } from "../report/describe.ts";
import type { Column, Header, Pivot } from "./readable.ts";

// Only the rows in view are drawn, so sizes come from the data and not from the browser's layout.

export const ROW_HEIGHT: number = 32;
/** Wide enough for a total, which is bold. */
const CHARACTER = 8.6;
const PADDING = 30;

export function headingAt({ labels }: Header, level: number): string {
  return labels[level] ?? (level === labels.length ? "Total" : "");
}

/** The level whose heading says that the header's period is partial. */
export function partialLevel(dimensions: readonly Dimension[], { keys, isPartial }: Header): number {
  return isPartial ? dimensions.findLastIndex(({ kind }, level) => kind === "PERIOD" && level < keys.length) : -1;
}

/** One metric's own values under column dimensions go without saying. */
export function hasMetricRow({ metrics, across, report }: Pivot): boolean {
  return metrics.length > 1 || across.length === 0 || report.show === "COMPARISON" || report.show === "PRIOR";
}

export function metricHeading({ metrics, report }: Pivot, { metric, shown }: Column): string {
  const title = named(metrics, metric)?.title ?? metric;
  if (report.show !== "COMPARISON" || shown === "VALUE") return shownTitle(report, title, shown);
  return shown === "CHANGE" ? "Change" : priorText(report).replace(/^p/, "P");
}

function widthOf(texts: readonly string[], least: number, most: number): number {
  const longest = texts.reduce((length, text) => Math.max(length, text.length), 0);
  return Math.round(Math.min(most, Math.max(least, longest * CHARACTER + PADDING)));
}

export function widthsOf(pivot: Pivot): { headings: number[]; cells: number[] } {
  const { down, across, rows, columns } = pivot;
  return {
    headings: down.map(({ title }, level) =>
      widthOf(
        [
          `${title} ↓`,
          ...rows.map((row) => headingAt(row, level) + (partialLevel(down, row) === level ? " partial" : "")),
        ],
        100,
        260,
      ),
    ),
    cells: columns.map((column, index) => {
      const title = hasMetricRow(pivot) ? metricHeading(pivot, column) : headingAt(column, across.length - 1);
      // A number is never cut short, however long it is.
      const values = widthOf(
        rows.map(({ cells }) => cells[index]?.formatted ?? ""),
        56,
        Infinity,
      );
      return Math.max(values, widthOf([`${title} ${column.isPartial ? "partial" : ""}`], 0, 280));
    }),
  };
}

/** From -1 to 1: a value against the largest of its metric. Totals are left out. */
export function heatScale({ rows, columns }: Pivot): (value: unknown, column: Column) => number {
  const largest = new Map<string, number>();
  for (const { cells } of rows.filter(({ isTotal }) => !isTotal)) {
    for (const [index, { isTotal, metric: name, shown }] of columns.entries()) {
      const metric = `${name} ${shown}`;
      if (!isTotal) largest.set(metric, Math.max(largest.get(metric) ?? 0, Math.abs(Number(cells[index]?.value)) || 0));
    }
  }
  return (value, { metric, shown }) => Number(value) / (largest.get(`${metric} ${shown}`) ?? 0) || 0;
}
