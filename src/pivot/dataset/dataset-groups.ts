// A dataset's rows, sliced and regrouped as a pivot asks for them.

import { assertDefined } from "../../common/errors.ts";
import { cellCoordinates, coordinatesOf } from "../../load/values/coordinates.ts";
import type { Attribute, Where } from "../../model/types.ts";
import { isNumeric, isTemporal } from "../../model/value-type.ts";
import type { Context } from "../../query/context.ts";
import { isPlainObject } from "../../query/input.ts";
import { type ResolvedCube, resolveCube } from "../../query/resolve/resolve-cube.ts";
import { keysIn } from "../../query/resolved/cell.ts";
import type { Key } from "../../query/resolved/key.ts";
import { type Axes, groupIdentity } from "../axes.ts";
import { readDimensions } from "../group-fields.ts";
import { coordinateFields } from "../shown-values.ts";
import type { Group, GroupSource, PivotLayout } from "../types.ts";
import { coordinatesKey, type DatasetContents, type DatasetMetric, type DatasetRow, valueId } from "./dataset-rows.ts";
import { cellValue } from "./dataset-values.ts";
import type { KeyTexts } from "./row-filters.ts";
import type { Slice } from "./slice.ts";
import { compareNumbers, compareTimes } from "./value-operators.ts";

/** A dataset under one slice. `where` is the query's filter and the slice's together. */
export interface SlicedDataset extends DatasetContents {
  readonly context: Context;
  readonly slice: Slice;
  readonly where?: Where | null;
}

/** The rows that make one group. */
interface Bucket extends Pick<Group, "keys" | "labels"> {
  readonly rows: readonly DatasetRow[];
  readonly textOf: KeyTexts;
}

const collator: Intl.Collator = new Intl.Collator("en");

function compareKeys({ type }: Key, left: string | null, right: string | null): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  if (left === right) return 0;
  if (type.labels) return type.labels.indexOf(left) - type.labels.indexOf(right);
  if (isTemporal(type)) return compareTimes(left, right);
  return isNumeric(type) ? compareNumbers(left, right) : collator.compare(left, right);
}

function bucketsOf(rows: readonly DatasetRow[], dimensions: readonly Attribute[]): Map<string, Bucket> {
  if (dimensions.length === 0) return new Map([["[]", { keys: [], labels: [], rows, textOf: () => null }]]);
  const buckets = new Map<string, Bucket & { readonly rows: DatasetRow[] }>();
  for (const row of rows) {
    const described = readDimensions(row.node, dimensions);
    const id = groupIdentity(dimensions, described.keys);
    if (!buckets.get(id)?.rows.push(row)) buckets.set(id, { ...described, rows: [row], textOf: row.textOf });
  }
  return buckets;
}

/** Every row with every column, as the database gives them: with facts or none, if they agree on the levels that they share. */
function crossedBuckets(rows: readonly DatasetRow[], { down, across }: Axes): Bucket[] {
  const dimensions = [...down, ...across];
  const shared = down.filter((attribute) => across.includes(attribute));
  const sharedId = ({ keys }: Bucket, axis: readonly Attribute[]): string =>
    groupIdentity(
      shared,
      shared.map((attribute) => keys[axis.indexOf(attribute)]),
    );
  const [filled, columns] = [bucketsOf(rows, dimensions), [...bucketsOf(rows, across).values()]];
  return [...bucketsOf(rows, down).values()].flatMap((row) =>
    columns
      .filter((column) => shared.length === 0 || sharedId(row, down) === sharedId(column, across))
      .map((column) => {
        const [keys, labels] = [
          [...row.keys, ...column.keys],
          [...row.labels, ...column.labels],
        ];
        const textOf: KeyTexts = (key) => (down.includes(key.attribute) ? row : column).textOf(key);
        return filled.get(groupIdentity(dimensions, keys)) ?? { keys, labels, rows: [], textOf };
      }),
  );
}

function sortedBuckets(
  { rows, places }: DatasetContents,
  dimensions: readonly Attribute[],
  keys: readonly Key[],
): Bucket[] {
  const placeOf = ({ attribute: { name } }: Key, { textOf }: Bucket): number =>
    places.get(name)?.get(valueId(keys, name, textOf)) ?? 0;
  return [...bucketsOf(rows, dimensions).values()].sort((left, right) =>
    keys.reduce(
      (order, key) =>
        order || placeOf(key, left) - placeOf(key, right) || compareKeys(key, left.textOf(key), right.textOf(key)),
      0,
    ),
  );
}

/** Undefined where they are the cell's own. A metric that has moved is only read on fetched rows, which bring theirs. */
function metricCoordinates(
  query: ResolvedCube,
  metric: DatasetMetric,
  index: number,
  bucket: Bucket,
): Where | undefined {
  const output = query.outputs?.get(`coordinates ${index}`);
  const target = output?.kind === "coordinates" ? output.target : undefined;
  if (!target) return undefined;
  if (metric.readsOwnFacts) return cellCoordinates(target, keysIn(target.cell).map(bucket.textOf));
  const fetched = bucket.rows[0]?.node[coordinatesKey(metric.name)];
  return isPlainObject(fetched) ? fetched : undefined;
}

export function datasetSource(dataset: SlicedDataset, whole: Axes, layout: PivotLayout): GroupSource {
  const { context, slice, where, question } = dataset;
  const { cube } = dataset.query;
  const names = (dimensions: readonly Attribute[]): string[] => dimensions.map(({ name }) => name);
  const isPinned = (attribute: Attribute): boolean =>
    dataset.query.keys.every((key) => key.attribute !== attribute || slice.pins(key));

  const groups = async (rowDepth: number, columnDepth: number): Promise<Group[]> => {
    const [down, across] = [whole.down.slice(0, rowDepth), whole.across.slice(0, columnDepth)];
    const dimensions = [...down, ...across];
    const isWhole = rowDepth === whole.down.length && columnDepth === whole.across.length;
    const isAxis = rowDepth === 0 || columnDepth === 0;
    const asked = isWhole || layout.totals ? layout.metrics : [];
    const query = resolveCube(context, cube, {
      ...{ where, timeZone: question.timeZone, weekStart: question.weekStart },
      groupBy: names(dimensions),
      cross: isAxis ? undefined : [names(down), names(across)],
      subtotal: !isWhole,
      subtotalOf: names([...whole.down, ...whole.across]),
      select: {
        ...Object.fromEntries(asked.map((metric) => [metric, { metric }])),
        ...coordinateFields(cube, { metrics: asked }, "VALUE"),
      },
    });
    const dropped = dataset.dimensions.filter((attribute) => !dimensions.includes(attribute));
    const merged = dropped.filter((attribute) => !isPinned(attribute));
    const metrics = asked.map((name) => assertDefined(dataset.metrics.get(name), "a metric"));
    const values = metrics.map((metric) => cellValue(metric, { query, isSliced: !slice.isWhole, dropped, merged }));
    const buckets = isAxis
      ? sortedBuckets(dataset, dimensions, query.keys)
      : crossedBuckets(dataset.rows, { down, across });
    return buckets.map((bucket) => ({
      keys: bucket.keys,
      labels: bucket.labels,
      values: values.map((valueOver) => valueOver(bucket.rows)),
      coordinates: isAxis ? coordinatesOf(query.wheres, query.keys, query.keys.map(bucket.textOf)) : {},
      metricCoordinates: metrics.map((metric, index) => metricCoordinates(query, metric, index, bucket)),
    }));
  };
  return { groups, missing: [], isFiltered: false, isOrdered: false };
}
