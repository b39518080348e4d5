import { named } from "../api/meta.ts";
import type { Header, Pivot } from "../api/pivot.ts";

// Only the rows in view are drawn, so sizes come from the data and not from the browser's layout.

export const ROW_HEIGHT: number = 32;
const CHARACTER = 7.6;
const PADDING = 30;

export function headingAt({ labels }: Header, level: number): string {
  return labels[level] ?? (level === labels.length ? "Total" : "");
}

/** One metric under column dimensions goes without saying. */
export function hasMetricRow({ metrics, across }: Pivot): boolean {
  return metrics.length > 1 || across.length === 0;
}

function widthOf(texts: readonly string[], least: number, most: number): number {
  const longest = texts.reduce((length, text) => Math.max(length, text.length), 0);
  return Math.round(Math.min(most, Math.max(least, longest * CHARACTER + PADDING)));
}

export function widthsOf(pivot: Pivot): { headings: number[]; cells: number[] } {
  const { down, across, rows, columns, metrics } = pivot;
  return {
    headings: down.map(({ title }, level) =>
      widthOf([`${title} ↓`, ...rows.map((row) => headingAt(row, level))], 100, 260),
    ),
    cells: columns.map((column, index) => {
      const title = hasMetricRow(pivot) ? named(metrics, column.metric)?.title : headingAt(column, across.length - 1);
      // A number is never cut short, however long it is.
      const values = widthOf(
        rows.map(({ cells }) => cells[index]?.formatted ?? ""),
        56,
        Infinity,
      );
      return Math.max(values, widthOf([`${title} `], 0, 200));
    }),
  };
}

/** From -1 to 1: a value against the largest of its metric. Totals are left out. */
export function heatScale({ rows, columns }: Pivot): (value: unknown, metric: string) => number {
  const largest = new Map<string, number>();
  for (const { cells } of rows.filter(({ isTotal }) => !isTotal)) {
    for (const [index, { isTotal, metric }] of columns.entries()) {
      if (!isTotal) largest.set(metric, Math.max(largest.get(metric) ?? 0, Math.abs(Number(cells[index]?.value)) || 0));
    }
  }
  return (value, metric) => Number(value) / (largest.get(metric) ?? 0) || 0;
}
