// A question as an agent writes it, and the report and the query that it stands for.

import { z } from "zod";
import { badInput } from "../common/errors.ts";
import { reportForm } from "../common/report/form.ts";
import { withAncestors } from "../common/report/levels.ts";
import { reportFilters } from "../common/report/stated-filter.ts";
import type { Report, ReportFilter } from "../common/report/types.ts";
import { named } from "../common/report/where.ts";
import type { CubeMeta, DimensionMeta } from "../inspect/meta.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { CellReference, PlainCubeQuery } from "../query/types.ts";
import { checkStatedTests } from "./check-filter.ts";
import { reportWhere, withKnownValues } from "./dimension-values.ts";
import { directoryOf, memberCalled } from "./directory.ts";

const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const bound = z.union([z.string(), z.number()]);
const unit = z.enum(["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"]);

export const dimensionValue = z.union([scalar, z.array(scalar)]);

const agentFilter = z.strictObject({
  dimension: z.string(),
  in: z.array(dimensionValue).min(1).max(500).optional().describe("Any of these values. null stands for no value."),
  notIn: z.array(dimensionValue).min(1).max(500).optional(),
  contains: z.string().min(1).max(200).optional().describe("Text, in any case."),
  from: bound.optional().describe('The least number, or the first time, such as "2024", "2024-03" or "2024-03-15".'),
  to: bound
    .optional()
    .describe('The greatest number, or the last time. It is included whole: "2024" ends on 31 December.'),
  last: z
    .strictObject({ count: z.int().min(1), unit })
    .optional()
    .describe("Whole periods before the current one."),
  toDate: unit.optional().describe("From the start of the current one through today."),
});

export const questionSchema = z.strictObject({
  cube: z.string(),
  groupBy: z.array(z.string()).max(10).default([]).describe("Dimensions. With none, there is one row."),
  filters: z.array(agentFilter).max(20).default([]).describe("All must hold."),
  segments: z
    .array(z.strictObject({ name: z.string(), arguments: z.record(z.string(), scalar).optional() }))
    .max(20)
    .default([]),
  compare: z
    .enum(["PRIOR_PERIOD", "PRIOR_YEAR", "SHARE_OF_TOTAL"])
    .optional()
    .describe(
      "Adds each metric's prior value and relative change, like for like, or its share. A prior needs a grouped period, or a time filter with both ends.",
    ),
  top: z
    .strictObject({ dimension: z.string(), count: z.int().min(1), by: z.string(), lowest: z.boolean().optional() })
    .optional()
    .describe(
      "Keeps the best values of a grouped dimension by a metric over the whole query, not within each group, and merges the others into a row marked isOther.",
    ),
  fill: z.boolean().default(false).describe("Adds a row for each period with no data, which otherwise has none."),
  timeZone: z.string().optional().describe("An IANA zone."),
});

export interface Question {
  readonly cube: CubeMeta;
  /** The dimensions of `groupBy`, with the ancestors of each hierarchy's level. */
  readonly grouped: readonly DimensionMeta[];
  readonly report: Report;
  readonly query: PlainCubeQuery & { readonly cube: string };
}

function filtersOf(cube: CubeMeta, { dimension, ...given }: z.output<typeof agentFilter>): ReportFilter[] {
  if (named(cube.metrics, dimension))
    throw badInput(`${dimension} is a metric, and only dimensions can be filtered. Order by it, or use top.`);
  const asked = memberCalled(cube.dimensions, dimension, "dimension");
  if (!asked.filterable && asked.timeDimension)
    throw badInput(`${asked.name} is for groupBy. Filter ${asked.timeDimension} with from and to.`);
  checkStatedTests(asked, given);
  const stated = reportFilters(asked, given);
  if (stated.length > 0) return stated;
  throw badInput(
    `The filter on ${asked.name} has no condition. Give it in, notIn, contains, from, to, last or toDate.`,
  );
}

function segmentFilter(cube: CubeMeta, given: z.output<typeof questionSchema>["segments"][number]): ReportFilter {
  const segment = memberCalled(cube.segments, given.name, "segment");
  const args = Object.entries(given.arguments ?? {}).map(([name, value]) => [
    memberCalled(segment.arguments, name, `argument of ${segment.name}`).name,
    String(value),
  ]);
  return { kind: "segment", member: segment.name, args: Object.fromEntries(args) };
}

export function priorOf({ yearBefore }: Report): CellReference & { kind: "prior" } {
  return { kind: "prior", unit: yearBefore ? "YEAR" : undefined, span: "SAME" };
}

export async function questionOf(
  loader: QueryLoader,
  input: z.output<typeof questionSchema>,
  metricNames: readonly string[],
): Promise<Question> {
  const cube = directoryOf(loader).cube(input.cube);
  const { compare, top, timeZone } = input;
  const metrics = [...new Set(metricNames)].map((name) => memberCalled(cube.metrics, name, "metric").name);
  const groupable = cube.dimensions.filter((dimension) => dimension.groupable);
  const rows = [...new Set(input.groupBy)].map((name) => memberCalled(groupable, name, "dimension to group by"));
  if (top) memberCalled(cube.metrics, top.by, "metric");
  if (top) memberCalled(rows, top.dimension, "grouped dimension", "Add it to groupBy.");
  const stated = [
    ...input.filters.flatMap((filter) => filtersOf(cube, filter)),
    ...input.segments.map((segment) => segmentFilter(cube, segment)),
  ];
  const filters = await Promise.all(stated.map((filter) => withKnownValues(loader, cube, filter)));
  const show = compare === undefined ? "VALUE" : compare === "SHARE_OF_TOTAL" ? "SHARE" : "COMPARISON";
  const names = rows.map(({ name }) => name);
  const report = reportForm.parse({
    cube: cube.name,
    rows: names,
    metrics,
    filters,
    show,
    yearBefore: compare === "PRIOR_YEAR",
    totals: true,
    fill: input.fill,
    top,
    timeZone,
  });
  const query = {
    cube: cube.name,
    groupBy: names,
    fill: input.fill || (names.length > 0 && metrics.some((name) => named(cube.metrics, name)?.needsFill)),
    where: reportWhere(loader, cube, filters),
    top: top && [
      { dimension: top.dimension, count: top.count, by: top.by, direction: top.lowest ? "ASC" : "DESC" } as const,
    ],
    timeZone,
  };
  return { cube, grouped: withAncestors(cube, names), report, query };
}
