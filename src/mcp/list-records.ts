import { z } from "zod";
import { assertDefined, badInput } from "../common/errors.ts";
import { NO_VALUE, OTHER_VALUES, plainText } from "../common/format.ts";
import { graphqlKey } from "../common/report/stated-filter.ts";
import { named } from "../common/report/where.ts";
import type { EntityMeta } from "../inspect/meta.ts";
import type { QueryLoader } from "../load/loader.ts";
import { isPage, type Node } from "../load/page.ts";
import type { Where } from "../model/types.ts";
import { isPlainObject } from "../query/input.ts";
import type { MetricSelection, RecordField, RowField } from "../query/types.ts";
import { labelIn } from "./dimension-values.ts";
import { directoryOf, memberCalled } from "./directory.ts";
import { dimensionValue, priorOf, type Question, questionOf, questionSchema } from "./question.ts";
import { defineTool, type Tool, truncated, withinSizeLimit } from "./tool.ts";

const MAX_TEXT = 500;

/**
 * The filter for the facts that one number read. It is asked of the whole query: a filter for the row's values would
 * change what a running total or a `rollUp` reads.
 */
async function factsBehind(
  loader: QueryLoader,
  { query, grouped }: Question,
  row: Node,
  of: MetricSelection,
): Promise<Where> {
  const lacking = grouped.find(({ name }) => row[name] === undefined);
  if (lacking) throw badInput(`row needs ${lacking.name}. Copy it from the row that query_cube gave.`);
  const keys: Record<string, RowField> = Object.fromEntries(grouped.map(({ name }) => [name, { dimension: name }]));
  const select = { ...keys, ...(query.top && { isOther: { isOther: true } as const }), " value": of };
  const isWanted = (node: Node): boolean =>
    Boolean(node.isOther) === Boolean(row.isOther) &&
    grouped.every(
      ({ name }) => (node[name] === null) === (row[name] === null) && plainText(node[name]) === plainText(row[name]),
    );
  const { maxPageSize } = loader.context.settings;
  const all = await loader.page({ ...query, select, first: maxPageSize });
  const index = all.nodes.findIndex(isWanted);
  const after = index > 0 ? all.cursorAt(index - 1) : undefined;
  const { nodes } =
    index < 0
      ? { nodes: [] }
      : await loader.page({ ...query, select: { ...select, " facts": { coordinates: of } }, after, first: 1 });
  const facts = nodes.find(isWanted)?.[" facts"];
  if (isPlainObject(facts)) return facts;
  throw badInput(
    all.hasNextPage
      ? `That row is not among the first ${maxPageSize}. Add a filter that leaves fewer.`
      : "The query has no such row. Copy its dimensions from a row that query_cube gave for the same arguments.",
  );
}

/** The record's own fields, and the name of each record that it belongs to. */
function recordFields({ fields, relations }: EntityMeta, entities: readonly EntityMeta[]): Map<string, RecordField> {
  const labels = relations.flatMap(({ name, entity, isMany }): [string, RecordField][] => {
    const label = isMany ? undefined : named(entities, entity)?.label;
    return label ? [[`${name}.label`, { one: name, select: { label: { field: label } } }]] : [];
  });
  return new Map([...fields.map(({ name }): [string, RecordField] => [name, { field: name }]), ...labels]);
}

function recordOf(node: Node): Node {
  const shown = Object.entries(node).map(([name, value]) => {
    const own = name.endsWith(".label") ? (labelIn(value) ?? null) : value;
    return [name, plainText(own).length > MAX_TEXT ? truncated(plainText(own), MAX_TEXT) : own];
  });
  return Object.fromEntries(shown);
}

export const listRecords: Tool = defineTool({
  name: "list_records",
  title: "List the records behind a number",
  description: `Lists the records that one number was computed from. Repeat the arguments of query_cube, and add the number's metric and row. They are always the cube's own records: for a count of orders on a cube of order lines, they are those orders' lines, so recordCount is not the metric. Text is cut at ${MAX_TEXT} characters, and then ends in "…".`,
  input: questionSchema.extend({
    metric: z.string(),
    metricArguments: z.record(z.string(), z.unknown()).optional(),
    row: z
      .record(z.string(), dimensionValue)
      .default({})
      .describe("The row as query_cube gave it, or just its dimensions. Leave out groupBy for a total."),
    prior: z.boolean().default(false).describe("The records of the prior value, under compare."),
    orderBy: z
      .strictObject({ by: z.string().describe("A field of the records."), descending: z.boolean().default(false) })
      .optional(),
    limit: z.int().min(1).max(200).default(20),
    after: z.string().optional().describe("The next of an earlier answer."),
  }),
  async answer({ metric, row, prior, orderBy, ...input }, { loader, linkTo }) {
    const question = await questionOf(loader, input, [metric]);
    const { cube, grouped, report } = question;
    const { meta } = directoryOf(loader);
    const { factCubes } = memberCalled(cube.metrics, metric, "metric");
    const facts = named(meta.cubes, cube.isVirtual ? factCubes[0] : cube.name);
    const entity = named(meta.entities, facts?.factEntity);
    if (!facts || !entity)
      throw badInput(
        `The facts of ${metric} have no records that you may list. Break the number down with query_cube.`,
      );
    if (prior && report.show !== "COMPARISON") throw badInput("prior needs compare to be PRIOR_PERIOD or PRIOR_YEAR.");
    if (grouped.length === 0 && Object.keys(row).some((name) => named(cube.dimensions, name)))
      throw badInput("row has dimensions, but groupBy has none. Repeat the groupBy of query_cube.");
    const where = await factsBehind(loader, question, row, {
      metric,
      args: input.metricArguments,
      at: prior ? priorOf(report) : undefined,
    });
    const field =
      orderBy &&
      memberCalled(
        entity.fields.filter(({ filterable }) => filterable),
        orderBy.by,
        `field of ${entity.name}`,
        "Order by one of those.",
      ).name;
    const records = {
      select: Object.fromEntries(recordFields(entity, meta.entities)),
      orderBy: field ? [{ field, direction: orderBy?.descending ? "DESC" : "ASC" } as const] : undefined,
      first: Math.min(input.limit, loader.context.settings.maxPageSize),
      after: input.after,
      totalCount: true,
    };
    const page = (await loader.page({ cube: facts.name, where, select: { records: { records } } })).nodes[0]?.records;
    const { nodes, totalCount, hasNextPage, cursorAt } = assertDefined(
      isPage(page) ? page : undefined,
      "a cell's records",
    );
    const shown = withinSizeLimit(nodes.map(recordOf));
    const isCutShort = hasNextPage || shown.length < nodes.length;
    const keys = grouped.map((dimension) => graphqlKey(dimension, row[dimension.name]));
    const filters = grouped.map(({ name }, index) => {
      const label =
        row[name] === null ? (row.isOther ? OTHER_VALUES : NO_VALUE) : plainText(row[`${name}.label`] ?? row[name]);
      return { kind: "values", member: name, values: [{ key: keys[index], label }] } as const;
    });
    const at = {
      metric,
      row: keys,
      column: [],
      isOther: Boolean(row.isOther) || undefined,
      isPrior: prior || undefined,
    };
    return {
      entity: entity.name,
      columns: entity.fields.map(({ name, type, format }) => ({ name, type, format })),
      records: shown,
      recordCount: totalCount,
      isCutShort,
      next: isCutShort ? cursorAt(shown.length - 1) : undefined,
      link:
        cube.isBasic || input.metricArguments
          ? undefined
          : linkTo({ ...report, records: { cube: facts.name, filters, at } }),
    };
  },
});
