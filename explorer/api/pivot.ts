import type { Report, Subject } from "../report/report.ts";
import { ask } from "./client.ts";
import { Bare, call } from "./literal.ts";
import { allNamed, type Dimension, type Metric, named, withAncestors } from "./meta.ts";
import { whereOf } from "./where.ts";

export interface Header {
  readonly keys: readonly unknown[];
  readonly labels: readonly string[];
  readonly isTotal: boolean;
}

export interface Cell {
  readonly value: unknown;
  readonly formatted: string;
}

export interface Row extends Header {
  readonly cells: readonly Cell[];
}

export interface Column extends Header {
  readonly metric: string;
}

/** An answer with what was asked, since it stays on screen while the next one loads. */
export interface Pivot {
  readonly down: readonly Dimension[];
  readonly across: readonly Dimension[];
  readonly metrics: readonly Metric[];
  readonly show: Report["show"];
  readonly rows: readonly Row[];
  readonly columns: readonly Column[];
}

function enumValues(members: readonly (Dimension | Metric)[], names: readonly string[]): Bare[] | undefined {
  return names.length === 0 ? undefined : allNamed(members, names).map(({ enumValue }) => new Bare(enumValue));
}

export function pivotField(subject: Subject): string {
  const { cube, report } = subject;
  const { sort, show } = report;
  const orderable = [...withAncestors(cube, report.rows), ...cube.metrics.filter((metric) => metric.orderable)];
  const sorted = report.rows.length > 0 ? named(orderable, sort?.member) : undefined;
  const args = {
    rows: enumValues(cube.dimensions, report.rows),
    columns: enumValues(cube.dimensions, report.columns),
    metrics: enumValues(cube.metrics, report.metrics),
    where: whereOf(subject, report.filters),
    rowOrder: sorted && [{ field: new Bare(sorted.enumValue), direction: new Bare(sort?.descending ? "DESC" : "ASC") }],
    totals: report.totals || undefined,
    fill: report.fill || undefined,
    show: show === "VALUE" ? undefined : new Bare(show),
    priorUnit: report.yearBefore && (show === "PRIOR" || show === "CHANGE") ? new Bare("YEAR") : undefined,
    timeZone: report.timeZone,
  };
  return call(`${cube.name}Pivot`, args, "  ");
}

export function pivotDocument(subject: Subject): string {
  return `{
  ${pivotField(subject)} {
    columns { keys labels metric isTotal }
    rows { keys labels isTotal cells { value formatted } }
  }
}
`;
}

export async function fetchPivot(subject: Subject, signal: AbortSignal): Promise<Pivot> {
  const { cube, report } = subject;
  const data = await ask<Record<string, Pick<Pivot, "rows" | "columns">>>(pivotDocument(subject), signal);
  const { rows = [], columns = [] } = data[`${cube.name}Pivot`] ?? {};
  const [down, across] = [withAncestors(cube, report.rows), withAncestors(cube, report.columns)];
  return { rows, columns, down, across, metrics: allNamed(cube.metrics, report.metrics), show: report.show };
}
