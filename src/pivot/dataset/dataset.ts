import { WEEKDAYS } from "../../common/calendar.ts";
import { assertDefined, badInput, choices, quoted } from "../../common/errors.ts";
import { traitsFor } from "../../execute/request.ts";
import type { QueryLoader } from "../../load/loader.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Where } from "../../model/types.ts";
import { isNondeterministic } from "../../plan/tables/collations.ts";
import type { Context } from "../../query/context.ts";
import { calendarOf, choiceInput, filterInput } from "../../query/input.ts";
import { cubeNamed } from "../../query/resolve/resolve-cube.ts";
import type { PlainCubeQuery } from "../../query/types.ts";
import { axesOf } from "../axes.ts";
import { pivotMetric } from "../group-fields.ts";
import { layOut } from "../lay-out.ts";
import type { Pivot, PivotLayout } from "../types.ts";
import { datasetSource, type SlicedDataset } from "./dataset-groups.ts";
import { type DatasetContents, fetchContents } from "./dataset-rows.ts";
import { sliceOf } from "./slice.ts";

export interface DatasetLayout extends PivotLayout {
  /** Keeps some of the rows, by their grouped dimensions. It is added to the query's own filter. */
  readonly where?: Where | null;
}

/** One fetched result, to be sliced again with no further statement. */
export interface Dataset<Layout = DatasetLayout> {
  /** Regroups the fetched rows in memory. It fails if they cannot give the exact answer. */
  pivot(layout: Layout): Promise<Pivot>;
}

const LAYOUT_KEYS: readonly string[] = [
  "rows",
  "columns",
  "metrics",
  "totals",
  "metricsOn",
  "where",
] satisfies (keyof DatasetLayout)[];

function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null;
}

function checkLayout(layout: DatasetLayout): void {
  const [stray] = Object.entries(layout).find(([key, value]) => isGiven(value) && !LAYOUT_KEYS.includes(key)) ?? [];
  if (stray !== undefined) {
    throw badInput(
      `A dataset's pivot takes ${LAYOUT_KEYS.join(", ")}, and no ${quoted(stray)}. Leave it out, or ask the database with the query's pivot().`,
    );
  }
  choiceInput(layout.metricsOn ?? "COLUMNS", "metricsOn", ["ROWS", "COLUMNS"]);
}

function sliced(outer: Context, dataset: DatasetContents, input: DatasetLayout["where"]): SlicedDataset {
  const { question, rows } = dataset;
  const { zone, weekStart } = outer.calendar;
  const calendar = calendarOf(question.timeZone ?? zone, question.weekStart ?? WEEKDAYS[weekStart - 1]);
  const context = { ...outer, calendar };
  const own = filterInput(context, input, "where");
  const slice = sliceOf(context, dataset, own);
  if (question.fill && !slice.isWhole) {
    throw badInput(
      "A filled dataset cannot be sliced, since the filter decides which empty periods get rows. Fetch it without fill, or filter the query.",
    );
  }
  const where = isGiven(input) && question.where ? { and: [question.where, own] } : (question.where ?? own);
  return { ...dataset, context, slice, where, rows: rows.filter(({ textOf }) => slice.keeps(textOf)) };
}

async function pivotOf({ context }: QueryLoader, dataset: DatasetContents, layout: DatasetLayout): Promise<Pivot> {
  checkLayout(layout);
  const { cube } = dataset.query;
  const axes = axesOf(context, cube, layout);
  const known = [...dataset.dimensions.map(({ name }) => name), ...dataset.metrics.keys()];
  const absent = [...[...axes.down, ...axes.across].map(({ name }) => name), ...layout.metrics].find(
    (name) => !known.includes(name),
  );
  if (absent) throw badInput(`${absent} was not fetched. ${choices(known)}`);
  const metrics = layout.metrics.map((name) => pivotMetric(assertDefined(cube.metrics.get(name), "a metric")));
  const parts = { ...axes, title: cube.title, metrics, maxCells: context.settings.maxPivotCells };
  return layOut(parts, layout, datasetSource(sliced(context, dataset, layout.where), axes, layout));
}

/** The metrics that are selected under their own names, by which a pivot asks for them. */
function metricsOf({ select = {} }: PlainCubeQuery): string[] {
  return Object.entries(select).flatMap(([alias, field]) => {
    if (!("metric" in field) || field.metric !== alias) return [];
    if (![field.args, field.where, field.at].some(isGiven)) return [alias];
    throw badInput(
      `A dataset holds ${alias} as the model declares it, without args, where or at. Declare that variant as a metric, and select it.`,
    );
  });
}

/** Under a collation that ignores case, "Paris" and "paris" are one group in the database and would be two in memory. */
async function checkCollations(loader: QueryLoader, { query, dimensions }: DatasetContents): Promise<void> {
  for (const { entity, dimensions: own } of factCubesOf(query.cube)) {
    const traits = await traitsFor(loader.request, entity.database);
    const unfit = dimensions.find(({ dimension }) =>
      own.get(dimension.name)?.expressions.some((value) => isNondeterministic(traits, value)),
    );
    if (unfit)
      throw badInput(
        `${unfit.name} has a nondeterministic collation, so only the database can group by it. Use the query's pivot().`,
      );
  }
}

export async function fetchDataset(loader: QueryLoader, cubeName: string, query: PlainCubeQuery): Promise<Dataset> {
  if ([query.having, query.first, query.last, query.after, query.before, query.offset].some(isGiven)) {
    throw badInput(
      "A dataset needs every row, or its totals would be wrong. Leave out having, limit, offset and cursors.",
    );
  }
  if ([query.top, query.bins, query.fillAcross].some((list) => list?.length))
    throw badInput(
      "A dataset holds plain values, so it takes no top, bins or fillAcross. Leave them out, or use the query's pivot().",
    );
  const dataset = await fetchContents(loader, cubeNamed(loader.context, cubeName), query, metricsOf(query));
  await checkCollations(loader, dataset);
  return { pivot: (layout) => pivotOf(loader, dataset, layout) };
}
