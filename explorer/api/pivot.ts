import type { Report, Subject } from "../report/report.ts";
import { type Pivot, readablePivot } from "../result/readable.ts";
import { ask } from "./client.ts";
import { fetchExtent } from "./extent.ts";
import { type PivotAnswerFragment, PivotAnswerFragmentDoc } from "./generated/graphql.ts";
import { type Arguments, Bare, call } from "./literal.ts";
import { allNamed, type Dimension, isNumeric, type Metric, named, withAncestors } from "./meta.ts";
import { whereOf } from "./where.ts";

function enumValues(members: readonly (Dimension | Metric)[], names: readonly string[]): Bare[] | undefined {
  return names.length === 0 ? undefined : allNamed(members, names).map(({ enumValue }) => new Bare(enumValue));
}

export function looksBack({ show }: Pick<Report, "show">): boolean {
  return show !== "VALUE" && show !== "SHARE";
}

function topOf({ cube, report: { top } }: Subject): Arguments[] | undefined {
  if (!top) return undefined;
  const [dimension] = enumValues(cube.dimensions, [top.dimension]) ?? [];
  const [by] = enumValues(cube.metrics, [top.by]) ?? [];
  return [{ dimension, count: top.count, by, direction: top.lowest ? new Bare("ASC") : undefined }];
}

/** A balance has a value in a period with no data, and so has the prior in a comparison through time. */
export function isFilled({ cube, report }: Subject): boolean {
  const grouped = allNamed(cube.dimensions, [...report.rows, ...report.columns]);
  const isTrend = report.show === "COMPARISON" && grouped.length === 1 && grouped[0]?.kind === "PERIOD";
  return (
    report.fill ||
    isTrend ||
    (grouped.length > 0 && allNamed(cube.metrics, report.metrics).some(({ needsFill }) => needsFill))
  );
}

export function pivotField(subject: Subject): string {
  const { cube, report } = subject;
  const { sort, show, priorBy } = report;
  const orderable = [...withAncestors(cube, report.rows), ...cube.metrics.filter((metric) => metric.orderable)];
  const sorted = report.rows.length > 0 ? named(orderable, sort?.member) : undefined;
  const unit = priorBy?.unit ?? (report.yearBefore ? "YEAR" : undefined);
  const args = {
    rows: enumValues(cube.dimensions, report.rows),
    columns: enumValues(cube.dimensions, report.columns),
    metrics: enumValues(cube.metrics, report.metrics),
    where: whereOf(subject, report.filters),
    top: topOf(subject),
    rowOrder: sorted && [{ field: new Bare(sorted.enumValue), direction: new Bare(sort?.descending ? "DESC" : "ASC") }],
    totals: report.totals || undefined,
    fill: isFilled(subject) || undefined,
    show: show === "VALUE" ? undefined : new Bare(show),
    priorUnit: unit && looksBack(report) ? new Bare(unit) : undefined,
    priorPeriods: looksBack(report) ? priorBy?.count : undefined,
    timeZone: report.timeZone,
  };
  return call(`${cube.name}Pivot`, args, "  ");
}

/** For people to read, and to download. */
export function pivotDocument(subject: Subject): string {
  return `{
  ${pivotField(subject)} {
    columns { keys labels metric ${subject.report.show === "COMPARISON" ? "shown " : ""}isTotal }
    rows { keys labels isTotal cells { value formatted } }
  }
}
`;
}

/** The metric that says which series and categories are the largest. */
export function sizingMetric(metrics: readonly Metric[]): Metric | undefined {
  return metrics.find(({ isAdditive }) => isAdditive) ?? metrics.find(isNumeric);
}

export function isCharted({ view }: Report): boolean {
  return view !== "table" && view !== "heat" && view !== "headline";
}

export function pivotRequest(subject: Subject): string {
  const { cube, report } = subject;
  // The largest changes are those of the smallest things, so a chart of changes needs the values too.
  const sizing = report.show === "CHANGE" && isCharted(report) && sizingMetric(allNamed(cube.metrics, report.metrics));
  const sizes =
    sizing &&
    pivotField({
      ...subject,
      report: { ...report, metrics: [sizing.name], show: "VALUE", totals: false, sort: undefined },
    });
  return `{ pivot: ${pivotField(subject)} { ...PivotAnswer } ${sizes ? `sizes: ${sizes} { ...PivotAnswer }` : ""} }`;
}

export async function fetchPivot(subject: Subject, signal: AbortSignal): Promise<Pivot> {
  const { meta, cube, report } = subject;
  const times = withAncestors(cube, [...report.rows, ...report.columns]).flatMap(
    ({ kind, timeDimension }) => (kind === "PERIOD" && timeDimension) || [],
  );
  const [{ pivot, sizes }, ...extents] = await Promise.all([
    ask<{ pivot: PivotAnswerFragment; sizes?: PivotAnswerFragment }>(
      pivotRequest(subject) + PivotAnswerFragmentDoc,
      signal,
    ),
    ...times.map(async (time) => [time, await fetchExtent(meta, cube, time, report.timeZone)] as const),
  ]);
  const byTime = new Map(extents);
  return { ...readablePivot(subject, pivot, byTime), sizes: sizes && readablePivot(subject, sizes, byTime) };
}
