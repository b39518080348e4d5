import type { Session } from "../../engine/session.ts";
import type { Cube } from "../../model/types.ts";
import { fetchPivot } from "../../pivot/fetch-pivot.ts";
import { pivotToChart } from "../../pivot/output/chart.ts";
import { pivotToCsv } from "../../pivot/output/csv.ts";
import { pivotToHtml } from "../../pivot/output/html.ts";
import type { Pivot } from "../../pivot/types.ts";
import { objectShape, plainShape, type Selected, type Shape } from "../read/selected.ts";
import { cubeOrder, dimensionsArgument, factArguments, metricEnum } from "./cube-inputs.ts";
import { timeUnit } from "./filter-types.ts";
import type { InputFields, OutputFields, OutputRef, Registry } from "./registry.ts";
import type { RootField } from "./root-fields.ts";
import { scalar } from "./scalars.ts";

function pivotType(registry: Registry): OutputRef {
  const json = scalar(registry, "JSON");
  const header: OutputFields = {
    keys: { type: json, list: "ofNullable", required: true, description: "For a total, the keys that it covers." },
    labels: { type: "String", list: "of", required: true, description: "The keys as people read them." },
    metric: { type: "String", description: "The metric's name, on the axis that the metrics are on." },
    isTotal: { type: "Boolean", required: true },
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
  }));
}

function partShape(field: Selected): Shape<Pivot> {
  const args = Object.fromEntries(Object.entries(field.args).filter(([, value]) => value !== null));
  if (field.name === "csv") return (pivot) => pivotToCsv(pivot, args);
  if (field.name === "html") return (pivot) => pivotToHtml(pivot, args);
  if (field.name === "chart") return pivotToChart;
  const shape = plainShape(field);
  return (pivot) => shape(field.name === "rows" ? pivot.rows : pivot.columns);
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
    metricsOn: { type: registry.choice("PivotAxis", undefined, ["ROWS", "COLUMNS"]), default: "COLUMNS" },
    rowOrder: order,
    columnOrder: order,
    show: {
      type: registry.choice("PivotShow", undefined, ["VALUE", "SHARE", "PRIOR", "CHANGE"]),
      default: "VALUE",
      description:
        "In place of each value: its share of the grand total, the prior period's, or the relative change since then.",
    },
    priorUnit: {
      type: timeUnit(registry),
      description: "How far back PRIOR and CHANGE look: one grouped period, unless stated.",
    },
  };
  const pivot = ({ args: given }: Selected, session: Session): Promise<Pivot> =>
    fetchPivot(session, cube.name, { ...given, metrics: [given.metrics].flat().map(String) });
  return {
    output: {
      type: pivotType(registry),
      required: true,
      args,
      deprecated: cube.deprecated,
      description: `${cube.title} as a cross-table.`,
    },
    plan(field) {
      const shape = objectShape(field, partShape);
      return async (session) => shape(await pivot(field, session));
    },
    whole: (field) => ({ kind: "pivot", fetch: (session) => pivot(field, session) }),
  };
}
