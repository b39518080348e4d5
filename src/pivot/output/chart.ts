import { Decimal } from "decimal.js";
import type { Pivot } from "../types.ts";
import { cellMetric, columnName } from "./headings.ts";

export interface ChartSeries {
  readonly name: string;
  readonly data: [x: string, y: unknown][];
}

/** The number, if a float holds it exactly; else its digits, as text. */
export function asNumber(value: unknown): unknown {
  return typeof value === "string" && new Decimal(value).eq(Number(value)) ? Number(value) : value;
}

/** Yields a series each time that it gains a point, so that the caller can pause while a large chart is made. */
export function* growingSeries(pivot: Pivot): Generator<ChartSeries> {
  const series = new Map<string, ChartSeries>();
  const hasRows = pivot.rowDimensions.length > 0;
  for (const row of pivot.rows.filter(({ isTotal }) => !isTotal)) {
    for (const [index, column] of pivot.columns.entries()) {
      const metric = cellMetric(pivot, row, column);
      if (column.isTotal || !metric) continue;
      const id = JSON.stringify([metric.name, metric.shown, hasRows ? column.keys : []]);
      const name = hasRows ? columnName(pivot, { ...column, metric: metric.name, shown: metric.shown }) : metric.title;
      const own = series.get(id) ?? { name, data: [] };
      const value = row.cells[index]?.value ?? null;
      own.data.push([
        (hasRows ? row : column).labels.join(" / ") || metric.title,
        metric.isNumber ? asNumber(value) : value,
      ]);
      series.set(id, own);
      yield own;
    }
  }
}

/**
 * Rows run along x, with a series for each column and metric. With no row dimensions, columns run along x.
 *
 * @example
 * const series = pivotToChart(pivot);
 */
export function pivotToChart(pivot: Pivot): ChartSeries[] {
  return [...new Set(growingSeries(pivot))];
}
