// The values that a dimension has for this caller: to search them, and to tell a filter that misses them.

import { z } from "zod";
import { badInput, CuboidError, quoted } from "../common/errors.ts";
import { plainText } from "../common/format.ts";
import { nearestNames } from "../common/nearest.ts";
import type { ReportFilter } from "../common/report/types.ts";
import { named, plainOperand, whereFrom } from "../common/report/where.ts";
import type { CubeMeta, DimensionMeta } from "../inspect/meta.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { Where } from "../model/types.ts";
import { isPlainObject } from "../query/input.ts";
import type { RowField } from "../query/types.ts";
import { directoryOf, memberCalled } from "./directory.ts";
import { defineTool, type Tool, withinSizeLimit } from "./tool.ts";

/** `label` names a record, whose value is its key. */
interface FoundValue {
  readonly value: unknown;
  readonly label?: string;
}

/** How many values are read to find the nearest. */
const MAX_COMPARED = 2000;

export function reportWhere(loader: QueryLoader, cube: CubeMeta, filters: readonly ReportFilter[]): Where | undefined {
  return whereFrom({ cube, entities: directoryOf(loader).meta.entities, operand: plainOperand }, filters);
}

/** Selects the label of an entity dimension's record, where it has one. */
export function labelField(loader: QueryLoader, { name, entity }: DimensionMeta): RowField | undefined {
  const label = named(directoryOf(loader).meta.entities, entity)?.label;
  return label ? { dimension: name, select: { label: { field: label } } } : undefined;
}

export function labelIn(record: unknown): string | undefined {
  return isPlainObject(record) ? plainText(record.label) : undefined;
}

function textOf({ value, label }: FoundValue): string {
  return label ?? plainText(value);
}

function isSearchable(loader: QueryLoader, { type, entity }: DimensionMeta): boolean {
  const record = named(directoryOf(loader).meta.entities, entity);
  const label = record && named(record.fields, record.label);
  return record ? label?.type === "text" && label.filterable : type === "text";
}

async function valuesOf(
  loader: QueryLoader,
  cube: CubeMeta,
  dimension: DimensionMeta,
  filters: readonly ReportFilter[],
): Promise<{ values: FoundValue[]; hasMore: boolean }> {
  const label = labelField(loader, dimension);
  const { nodes, hasNextPage } = await loader.page({
    cube: cube.name,
    groupBy: [dimension.name],
    where: reportWhere(loader, cube, filters),
    select: { value: { dimension: dimension.name }, ...(label && { label }) },
    first: Math.min(MAX_COMPARED, loader.context.settings.maxPageSize),
  });
  // A hierarchy's level comes once for each of its ancestors.
  const distinct = new Map(
    nodes.map((node) => [JSON.stringify(node.value), { value: node.value, label: labelIn(node.label) }]),
  );
  return { values: [...distinct.values()], hasMore: hasNextPage };
}

async function nearestValues(
  loader: QueryLoader,
  cube: CubeMeta,
  dimension: DimensionMeta,
  text: string,
): Promise<FoundValue[]> {
  const { values, hasMore } = await valuesOf(loader, cube, dimension, []);
  if (hasMore && isSearchable(loader, dimension)) {
    const longest = text.split(/\s+/).reduce((most, word) => (word.length > most.length ? word : most));
    for (const contains of new Set([text, longest.slice(0, 4)]))
      values.push(
        ...(await valuesOf(loader, cube, dimension, [{ kind: "text", member: dimension.name, contains }])).values,
      );
  }
  const distinct = [...new Map(values.map((one) => [JSON.stringify(one.value), one])).values()].filter(
    ({ value }) => value !== null,
  );
  const nearest = nearestNames(text, distinct.map(textOf), 10);
  return nearest.flatMap((name) => distinct.filter((one) => textOf(one) === name)).slice(0, 10);
}

async function refuseValue(
  loader: QueryLoader,
  cube: CubeMeta,
  dimension: DimensionMeta,
  value: unknown,
): Promise<never> {
  const nearest = await nearestValues(loader, cube, dimension, plainText(value));
  const listed = nearest.map((one) => `${quoted(one.value)}${one.label === undefined ? "" : ` (${one.label})`}`);
  const fix = dimension.entity ? "Filter it by a record's key" : "Use one of them, or call search_values";
  throw badInput(
    `Nothing in ${cube.name} has the ${dimension.name} ${quoted(value)}. ${listed.length > 0 ? `The nearest values are ${listed.join(", ")}. ${fix}.` : "It has no values."}`,
  );
}

/** A misspelt value would leave facts out in silence, so it is refused. The filter comes back with its records' labels. */
export async function withKnownValues(
  loader: QueryLoader,
  cube: CubeMeta,
  filter: ReportFilter,
): Promise<ReportFilter> {
  const dimension = named(cube.dimensions, filter.member);
  if (!dimension?.groupable || !(dimension.type === "text" || dimension.entity)) return filter;
  if (filter.kind === "text") {
    const { values } = await valuesOf(loader, cube, dimension, [filter]);
    return values.length > 0 ? filter : refuseValue(loader, cube, dimension, filter.contains);
  }
  if (filter.kind !== "values") return filter;
  const matching = (values: typeof filter.values): ReturnType<typeof valuesOf> =>
    valuesOf(loader, cube, dimension, [{ kind: "values", member: filter.member, values }]).catch((error: unknown) => {
      // A value of the wrong type, such as a name in place of a key, simply matches nothing.
      if (error instanceof CuboidError && error.code === "BAD_USER_INPUT") return { values: [], hasMore: false };
      throw error;
    });
  const { values: found, hasMore } = await matching(filter.values);
  const foundAs = (key: unknown): FoundValue | undefined =>
    found.find(({ value }) => plainText(value) === plainText(key));
  // A collation can make "jazz" equal "Jazz", so PostgreSQL is asked before a value is refused.
  for (const choice of filter.values.filter(({ key }) => !hasMore && key !== null && !foundAs(key))) {
    if ((await matching([choice])).values.length === 0) await refuseValue(loader, cube, dimension, choice.key);
  }
  return { ...filter, values: filter.values.map(({ key, label }) => ({ key, label: foundAs(key)?.label ?? label })) };
}

export const searchValues: Tool = defineTool({
  name: "search_values",
  title: "Search a dimension's values",
  description:
    "Lists the values that a dimension has, as a filter must spell them. For a dimension of records, the value is the record's key and the label is its name.",
  input: z.strictObject({
    cube: z.string(),
    dimension: z.string(),
    text: z.string().max(200).optional().describe("Only the values that contain this, in any case."),
    limit: z.int().min(1).max(500).default(50),
  }),
  async answer({ text = "", limit, ...input }, { loader }) {
    const cube = directoryOf(loader).cube(input.cube);
    const own = named(cube.dimensions, input.dimension);
    if (own?.kind === "TIME")
      throw badInput(`${own.name} is a time. Search one of its periods, such as ${own.name}Month.`);
    const dimension = memberCalled(
      cube.dimensions.filter(({ groupable }) => groupable),
      input.dimension,
      "dimension to group by",
    );
    const isSearched = text !== "" && isSearchable(loader, dimension);
    const { values, hasMore } = await valuesOf(
      loader,
      cube,
      dimension,
      isSearched ? [{ kind: "text", member: dimension.name, contains: text }] : [],
    );
    const matches = isSearched
      ? values
      : values.filter((one) => textOf(one).toLowerCase().includes(text.toLowerCase()));
    const shown = withinSizeLimit(matches.slice(0, limit));
    const nearest = shown.length === 0 && text !== "" ? await nearestValues(loader, cube, dimension, text) : undefined;
    return { values: shown, isCutShort: hasMore || shown.length < matches.length, nearest };
  },
});
