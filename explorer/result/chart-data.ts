import type { Dimension, Metric } from "../api/meta.ts";
import type { Column, Header, Pivot, Row } from "../api/pivot.ts";

const MOST_SERIES = 10;
const MOST_CATEGORIES = 20;
const REST = "All others";

export interface Point {
  /** Places, since two entries can have the same label. */
  readonly x: number;
  readonly series: number;
  /** NaN for an empty cell, which breaks a line. */
  readonly y: number;
  readonly tip: string;
  /** Absent on the sum of the smaller series. */
  readonly cell?: { readonly row: Row; readonly column: Column };
}

export interface ChartData {
  readonly points: readonly Point[];
  readonly xLabels: readonly string[];
  readonly seriesLabels: readonly string[];
  /** The x axis is time, or another sequence. */
  readonly isSequence: boolean;
  /** Where each x lies, when it is one period of time. */
  readonly times?: readonly Date[];
  readonly hasSeries: boolean;
  /** Says what is left out. */
  readonly notes: readonly string[];
}

function isSequence(dimensions: readonly Dimension[]): boolean {
  return (
    dimensions.length > 0 &&
    dimensions.every(({ kind, type, entity }) => kind === "PERIOD" || (type === "integer" && !entity))
  );
}

function labelOf({ labels }: Header): string {
  return labels.join(" / ");
}

function timeOf({ keys: [key] }: Header): Date {
  // Read as the clock showed it, whatever its offset.
  return new Date(typeof key === "string" ? (key.includes("T") ? `${key.slice(0, 19)}Z` : key) : Number.NaN);
}

function inKeyOrder({ keys: left }: Header, { keys: right }: Header): number {
  const at = left.findIndex((key, index) => key !== right[index]);
  return Number(left[at]) - Number(right[at]) || String(left[at]).localeCompare(String(right[at]));
}

/** Time runs along x wherever it is in the table; otherwise the rows do. */
export function chartData(pivot: Pivot, metric: Metric, isStacked: boolean): ChartData {
  const rows = pivot.rows.filter(({ isTotal }) => !isTotal);
  const columns = pivot.columns.filter((column) => !column.isTotal && column.metric === metric.name);
  const isTurned =
    pivot.down.length === 0 ||
    (isSequence(pivot.across) && (!isSequence(pivot.down) || pivot.across[0]?.kind !== "PERIOD"));
  const [xDimensions, seriesDimensions] = isTurned ? [pivot.across, pivot.down] : [pivot.down, pivot.across];
  const indexes = new Map(pivot.columns.map((column, index) => [column, index]));
  const cells = rows.flatMap((row) =>
    columns.map((column) => {
      const { value = null, formatted = "" } = row.cells[indexes.get(column) ?? -1] ?? {};
      const [along, of]: [Header, Header] = isTurned ? [column, row] : [row, column];
      return { row, column, along, of, formatted, y: value === null ? Number.NaN : Number(value) };
    }),
  );
  const sizes = new Map<Header, number>();
  for (const { along, of, y } of cells)
    for (const header of [along, of]) sizes.set(header, (sizes.get(header) ?? 0) + (Math.abs(y) || 0));
  const notes: string[] = [];
  const largest = (headers: readonly Header[], most: number, noun: string): Header[] => {
    if (headers.length > most) notes.push(`The ${most} largest of ${headers.length.toLocaleString("en")} ${noun}.`);
    const kept = new Set(
      headers.toSorted((left, right) => (sizes.get(right) ?? 0) - (sizes.get(left) ?? 0)).slice(0, most),
    );
    return headers.filter((header) => kept.has(header));
  };
  const [allXs, allSeries] = isTurned ? [columns, rows] : [rows, columns];
  const xs = isSequence(xDimensions) ? [...allXs].sort(inKeyOrder) : largest(allXs, MOST_CATEGORIES, "categories");
  const addsUp =
    metric.isAdditive && pivot.show !== "CHANGE" && seriesDimensions.every(({ kind }) => kind !== "TO_MANY");
  if (isStacked && !addsUp && allSeries.length > 1) notes.push("These parts do not add up to their total.");
  // A stack that left series out would look lower than its total.
  const hasRest = isStacked && addsUp && allSeries.length > MOST_SERIES;
  const series = largest(allSeries, MOST_SERIES - Number(hasRest), hasRest ? "series, and the rest as one" : "series");
  const places = new Map([...xs.entries(), ...series.entries()].map(([index, header]) => [header, index]));
  const rest = new Map<number, number>();
  const points: Point[] = cells.flatMap(({ row, column, along, of, formatted, y }) => {
    const [x, place] = [places.get(along), places.get(of)];
    const tip = `${[labelOf(along), labelOf(of)].filter(Boolean).join(" · ")}\n${formatted}`;
    if (x !== undefined && place === undefined && hasRest) rest.set(x, (rest.get(x) ?? 0) + (y || 0));
    return x === undefined || place === undefined ? [] : [{ x, series: place, y, tip, cell: { row, column } }];
  });
  for (const [x, y] of rest) points.push({ x, y, series: series.length, tip: REST });
  const times = xDimensions.length === 1 && xDimensions[0]?.kind === "PERIOD" ? xs.map(timeOf) : undefined;
  return {
    points: points.sort((left, right) => left.x - right.x || left.series - right.series),
    xLabels: xs.map(labelOf),
    seriesLabels: [...series.map(labelOf), ...(hasRest ? [REST] : [])],
    isSequence: isSequence(xDimensions),
    times: times?.some((time) => Number.isNaN(time.getTime())) ? undefined : times,
    hasSeries: seriesDimensions.length > 0,
    notes,
  };
}
