// What all the panels of a report's chart share: the places along the axis, and the series with their colours.

import type { Dimension } from "../api/meta.ts";
import { sizingMetric } from "../api/pivot.ts";
import { type Column, type Header, isMerged, type Pivot, type Row } from "../result/readable.ts";
import { axesOf, type ChartAxes } from "./choice.ts";
import { coloursOf, OTHERS_COLOUR } from "./colours.ts";
import { type KeyedSlot, periodText, positionOf, type Slot, withGaps } from "./slots.ts";

const MAX_SERIES = 10;
const MAX_CATEGORIES = 20;
const MAX_ORDERED = 400;

export interface Series {
  readonly id: string;
  readonly label: string;
  readonly colour: string;
}

/** A cell, with where it belongs in the chart. */
export interface Placed {
  readonly row: Row;
  readonly column: Column;
  readonly value: number;
  readonly text: string;
  readonly slot: KeyedSlot & { readonly id: string };
  readonly series: KeyedSlot & { readonly id: string };
}

export interface ChartLayout extends ChartAxes {
  readonly slots: readonly Slot[];
  readonly shown: readonly Series[];
  readonly cells: readonly Placed[];
  /** They say what is left out, and what is marked. */
  readonly notes: readonly string[];
}

function placedCells(pivot: Pivot, { along, series }: ChartAxes): Placed[] {
  const { down, across } = pivot;
  const entryOf = (dimensions: readonly Dimension[], row: Header, column: Header): Placed["slot"] => {
    const parts = dimensions.map((dimension) => {
      const [header, level] = down.includes(dimension)
        ? [row, down.indexOf(dimension)]
        : [column, across.indexOf(dimension)];
      const isPartial = header.isPartial && dimension.kind === "PERIOD";
      return {
        key: header.keys[level],
        label: header.labels[level] || "(empty text)",
        isOther: isMerged(header, level),
        isPartial,
      };
    });
    return {
      id: JSON.stringify(parts.map(({ key, isOther }, index) => [dimensions[index]?.name, key, isOther])),
      key: parts[0]?.key,
      label: parts.map(({ label }) => label).join(" / "),
      isOther: parts.length > 0 && parts.every(({ isOther }) => isOther),
      isPartial: parts.some(({ isPartial }) => isPartial),
    };
  };
  return pivot.rows.flatMap((row) =>
    pivot.columns.flatMap((column, index) => {
      if (row.isTotal || column.isTotal) return [];
      const { value = null, formatted: text = "" } = row.cells[index] ?? {};
      return {
        row,
        column,
        text,
        value: value === null ? Number.NaN : Number(value),
        slot: entryOf(along, row, column),
        series: entryOf(series, row, column),
      };
    }),
  );
}

function distinct(entries: readonly Placed["slot"][]): Placed["slot"][] {
  return [...new Map(entries.map((entry) => [entry.id, entry])).values()];
}

export function layoutOf(pivot: Pivot): ChartLayout {
  const axes = axesOf(pivot.down, pivot.across);
  const cells = placedCells(pivot, axes);
  const metric = sizingMetric(pivot.metrics);
  const sizes = new Map<string, number>();
  for (const { column, slot, series, value } of pivot.sizes ? placedCells(pivot.sizes, axes) : cells) {
    const counts = column.metric === metric?.name && (pivot.report.show !== "COMPARISON" || column.shown === "VALUE");
    for (const { id } of counts ? [slot, series] : []) sizes.set(id, (sizes.get(id) ?? 0) + (Math.abs(value) || 0));
  }
  const notes: string[] = [];
  const largest = (entries: readonly Placed["slot"][], most: number, noun: string): Placed["slot"][] => {
    if (entries.length > most)
      notes.push(
        `The ${most} largest of ${entries.length.toLocaleString("en")} ${noun}, by ${metric?.title.toLowerCase()}.`,
      );
    const bySize = entries
      .filter(({ isOther }) => !isOther)
      .sort((left, right) => (sizes.get(right.id) ?? 0) - (sizes.get(left.id) ?? 0));
    const others = entries.filter(({ isOther }) => isOther);
    return [...bySize.slice(0, most - others.length), ...others];
  };
  const [first] = axes.along;
  const found = distinct(cells.map(({ slot }) => slot));
  const inOwnOrder = (entries: Placed["slot"][], [dimension, ...more]: readonly Dimension[]): Placed["slot"][] => {
    const rank = ({ key }: KeyedSlot): number =>
      dimension?.values
        ? dimension.values.indexOf(String(key))
        : typeof key === "string" && key.includes("-", 1)
          ? Date.parse(key)
          : Number(key ?? Infinity);
    const isOrdered =
      dimension &&
      more.length === 0 &&
      !dimension.entity &&
      (dimension.kind !== "VALUE" || dimension.type !== "text") &&
      dimension.kind !== "TO_MANY";
    return isOrdered
      ? entries.sort((left, right) => Number(left.isOther) - Number(right.isOther) || rank(left) - rank(right) || 0)
      : entries;
  };
  const runsOn = first && (axes.kind === "time" || axes.kind === "age");
  if (runsOn && found.some(({ key }) => Number.isNaN(positionOf(first, key))))
    notes.push("What has no date is not drawn.");
  const slots = runsOn
    ? withGaps(first, found, pivot.ends[first.timeDimension ?? ""]).map((slot) => ({
        ...slot,
        label: periodText(slot.label),
      }))
    : axes.kind === "ordered"
      ? inOwnOrder(largest(found, MAX_ORDERED, "values"), axes.along)
      : largest(found, MAX_CATEGORIES, "categories");
  const allSeries = distinct(cells.map(({ series }) => series));
  const kept = largest(allSeries, MAX_SERIES, "series");
  const own = kept.filter(({ isOther }) => !isOther).map(({ id }) => id);
  const colours = axes.series.length === 0 ? ["var(--series-0)"] : coloursOf(own);
  const shown = inOwnOrder(kept, axes.series).map(({ id, label, isPartial }) => ({
    id,
    label: (axes.series[0]?.kind === "PERIOD" ? periodText(label) : label) + (isPartial ? " (partial)" : ""),
    colour: colours[own.indexOf(id)] ?? OTHERS_COLOUR,
  }));
  const partial = slots.filter(({ isPartial }) => isPartial).map(({ label }) => label);
  if (partial.length > 0)
    notes.push(
      `${partial.length > 2 ? `${partial.length} periods` : partial.join(" and ")} ${partial.length > 1 ? "are" : "is"} partial.`,
    );
  const filled = new Set(
    cells.flatMap(({ slot, value, column }) => (Number.isNaN(value) || column.shown === "PRIOR" ? [] : slot.id)),
  );
  if (runsOn && pivot.report.show !== "PRIOR" && slots.some(({ id }) => id === undefined || !filled.has(id)))
    notes.push("A gap has no data.");
  return { ...axes, slots, shown, cells, notes };
}
