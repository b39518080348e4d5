import { Decimal } from "decimal.js";
import { coordinatesOf } from "../engine/coordinates.ts";
import { prepareCube } from "../engine/cube-loads.ts";
import { measureReader } from "../engine/measure-values.ts";
import type { Node } from "../engine/page.ts";
import type { Session } from "../engine/session.ts";
import { badInput, choices, present } from "../model/errors.ts";
import type { Attribute } from "../model/types.ts";
import { isNumeric } from "../model/value-type.ts";
import type { Measure } from "../query/measure.ts";
import { cubeNamed, type ResolvedCube, type RowOutput, resolveCube } from "../query/resolve-cube.ts";
import type { CubeQuery } from "../query/types.ts";
import { axesOf, identityOf } from "./axes.ts";
import { dimensionFields, pivotMetric, readDimensions } from "./group-fields.ts";
import { layOut, tooManyCells } from "./lay-out.ts";
import { mergeableParts, mergedState } from "./merging.ts";
import type { Group, Pivot, PivotLayout } from "./types.ts";

/** One fetched result, to be sliced again with no further statement. */
export interface Dataset<Layout = PivotLayout> {
  pivot(layout: Layout): Promise<Pivot>;
}

interface Fetched {
  readonly node: Node;
  /** As PostgreSQL wrote them, in the order of the query's keys. */
  readonly keys: readonly (string | null)[];
}

interface Held {
  readonly query: ResolvedCube;
  readonly dimensions: readonly Attribute[];
  readonly metrics: ReadonlyMap<string, { readonly measure: Measure; readonly parts?: readonly Measure[] }>;
  readonly rows: readonly Fetched[];
}

const collator: Intl.Collator = new Intl.Collator("en");

function compareKeys({ type, unit }: Attribute, left: unknown, right: unknown): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  const labels = type.enum?.valueNames ?? type.labels;
  if (labels) return labels.indexOf(String(left)) - labels.indexOf(String(right));
  if (unit && type.kind === "timestamptz") return Date.parse(String(left)) - Date.parse(String(right));
  return isNumeric(type) && !Array.isArray(left)
    ? new Decimal(String(left)).comparedTo(String(right))
    : collator.compare(String(left), String(right));
}

function valueOver(held: Held, name: string, rows: readonly Fetched[], dropped: readonly Attribute[]): unknown {
  const { measure, parts } = present(held.metrics.get(name), "a metric");
  if (dropped.length === 0 && (rows[0] || !parts))
    return rows[0]?.node[name] ?? (measure.kind === "aggregate" && /count/i.test(measure.aggregate.fn) ? 0 : null);
  const states = present(parts, "a metric's states").map((part, index) =>
    mergedState(
      part,
      rows.map(({ node }) => node[`${name} ${index}`]),
    ),
  );
  return measureReader(measure, name, (part) => (parts?.includes(part) ? parts.indexOf(part) : undefined))(states);
}

function checkMergeable(held: Held, metrics: readonly string[], dropped: readonly Attribute[]): void {
  const over = dropped.map(({ name }) => name).join(" and ");
  const stuck = metrics.find(
    (name) => !held.metrics.get(name)?.parts || dropped.some(({ dimension }) => dimension.many),
  );
  if (dropped.length === 0 || stuck === undefined) return;
  const reason = held.metrics.get(stuck)?.parts
    ? "a fact can be in several of those groups"
    : "it has to be computed from the facts";
  throw badInput(`${stuck} cannot be merged over ${over} in memory: ${reason}. Ask the database for this pivot.`);
}

function groupsOf(held: Held, dimensions: readonly Attribute[], metrics: readonly string[]): Group[] {
  const { query } = held;
  const dropped = held.dimensions.filter((attribute) => !dimensions.includes(attribute));
  checkMergeable(held, metrics, dropped);
  const buckets = new Map<string, Fetched[]>(dimensions.length === 0 ? [["[]", []]] : []);
  for (const row of held.rows) {
    const id = identityOf(dimensions, readDimensions(row.node, dimensions).keys);
    if (!buckets.get(id)?.push(row)) buckets.set(id, [row]);
  }
  const kept = query.keys.filter(({ attribute }) => dimensions.includes(attribute));
  const groups = [...buckets.values()].map((rows) => ({
    ...readDimensions(rows[0]?.node ?? {}, dimensions),
    values: metrics.map((name) => valueOver(held, name, rows, dropped)),
    coordinates: coordinatesOf(
      query.wheres,
      kept,
      kept.map((key) => rows[0]?.keys[query.keys.indexOf(key)] ?? null),
    ),
  }));
  return groups.sort((left, right) =>
    dimensions.reduce((order, attribute, at) => order || compareKeys(attribute, left.keys[at], right.keys[at]), 0),
  );
}

function slice(session: Session, held: Held, layout: PivotLayout): Promise<Pivot> {
  const { cube } = held.query;
  const { down, across } = axesOf(session.context, cube, layout);
  const known = [...held.dimensions.map(({ name }) => name), ...held.metrics.keys()];
  const absent = [...[...down, ...across].map(({ name }) => name), ...layout.metrics].find(
    (name) => !known.includes(name),
  );
  if (absent) throw badInput(`${absent} was not fetched. ${choices(known)}`);
  const metrics = layout.metrics.map((name) => pivotMetric(present(cube.metrics.get(name), "a metric")));
  return layOut(
    { title: cube.title, down, across, metrics, mostCells: session.engine.settings.maxPivotCells },
    layout,
    {
      async groups(rows, columns) {
        const hasCells = layout.totals || (rows === down.length && columns === across.length);
        return groupsOf(held, [...down.slice(0, rows), ...across.slice(0, columns)], hasCells ? layout.metrics : []);
      },
      missing: layout.metrics.map((name) => valueOver(held, name, [], [])),
      isFiltered: false,
      isOrdered: false,
    },
  );
}

/** Fetches every row of a query, with the sums and counts behind its metrics, so that an average can be merged too. */
export async function fetchDataset(
  session: Session,
  cubeName: string,
  query: CubeQuery,
  metricNames: readonly string[],
): Promise<Dataset> {
  const { context, engine } = session;
  if (
    [query.having, query.first, query.last, query.after, query.before, query.offset].some(
      (part) => part !== undefined && part !== null,
    )
  ) {
    throw badInput(
      "A dataset needs every row, or its totals would be wrong. Leave out having, limit, offset and cursors.",
    );
  }
  const cube = cubeNamed(context, cubeName);
  const most = engine.settings.maxPivotCells;
  const { down: dimensions } = axesOf(context, cube, { rows: query.groupBy, metrics: metricNames });
  const select = {
    ...dimensionFields(context, dimensions),
    ...Object.fromEntries(metricNames.map((metric) => [metric, { metric }])),
  };
  const resolved = resolveCube(context, cube, {
    ...query,
    select,
    totals: undefined,
    totalCount: false,
    stream: true,
    first: most + 1,
  });
  const outputs = new Map<string, RowOutput>(resolved.outputs);
  const metrics = new Map<string, { measure: Measure; parts?: Measure[] }>();
  for (const [name, output] of resolved.outputs ?? []) {
    if (output.kind !== "metric") continue;
    const parts = mergeableParts(output.measure, resolved.keys.length);
    metrics.set(name, { measure: output.measure, parts });
    for (const [index, measure] of (parts ?? []).entries())
      outputs.set(`${name} ${index}`, { kind: "metric", name, measure });
  }
  const rows = await session.connections.during(async () => {
    const prepared = await prepareCube(session, { ...resolved, outputs });
    const fetched = await session.run(prepared.database, prepared.statement);
    if (fetched.length > most) throw tooManyCells(most);
    const nodes = await prepared.nodes(session, fetched);
    return nodes.map((node, index) => ({ node, keys: fetched[index]?.slice(0, resolved.keys.length) ?? [] }));
  });
  return { pivot: async (layout) => slice(session, { query: resolved, dimensions, metrics, rows }, layout) };
}
