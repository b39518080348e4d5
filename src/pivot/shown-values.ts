// What a pivot's cells hold under `show`, and what is selected for that.

import type { Decimal } from "decimal.js";
import { assertDefined, badInput } from "../common/errors.ts";
import { isAlways } from "../common/logic.ts";
import type { Node } from "../load/page.ts";
import { EXACT_ARITHMETIC, Exact, secondsOf } from "../load/values/metric-values.ts";
import { formulaParts } from "../model/declare/metric.ts";
import type { Cube, Formula, Metric } from "../model/types.ts";
import { hasRatios } from "../model/value-type.ts";
import { joinedAs } from "../query/filter/shared-rows.ts";
import type { CellReference, RowField } from "../query/types.ts";
import { pivotMetric } from "./group-fields.ts";
import type { PivotMetric, PivotQuery, PivotShow } from "./types.ts";

export const PIVOT_SHOWS: readonly PivotShow[] = ["VALUE", "SHARE", "PRIOR", "CHANGE", "COMPARISON"];

/** One of the values of each group. */
interface ShownValue {
  readonly metric: string;
  readonly shown: PivotShow;
  /** The cell that it is read at, if that is not its own. A change reads its base there. */
  readonly at?: CellReference;
}

function partsOf(show: PivotShow): readonly PivotShow[] {
  return show === "COMPARISON" ? ["VALUE", "PRIOR", "CHANGE"] : [show];
}

function shownValues({ metrics, priorUnit: unit, priorPeriods: periods }: PivotQuery, show: PivotShow): ShownValue[] {
  const prior = {
    kind: "prior",
    unit,
    periods: periods ?? undefined,
    span: show === "PRIOR" ? "WHOLE" : "SAME",
  } as const;
  return metrics.flatMap((metric) =>
    partsOf(show).map((shown) => ({
      metric,
      shown,
      at: shown === "VALUE" ? undefined : shown === "SHARE" ? ({ kind: "share" } as const) : prior,
    })),
  );
}

export function metricFields(query: PivotQuery, show: PivotShow): Record<string, RowField> {
  const fields = shownValues(query, show).flatMap(({ metric, shown, at }, index): [string, RowField][] =>
    shown === "CHANGE"
      ? [
          [`value ${index}`, { metric }],
          [`base ${index}`, { metric, at }],
        ]
      : [[`value ${index}`, { metric, at }]],
  );
  return Object.fromEntries(fields);
}

function mayReadOtherFacts(part: Formula): boolean {
  return (
    part.kind === "moved" ||
    part.kind === "acrossGroups" ||
    (part.kind === "aggregate" && !isAlways(joinedAs(part.aggregate)))
  );
}

/** For the values that are not of their cell's own facts. The other cells take their coordinates from the axes. */
export function coordinateFields(cube: Cube, query: PivotQuery, show: PivotShow): Record<string, RowField> {
  const fields = shownValues(query, show).flatMap(({ metric, shown, at: other }, index): [string, RowField][] => {
    const at = shown === "PRIOR" ? other : undefined;
    const { sample } = assertDefined(cube.metrics.get(metric), "a metric");
    const isMoved = at !== undefined || formulaParts(sample).some(mayReadOtherFacts);
    return isMoved && shown !== "CHANGE"
      ? [[`coordinates ${index}`, { coordinates: { metric, at, ifAny: true } }]]
      : [];
  });
  return Object.fromEntries(fields);
}

function change({ type }: Metric, now: unknown, base: unknown): number | null {
  if (now === null || base === null) return null;
  // A year is as long as PostgreSQL takes it to be in a row's `change`.
  const amount = (value: unknown): Decimal =>
    type.kind === "interval" ? secondsOf(String(value), 365.25) : new Exact(String(value));
  return EXACT_ARITHMETIC.change(amount(now), amount(base))?.toNumber() ?? null;
}

export function valuesReader(cube: Cube, query: PivotQuery, show: PivotShow): (node: Node) => unknown[] {
  const values = shownValues(query, show);
  return (node) =>
    values.map(({ metric, shown }, index) =>
      shown === "CHANGE"
        ? change(assertDefined(cube.metrics.get(metric), "a metric"), node[`value ${index}`], node[`base ${index}`])
        : node[`value ${index}`],
    );
}

export function shownMetrics(metric: Metric, show: PivotShow): PivotMetric[] {
  return partsOf(show).map((shown) => {
    const own = { ...pivotMetric(metric), ...(show === "COMPARISON" && { shown }) };
    if (shown === "VALUE") return own;
    const title = `${own.title} (${shown.toLowerCase()})`;
    if (shown === "PRIOR") return { ...own, title };
    if (!hasRatios(metric.type))
      throw badInput(`${metric.name} is not a number, so it cannot be shown as ${show}. Leave it out.`);
    return { ...own, title, isNumber: true, format: { style: "percent" } };
  });
}
