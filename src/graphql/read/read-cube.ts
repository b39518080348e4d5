// From a selection on a cube to the engine's query, and the shape of the response.

import { assertDefined } from "../../common/errors.ts";
import type { Node, Page } from "../../load/page.ts";
import type { Cube } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { isPlainObject, objectInput } from "../../query/input.ts";
import type {
  CellReference,
  CoordinatesSelection,
  DrillTarget,
  MetricSelection,
  PlainCubeQuery,
  RowField,
} from "../../query/types.ts";
import { connectionShape, nestedNode, nestedPage, type ReadContext } from "./connection-shape.ts";
import { readRecord, readRecords } from "./read-records.ts";
import { objectShape, type Selected, SelectionBuilder, type Shape, valueShape } from "./selected.ts";

type Add = (selection: MetricSelection | CoordinatesSelection) => string;

function drillTarget({ metric, args }: Selected["args"], at?: CellReference): DrillTarget {
  const own = args === undefined || args === null ? undefined : objectInput(args, "args");
  return { metric: typeof metric === "string" ? metric : undefined, args: own, at };
}

/** A metric of a cell, or the cell's coordinates. */
function metricShape(cube: Cube, field: Selected, add: Add, at?: CellReference): Shape<Node> {
  if (field.name === "coordinates")
    return valueShape(field, typeNamed("json"), add({ coordinates: drillTarget(field.args, at) }));
  const { where, ...args } = field.args;
  const { type } = assertDefined(cube.metrics.get(field.name), `the field ${field.name}`);
  const key = add({ metric: field.name, args, where: isPlainObject(where) ? where : undefined, at });
  return valueShape(field, at?.kind === "share" || at?.kind === "change" ? typeNamed("float") : type, key);
}

function cellOf({ name, args }: Selected): CellReference | undefined {
  if (name === "trailing") return { ...args, kind: name, periods: Number(args.periods) };
  return name === "rollUp" || name === "share" || name === "prior" || name === "change" || name === "cumulative"
    ? { ...args, kind: name }
    : undefined;
}

function rowStatusOf({ name, args: { by, args, where, dimension, ...rest } }: Selected): RowField | undefined {
  if (name === "isPartial") return { isPartial: true };
  if (name === "isOther") return { isOther: typeof dimension === "string" ? dimension : true };
  if (name !== "rank") return undefined;
  return {
    ...drillTarget({ args }),
    metric: String(by),
    where: isPlainObject(where) ? where : undefined,
    at: { ...rest, kind: name },
  };
}

function rowFieldShape(
  readContext: ReadContext,
  cube: Cube,
  field: Selected,
  selection: SelectionBuilder<RowField>,
): Shape<Node> {
  const { name } = field;
  const add: Add = (metric) => selection.add(metric);
  const attribute = cube.attributes.get(name);
  if (attribute?.dimension.entity) {
    const { select, shape } = readRecord(readContext, attribute.dimension.entity.target, field);
    return nestedNode(selection.add({ dimension: name, select }), shape);
  }
  if (attribute) return valueShape(field, attribute.type, selection.add({ dimension: name }));
  if (cube.metrics.has(name)) return metricShape(cube, field, add);
  const status = rowStatusOf(field);
  if (status) return valueShape(field, typeNamed(name === "rank" ? "safeInt" : "boolean"), selection.add(status));
  const at = cellOf(field);
  if (at) return objectShape<Node>(field, (metric) => metricShape(cube, metric, add, at));
  if (name === "breakdown") {
    const { query, shape } = readCube(readContext, cube, field);
    return nestedPage(selection.add({ breakdown: query }), shape);
  }
  if (name === "records" && cube.kind === "facts") {
    const { metric: _, args: __, ...args } = field.args;
    const { query, shape } = readRecords(readContext, cube.entity, { ...field, args });
    return nestedPage(selection.add({ records: query, of: drillTarget(field.args) }), shape);
  }
  return metricShape(cube, field, add);
}

export function readCube(
  readContext: ReadContext,
  cube: Cube,
  field: Selected,
): { query: PlainCubeQuery; shape: Shape<Page> } {
  const [selection, totals] = [
    new SelectionBuilder<RowField>(),
    new SelectionBuilder<MetricSelection | CoordinatesSelection>(),
  ];
  const { shape, needsRows, totalCount } = connectionShape(readContext, field, {
    node: (node) => objectShape<Node>(node, (inner) => rowFieldShape(readContext, cube, inner, selection)),
    other(selected) {
      const metrics = objectShape<Node>(selected, (metric) => metricShape(cube, metric, (total) => totals.add(total)));
      return (page) => metrics(page.totals ?? {});
    },
  });
  return {
    query: { ...field.args, select: needsRows ? selection.fields : undefined, totals: totals.fields, totalCount },
    shape,
  };
}
