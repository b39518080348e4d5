// Which chart a report gets: what runs along the axis, what becomes series, and which forms would mislead.

import { PERIODS } from "../../src/common/periods.ts";
import { allNamed, type Dimension, isNumeric, type Metric, withAncestors } from "../api/meta.ts";
import type { Report, Subject } from "../report/report.ts";

/** Time and ages run on, and can have gaps. Parts of time, bands and numbers have an order. Categories have none. */
export type AxisKind = "time" | "age" | "ordered" | "categories";
export type ChartForm = "lines" | "bars" | "stack";

export interface ChartAxes {
  readonly kind: AxisKind;
  readonly along: readonly Dimension[];
  readonly series: readonly Dimension[];
}

function daysIn({ grain }: Dimension): number {
  return Object.entries(PERIODS).find(([unit]) => unit === grain)?.[1].days ?? Infinity;
}

function hasOrder(dimension: Dimension): boolean {
  const { kind, type, entity } = dimension;
  return !entity && (kind === "TIME_PART" || kind === "BAND" || type === "date" || isNumeric(dimension));
}

export function axesOf(down: readonly Dimension[], across: readonly Dimension[]): ChartAxes {
  const all = [...down, ...across];
  const rest = (kind: AxisKind, along: readonly Dimension[], implied: readonly Dimension[] = []): ChartAxes => ({
    kind,
    along,
    series: all.filter((dimension) => !along.includes(dimension) && !implied.includes(dimension)),
  });
  const age = all.find(({ isAge }) => isAge);
  if (age) return rest("age", [age]);
  const [period, ...coarser] = all
    .filter(({ kind }) => kind === "PERIOD")
    .sort((left, right) => daysIn(left) - daysIn(right));
  // Months of the year, with a line for each year.
  const part =
    period &&
    daysIn(period) > 300 &&
    all.find(({ kind, timeDimension }) => kind === "TIME_PART" && timeDimension === period.timeDimension);
  if (part) return rest("ordered", [part]);
  // A month says which year it is in. A week can lie in two.
  const isImplied = ({ timeDimension, grain }: Dimension): boolean =>
    timeDimension === period?.timeDimension &&
    period.grain !== "WEEK" &&
    !`${grain} ${period.grain}`.includes("FISCAL");
  if (period) return rest("time", [period], coarser.filter(isImplied));
  const [first] = all;
  const along = (down.length > 0 ? down : across).filter(
    (one) => one === first || (one.hierarchy !== null && one.hierarchy === first?.hierarchy),
  );
  return rest(along.length === 1 && along.every(hasOrder) ? "ordered" : "categories", along);
}

export function addsUp(metric: Metric, show: Report["show"], series: readonly Dimension[]): boolean {
  return metric.isAdditive && show !== "CHANGE" && series.every(({ kind }) => kind !== "TO_MANY");
}

function runsOn({ kind, along }: ChartAxes): boolean {
  return kind === "time" || kind === "age" || along[0]?.kind === "TIME_PART";
}

/** A view is a wish. It is granted where it would not mislead. */
export function formOf(axes: ChartAxes, view: Report["view"], canStack: boolean, slots: number): ChartForm {
  const hasSeries = axes.series.length > 0;
  if (view === "bar") return "bars";
  if (view === "stacked" && (canStack || !hasSeries)) return hasSeries ? "stack" : "bars";
  if (runsOn(axes) && (view === "line" || (slots > 2 && (axes.kind !== "ordered" || hasSeries)))) return "lines";
  return hasSeries && canStack && axes.series.every(({ kind }) => kind !== "PERIOD") ? "stack" : "bars";
}

export function viewMisfit({ cube, report }: Subject, view: Report["view"]): string | undefined {
  const axes = axesOf(withAncestors(cube, report.rows), withAncestors(cube, report.columns));
  if (view === "line") return runsOn(axes) ? undefined : "A line needs time to run along.";
  if (view !== "stacked") return undefined;
  if (axes.series.length === 0) return "A stack needs a second dimension.";
  const canStack = allNamed(cube.metrics, report.metrics).some((metric) => addsUp(metric, report.show, axes.series));
  return canStack ? undefined : "These numbers do not add up, so they cannot be stacked.";
}
