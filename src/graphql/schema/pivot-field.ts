import { jsonSize } from "../../common/json.ts";
import { forEachInTurns, mapInTurns } from "../../common/turns.ts";
import type { Budget } from "../../execute/budget.ts";
import type { QueryLoader } from "../../load/loader.ts";
import type { Cube } from "../../model/types.ts";
import { fetchPivot } from "../../pivot/fetch-pivot.ts";
import { growingSeries } from "../../pivot/output/chart.ts";
import { csvPieces } from "../../pivot/output/csv.ts";
import { htmlPieces } from "../../pivot/output/html.ts";
import { joinedWithin } from "../../pivot/output/pieces.ts";
import { PIVOT_SHOWS } from "../../pivot/shown-values.ts";
import type { Pivot } from "../../pivot/types.ts";
import { plainShape, type Selected, selectionOf } from "../read/selected.ts";
import { asOfField } from "./connection-types.ts";
import { cubeOrder, dimensionsArgument, factArguments, metricEnum } from "./cube-inputs.ts";
import { timeUnit } from "./filter-types.ts";
import type { InputFields, OutputFields, OutputRef, Registry, ResponseObject } from "./registry.ts";
import type { RootField } from "./root-plan.ts";
import { scalar } from "./scalars.ts";

function showType(registry: Registry): ReturnType<Registry["choice"]> {
  return registry.choice("PivotShow", PIVOT_SHOWS);
}

function pivotType(registry: Registry): OutputRef {
  const json = scalar(registry, "JSON");
  const header: OutputFields = {
    keys: { type: json, list: "ofNullable", required: true, description: "For a total, the keys that it covers." },
    labels: { type: "String", list: "of", required: true, description: "The keys as people read them." },
    metric: { type: "String", description: "The metric's name, on the axis that the metrics are on." },
    isTotal: { type: "Boolean", required: true },
    isOther: {
      type: "Boolean",
      required: true,
      description: "Whether one of its keys merges the values that top has not kept.",
    },
    isPartial: { type: "Boolean", required: true, description: "Whether the filter or the clock cuts its period." },
    shown: { type: showType(registry), description: "Under COMPARISON: VALUE, PRIOR or CHANGE." },
  };
  const listOf = (name: string, fields: OutputFields): OutputFields[string] => ({
    type: registry.object(registry.name(name), undefined, () => fields),
    list: "of",
    required: true,
  });
  const cells = listOf("PivotCell", {
    value: { type: json },
    formatted: { type: "String", required: true },
    coordinates: { type: json, required: true },
  });
  const csvArguments: InputFields = {
    bom: { type: "Boolean" },
    separator: { type: "String" },
    decimalComma: { type: "Boolean" },
  };
  return registry.object(registry.name("Pivot"), undefined, () => ({
    columns: listOf("PivotColumn", header),
    rows: listOf("PivotRow", { ...header, cells: { ...cells, description: "One for each column." } }),
    csv: { type: "String", required: true, args: csvArguments },
    html: {
      type: "String",
      required: true,
      args: { drillUrl: { type: "String", description: "Links each value. {coordinates} stands for the cell's." } },
    },
    chart: { type: json, required: true, description: "[{ name, data: [[x, y], …] }], without totals." },
    asOf: asOfField(registry),
  }));
}

type PivotPart = (pivot: Pivot, budget: Budget) => unknown;

/** The large parts yield to the event loop as they are made, so that other requests are answered meanwhile. */
function partOf(field: Selected, typeName?: string): PivotPart {
  const args = Object.fromEntries(Object.entries(field.args).filter(([, value]) => value !== null));
  if (field.name === "__typename") return () => typeName;
  if (field.name === "asOf") return ({ asOf = null }) => asOf;
  if (field.name === "csv") return (pivot, budget) => joinedWithin(budget, csvPieces(pivot, args));
  if (field.name === "html") return (pivot, budget) => joinedWithin(budget, htmlPieces(pivot, args));
  if (field.name === "chart") {
    return async (pivot, budget) => {
      const chart = new Set<object>();
      await forEachInTurns(growingSeries(pivot), (series) => {
        budget.countAnsweredBytes(jsonSize(series.data.at(-1)) + (chart.has(series) ? 1 : series.name.length));
        chart.add(series);
      });
      return [...chart];
    };
  }
  const shape = plainShape(field);
  return (pivot, budget) =>
    mapInTurns(field.name === "rows" ? pivot.rows : pivot.columns, (header) =>
      budget.shaped(() => shape({ isOther: false, isPartial: false, ...header })),
    );
}

export function pivotField(registry: Registry, cube: Cube): RootField {
  const order = {
    ...cubeOrder(registry, cube),
    description: "Orders each level of the axis, by its dimension or any metric.",
  };
  const args: InputFields = {
    ...dimensionsArgument(registry, cube, "rows", "A level brings its ancestors."),
    ...dimensionsArgument(registry, cube, "columns", "A level brings its ancestors."),
    metrics: { type: metricEnum(registry, cube), list: "of", required: true },
    ...factArguments(registry, cube),
    totals: {
      type: "Boolean",
      default: false,
      description: "Adds subtotals and grand totals, computed from the facts.",
    },
    metricsOn: { type: registry.choice("PivotAxis", ["ROWS", "COLUMNS"]), default: "COLUMNS" },
    rowOrder: order,
    columnOrder: order,
    show: {
      type: showType(registry),
      default: "VALUE",
      description:
        "In place of each value: its share of the grand total, the prior period's, or the relative change since then. COMPARISON gives the value, the prior of the same span and the change.",
    },
    priorUnit: {
      type: timeUnit(registry),
      description: "How far back PRIOR and CHANGE look: one grouped period, unless stated.",
    },
    priorPeriods: { type: "Int", description: "How many of those they look back: 1, unless stated." },
  };
  const pivot = ({ args: given }: Selected, loader: QueryLoader, markPartial = false): Promise<Pivot> =>
    fetchPivot(loader, cube.name, { ...given, markPartial, metrics: [given.metrics].flat().map(String) });
  return {
    output: {
      type: pivotType(registry),
      required: true,
      args,
      deprecated: cube.deprecated,
      description: `${cube.title} as a cross-table.`,
    },
    plan(field) {
      const parts = selectionOf(field).map((inner) => ({ alias: inner.alias, part: partOf(inner, field.type?.name) }));
      const axes = selectionOf(field).filter(({ name }) => name === "rows" || name === "columns");
      const markPartial = axes.some((axis) => selectionOf(axis).some(({ name }) => name === "isPartial"));
      return (loader) =>
        loader.budget.during(async () => {
          const laidOut = await pivot(field, loader, markPartial);
          const response: ResponseObject = Object.create(null);
          for (const { alias, part } of parts) response[alias] = await part(laidOut, loader.budget);
          return response;
        });
    },
    whole: (field) => ({ kind: "pivot", fetch: (loader) => pivot(field, loader) }),
  };
}
