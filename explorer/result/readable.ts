// A pivot as people should read it: with names for its keys, even decimals, and no number that says nothing.

import { assertDefined } from "../../src/common/errors.ts";
import { NO_VALUE, OTHER_VALUES } from "../../src/common/format.ts";
import type { PivotAnswerFragment, PivotShow } from "../api/generated/graphql.ts";
import { allNamed, type Dimension, type Metric, named, withAncestors } from "../api/meta.ts";
import { distinctLabels, partLabel } from "../report/labels.ts";
import { columnFormat, type Formatted, FRACTION } from "../report/numbers.ts";
import type { Report, Subject } from "../report/report.ts";
import { type Coverage, coverageOf, type Extents, lastShown } from "./coverage.ts";

export type Header = Omit<PivotAnswerFragment["rows"][number], "cells"> & Coverage;

export interface Cell {
  readonly value: unknown;
  readonly formatted: string;
}

export type Row = Header & { readonly cells: readonly Cell[] };
export type Column = Header & { readonly metric: string; readonly shown: PivotShow };

/** An answer with what was asked, since it stays on screen while the next one loads. */
export interface Pivot {
  readonly report: Report;
  readonly down: readonly Dimension[];
  readonly across: readonly Dimension[];
  readonly metrics: readonly Metric[];
  readonly rows: readonly Row[];
  readonly columns: readonly Column[];
  readonly asOf: string | null;
  /** For each grouped time, the last day that could have had data. */
  readonly ends: Readonly<Record<string, string | undefined>>;
  /** Under CHANGE, the values that have changed. */
  readonly sizes?: Pivot;
}

export function formatOf(metric: Metric, shown: PivotShow): Formatted {
  return shown === "SHARE" || shown === "CHANGE" ? FRACTION : metric;
}

/** Whether this key of a header stands for the values that `top` has merged. */
export function isMerged(
  { keys, labels, isOther }: Pick<Header, "keys" | "labels" | "isOther">,
  level: number,
): boolean {
  return isOther && keys[level] === null && labels[level] === OTHER_VALUES;
}

function readableHeaders<H extends Omit<Header, "isToCome" | "isUnlikePrior">>(
  subject: Subject,
  dimensions: readonly Dimension[],
  headers: readonly H[],
  extents: Extents,
): (H & Header)[] {
  const levels = dimensions.map((dimension, level) => {
    const choices = headers.map(({ keys, labels }) => ({
      key: keys[level] ?? null,
      label: partLabel(dimension, keys[level]) ?? labels[level] ?? NO_VALUE,
    }));
    return dimension.entity ? distinctLabels(choices) : choices;
  });
  return headers.map((header, index) => {
    const labels = header.labels.map((label, level) => levels[level]?.[index]?.label ?? label);
    const coverage = dimensions.map((dimension, level) => coverageOf(subject, dimension, header.keys[level], extents));
    const finest = dimensions.findLastIndex(({ kind }, level) => kind === "PERIOD" && level < header.keys.length);
    const isToCome = coverage.some((own) => own?.isToCome);
    return {
      ...header,
      labels,
      isToCome,
      isUnlikePrior: coverage[finest]?.isUnlikePrior ?? false,
      isPartial: !isToCome && (header.isPartial || coverage[finest]?.isPartial === true),
    };
  });
}

export function readablePivot(subject: Subject, answer: PivotAnswerFragment, extents: Extents): Pivot {
  const { cube, report } = subject;
  const [down, across] = [withAncestors(cube, report.rows), withAncestors(cube, report.columns)];
  const metrics = allNamed(cube.metrics, report.metrics);
  const columns = readableHeaders(subject, across, answer.columns, extents).map((column) => ({
    ...column,
    metric: column.metric ?? "",
    shown: column.shown ?? report.show,
  }));
  const rows = readableHeaders(subject, down, answer.rows, extents);
  const ages = [...down, ...across].some(({ isAge }) => isAge);
  const valueAt = (row: (typeof rows)[number], column: Column, index: number): unknown => {
    const value = row.cells[index]?.value ?? null;
    if ((row.isToCome || column.isToCome) && column.shown !== "PRIOR" && Number(value) === 0) return null;
    if (column.shown === "CHANGE" && (row.isUnlikePrior || column.isUnlikePrior)) return null;
    if (!named(metrics, column.metric)?.needsAge) return value;
    // Over all of its ages, everyone in a cohort has been active.
    const fixed = [...down.slice(0, row.keys.length), ...across.slice(0, column.keys.length)];
    return (ages ? fixed.some(({ isAge }) => isAge) : !row.isTotal && !column.isTotal) ? value : null;
  };
  const values = rows.map((row) => columns.map((column, index) => valueAt(row, column, index)));
  const formats = new Map<Formatted, (value: unknown) => string>();
  const formatAt = columns.map(({ metric, shown }) => {
    const own = formatOf(named(metrics, metric) ?? assertDefined(metrics[0], "a metric"), shown);
    const isAlike = (_: unknown, index: number): boolean =>
      columns[index]?.metric === metric && columns[index]?.shown !== "CHANGE";
    const format =
      formats.get(own) ??
      columnFormat(
        own,
        values.flatMap((cells) => cells.filter(isAlike)),
      );
    formats.set(own, format);
    return format;
  });
  const cellsOf = (index: number): Cell[] =>
    (values[index] ?? []).map((value, at) => ({ value, formatted: formatAt[at]?.(value) ?? "" }));
  return {
    report,
    down,
    across,
    metrics,
    columns,
    asOf: answer.asOf,
    ends: Object.fromEntries([...extents].map(([time, extent]) => [time, extent && lastShown(subject, time, extent)])),
    rows: rows.map((row, index) => ({ ...row, cells: cellsOf(index) })),
  };
}

export function hasNoData({ rows, columns }: Pivot): boolean {
  return [rows, columns].some((headers) => headers.every(({ isTotal }) => isTotal));
}

/** Tells a header from the others of its axis. */
export function headerId({ keys, isOther }: Pick<Header, "keys" | "isOther">): string {
  return JSON.stringify(keys) + (isOther ? " others" : "");
}
