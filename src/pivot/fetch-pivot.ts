import { assertDefined, badInput } from "../common/errors.ts";
import { mapInTurns } from "../common/turns.ts";
import { traitsFor } from "../execute/request.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { Page } from "../load/page.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { Attribute, Cube, CubeOrderBy } from "../model/types.ts";
import { collationOf } from "../plan/tables/collations.ts";
import { metricNamed } from "../query/arguments.ts";
import { choiceInput, isPlainObject } from "../query/input.ts";
import { cubeNamed } from "../query/resolve/resolve-cube.ts";
import type { PlainCubeQuery } from "../query/types.ts";
import { type Axes, axesOf } from "./axes.ts";
import { dimensionFields, otherFields, readDimensions } from "./group-fields.ts";
import { layOut, tooManyCells } from "./lay-out.ts";
import { coordinateFields, metricFields, PIVOT_SHOWS, shownMetrics, valuesReader } from "./shown-values.ts";
import type { Group, GroupSource, Pivot, PivotQuery, PivotShow } from "./types.ts";

/** The part of an axis's order that applies to its first dimensions. */
function orderAt(cube: Cube, order: readonly CubeOrderBy[], all: readonly Attribute[], depth: number): CubeOrderBy[] {
  const indexOf = ({ field }: CubeOrderBy): number => all.findIndex(({ name }) => name === field);
  const stray = order.find((term) => !cube.metrics.has(term.field) && indexOf(term) < 0);
  if (stray)
    throw badInput(
      `${stray.field} is not on that axis, so it cannot order it. Use one of the axis's dimensions, or a metric.`,
    );
  return order.filter((term) => indexOf(term) < depth);
}

function databaseSource(
  loader: QueryLoader,
  cube: Cube,
  { down, across }: Axes,
  query: PivotQuery,
  show: PivotShow,
  onPage: (page: Page) => void,
): GroupSource {
  const { where, having, timeZone, weekStart, fill, fillAcross, top, bins, rowOrder, columnOrder } = query;
  const most = loader.context.settings.maxPivotCells;
  const isFiltered = isPlainObject(having) && Object.keys(having).length > 0;
  const names = (dimensions: readonly Attribute[]): string[] => dimensions.map(({ name }) => name);
  const valuesOf = valuesReader(cube, query, show);

  const groups = async (rowDepth: number, columnDepth: number): Promise<Group[]> => {
    const [rows, columns] = [down.slice(0, rowDepth), across.slice(0, columnDepth)];
    const dimensions = [...rows, ...columns];
    const isWhole = rowDepth === down.length && columnDepth === across.length;
    const isAxis = rowDepth === 0 || columnDepth === 0;
    const orderBy =
      columnDepth === 0
        ? orderAt(cube, rowOrder ?? [], down, rowDepth)
        : orderAt(cube, columnOrder ?? [], across, columnDepth);
    // Labels and coordinates are read off the axes. An axis that has no cells of its own needs no metrics.
    const described = isAxis
      ? dimensionFields(loader.context, dimensions)
      : Object.fromEntries(names(dimensions).map((name) => [`key ${name}`, { dimension: name }]));
    const grouping: PlainCubeQuery = {
      ...{ where, timeZone, weekStart, fill, fillAcross, top, bins },
      groupBy: names(dimensions),
      having: isWhole ? having : undefined,
      orderBy: isAxis ? orderBy : undefined,
      cross: isAxis || (isWhole && isFiltered) ? undefined : [names(rows), names(columns)],
      subtotal: !isWhole,
      subtotalOf: names([...down, ...across]),
      select: {
        ...described,
        ...(top && otherFields(dimensions)),
        ...((isWhole || query.totals) && { ...metricFields(query, show), ...coordinateFields(cube, query, show) }),
        ...(isAxis && query.markPartial && dimensions.length > 0 && { isPartial: { isPartial: true } }),
        ...(isAxis && { coordinates: { coordinates: { ifAny: true } } }),
      },
      maxFilledCells: isFiltered ? undefined : most,
      stream: true,
      first: most + 1,
    };
    const page = await loader.page({ ...grouping, cube: cube.name });
    const { nodes } = page;
    onPage(page);
    if (nodes.length > most) throw tooManyCells(most);
    return mapInTurns(nodes, (node) => {
      const values = isWhole || query.totals ? valuesOf(node) : [];
      return {
        ...readDimensions(node, dimensions),
        values,
        isPartial: node.isPartial === true,
        metricCoordinates: values
          .map((_, index) => node[`coordinates ${index}`])
          .map((own) => (isPlainObject(own) ? own : undefined)),
        coordinates: isPlainObject(node.coordinates) ? node.coordinates : undefined,
      };
    });
  };
  return {
    groups,
    missing: [],
    isFiltered,
    isFilled: Boolean(fill || fillAcross?.length),
    isOrdered: Boolean(rowOrder?.length || columnOrder?.length),
  };
}

/** Two statements may spell a group differently where its collation ignores case. */
async function withCollations(loader: QueryLoader, cube: Cube, { down, across }: Axes): Promise<Axes> {
  const traits = await traitsFor(loader.request, assertDefined(factCubesOf(cube)[0], "a cube").entity.database);
  const marked = (attribute: Attribute): Attribute =>
    attribute.dimension.expressions.some((value) => collationOf(traits, value)?.ignoresCase)
      ? { ...attribute, type: { ...attribute.type, ignoresCase: true } }
      : attribute;
  return { down: down.map(marked), across: across.map(marked) };
}

/** A pivot whose totals are computed from the facts. Its statements share a snapshot, so its cells and totals agree. */
export async function fetchPivot(loader: QueryLoader, cubeName: string, query: PivotQuery): Promise<Pivot> {
  const { context } = loader;
  const cube = cubeNamed(context, cubeName);
  const axes = await withCollations(loader, cube, axesOf(context, cube, query));
  const show = choiceInput(query.show ?? "VALUE", "show", PIVOT_SHOWS);
  const hasTime =
    query.where || [...axes.down, ...axes.across].some(({ dimension }) => dimension.time ?? dimension.period);
  if (show !== "VALUE" && show !== "SHARE" && !hasTime)
    throw badInput(`show: ${show} needs a period of a time dimension, such as a month. Add one to rows or columns.`);
  const metrics = query.metrics.flatMap((name) => shownMetrics(metricNamed(context, cube, name), show));
  const parts = { ...axes, title: cube.title, metrics, maxCells: context.settings.maxPivotCells };
  return loader.inSnapshot(async (snapshot) => {
    const times: Page["asOf"][] = [];
    const source = databaseSource(snapshot, cube, axes, query, show, ({ asOf }) => times.push(asOf));
    const pivot = await layOut(parts, query, source);
    const [asOf] = times.filter((time) => typeof time === "string").sort();
    return asOf ? { ...pivot, asOf } : pivot;
  });
}
