import { TOTAL } from "../../common/format.ts";
import type { Attribute } from "../../model/types.ts";
import { isNumeric } from "../../model/value-type.ts";
import type { Pivot, PivotHeader, PivotMetric } from "../types.ts";

export function cellMetric({ metrics }: Pivot, row: PivotHeader, column: PivotHeader): PivotMetric | undefined {
  return metrics.find(
    ({ name, shown }) => name === (row.metric ?? column.metric) && shown === (row.shown ?? column.shown),
  );
}

export function metricTitle(pivot: Pivot, header: PivotHeader): string[] {
  return header.metric === null ? [] : [cellMetric(pivot, header, header)?.title ?? header.metric];
}

/** A header's text for each of an axis's dimensions. A total says so where its keys end. */
export function headingsOf(header: PivotHeader, depth: number): string[] {
  return Array.from(
    { length: depth },
    (_, level) => header.labels[level] ?? (level === header.labels.length ? TOTAL : ""),
  );
}

/** The titles above the rows' own headings. */
export function cornerTitles({ rowDimensions, rows, columns }: Pivot): string[] {
  const sideways = rows.length > 0 ? rows[0]?.metric !== null : columns[0]?.metric === null;
  return [...rowDimensions.map(({ title }) => title), ...(sideways ? ["Metric"] : [])];
}

/** A column's name in one line. One metric under column dimensions goes without saying. */
export function columnName(pivot: Pivot, column: PivotHeader): string {
  const keys = headingsOf(column, pivot.columnDimensions.length).filter(
    (text, level) => text !== "" || level < column.labels.length,
  );
  const parts = [...keys, ...(pivot.metrics.length > 1 || keys.length === 0 ? metricTitle(pivot, column) : [])];
  return parts.length > 0 ? parts.join(" / ") : "Value";
}

/** True for a key that is shown as the number that it is. */
export function isNumberKey(attribute: Attribute | undefined, key: unknown): boolean {
  return (
    attribute !== undefined &&
    !attribute.dimension.entity &&
    isNumeric(attribute.type) &&
    key !== null &&
    key !== undefined
  );
}
