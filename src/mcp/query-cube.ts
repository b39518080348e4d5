import { z } from "zod";
import { ifAny } from "../common/collections.ts";
import { badInput } from "../common/errors.ts";
import { lacksPriorRows, retentionCaution, runsPastToday, today } from "../common/report/cautions.ts";
import type { Report } from "../common/report/types.ts";
import { named } from "../common/report/where.ts";
import type { MetricMeta } from "../inspect/meta.ts";
import type { QueryLoader } from "../load/loader.ts";
import type { Node, Page } from "../load/page.ts";
import type { MetricSelection, RootQuery, RowField } from "../query/types.ts";
import { labelField, labelIn } from "./dimension-values.ts";
import { memberCalled } from "./directory.ts";
import { priorOf, type Question, questionOf, questionSchema } from "./question.ts";
import { defineTool, type Tool, type ToolAnswer, withinSizeLimit } from "./tool.ts";

interface Column<Field = RowField> {
  readonly name: string;
  readonly title: string;
  readonly type: string;
  readonly format?: MetricMeta["format"];
  readonly field: Field;
}

const FRACTION = { type: "float", format: { style: "PERCENT" } } as const;

type MetricArguments = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

function metricColumns({ cube, report }: Question, given: MetricArguments): Column<MetricSelection>[] {
  return report.metrics.flatMap((metric) => {
    const { title, type, format } = memberCalled(cube.metrics, metric, "metric");
    const own = { name: metric, title, type, format, field: { metric, args: given[metric] } };
    const beside = (kind: string, at: MetricSelection["at"]): Column<MetricSelection> => ({
      ...own,
      ...(kind !== "prior" && FRACTION),
      name: `${metric}.${kind}`,
      title: `${title} (${kind})`,
      field: { ...own.field, at },
    });
    if (report.show === "SHARE") return [own, beside("share", { kind: "share" })];
    const prior = priorOf(report);
    return report.show === "VALUE"
      ? [own]
      : [own, beside("prior", prior), beside("change", { kind: "change", unit: prior.unit })];
  });
}

function dimensionColumns(loader: QueryLoader, { grouped }: Question): Column[] {
  return grouped.flatMap((dimension) => {
    const { name, title, type, entity } = dimension;
    const [own, field] = [
      { name, title, type: entity ? "key" : type, field: { dimension: name } },
      labelField(loader, dimension),
    ];
    return field ? [own, { name: `${name}.label`, title, type: "text", field }] : [own];
  });
}

/** Unless the agent orders them, rows with a time are in time order, and others have the largest value first. */
function sortOf({ cube, grouped, report }: Question, given?: { by: string; descending: boolean }): Report["sort"] {
  const chosen = cube.metrics.filter(({ name, orderable }) => orderable && report.metrics.includes(name));
  if (given) {
    const { name } = memberCalled(
      [...grouped, ...chosen],
      given.by,
      "grouped dimension or chosen metric",
      given.by.includes(".")
        ? "A comparison cannot order rows: raise limit until isCutShort is false, and sort them yourself."
        : "Add it to groupBy or metrics.",
    );
    return { member: name, descending: given.descending };
  }
  const by = named(chosen, report.top?.by) ?? chosen.find(({ name }) => name === report.metrics[0]);
  const hasTime = grouped.some(({ timeDimension }) => timeDimension);
  return by && grouped.length > 0 && !hasTime ? { member: by.name, descending: !report.top?.lowest } : undefined;
}

function rowOf({ isOther, isPartial, ...values }: Node): ToolAnswer {
  const own = Object.entries(values).map(([name, value]) => [
    name,
    name.endsWith(".label") ? (labelIn(value) ?? null) : value,
  ]);
  return { ...Object.fromEntries(own), isOther: isOther || undefined, isPartial: isPartial || undefined };
}

function notesOn({ cube, grouped, report }: Question, day: string, page: Page, totals?: Node): string[] {
  const isCompared = report.show === "COMPARISON";
  const mayVanish = isCompared && !page.hasNextPage && grouped.every(({ kind }) => kind !== "TO_MANY");
  const priors = report.metrics.filter((name) => named(cube.metrics, name)?.isAdditive).map((name) => `${name}.prior`);
  const notes = [
    retentionCaution(cube, report),
    isCompared &&
      runsPastToday(report.filters, day) &&
      "This range is not over yet, but the prior one is whole. For like with like, use toDate, or end it today.",
    mayVanish &&
      priors.some((name) =>
        lacksPriorRows(
          totals?.[name] ?? 0,
          page.nodes.map((node) => node[name]),
        ),
      ) &&
      "Groups that had data only in the prior range have no row. They count in the prior total.",
    report.top &&
      report.rows.length > 1 &&
      `top chose its values of ${report.top.dimension} over the whole query, and not within each group.`,
  ];
  return notes.filter((note) => typeof note === "string");
}

function fieldsOf<Field>(columns: readonly Column<Field>[]): Record<string, Field> {
  return Object.fromEntries(columns.map(({ name, field }) => [name, field]));
}

export const queryCube: Tool = defineTool({
  name: "query_cube",
  title: "Query a cube",
  description:
    "Computes metrics, grouped and filtered. Exact numbers come as text, and a PERCENT is a fraction. totals covers all rows, also those that were cut. isPartial marks a grouped period that the filter or the clock cuts. Heed any notes. Give people the link, which opens the same numbers.",
  input: questionSchema.extend({
    metrics: z.array(z.string()).min(1).max(20),
    metricArguments: z
      .record(z.string(), z.record(z.string(), z.unknown()))
      .default({})
      .describe("By metric, for those that take arguments."),
    orderBy: z.strictObject({ by: z.string(), descending: z.boolean().default(false) }).optional(),
    limit: z.int().min(1).max(1000).default(50),
  }),
  async answer(input, { loader, linkTo }) {
    const question = await questionOf(loader, input, input.metrics);
    const { cube, grouped, report, query } = question;
    const stray = Object.keys(input.metricArguments).find((name) => !report.metrics.includes(name));
    if (stray) throw badInput(`metricArguments names ${stray}, which is not among metrics. Add it there.`);
    const [metrics, sort] = [metricColumns(question, input.metricArguments), sortOf(question, input.orderBy)];
    const columns = [...dimensionColumns(loader, question), ...metrics];
    const hasPeriod = grouped.some(({ kind }) => kind === "PERIOD");
    // A total over all periods has no prior, and no value for a metric such as a running total.
    const totalled = metrics.filter(
      ({ field }) => !(hasPeriod && field.at) && !named(cube.metrics, field.metric)?.needsPeriod,
    );
    const ofRows: RootQuery = {
      ...query,
      orderBy: sort && [
        { field: sort.member, direction: sort.descending ? "DESC" : "ASC", args: input.metricArguments[sort.member] },
      ],
      select: {
        ...fieldsOf(columns),
        ...(report.top && { isOther: { isOther: true } }),
        ...(hasPeriod && { isPartial: { isPartial: true } }),
      },
      totalCount: true,
      first: Math.min(input.limit, loader.context.settings.maxPageSize),
    };
    const ofTotals = { ...query, groupBy: [], subtotal: true, subtotalOf: report.rows, select: fieldsOf(totalled) };
    const [page, totals] = await loader.inSnapshot((own) =>
      Promise.all([own.page(ofRows), grouped.length > 0 && totalled.length > 0 ? own.page(ofTotals) : undefined]),
    );
    const rows = withinSizeLimit(page.nodes.map(rowOf));
    // The explorer has no basic cubes and no arguments for metrics, and a link must show these very numbers.
    const canOpen = !cube.isBasic && Object.keys(input.metricArguments).length === 0;
    const notes = notesOn(question, today(loader.context.settings.timeZone), page, totals?.nodes[0]);
    return {
      notes: ifAny(notes),
      columns: columns.map(({ field: _, ...column }) => column),
      rows,
      totals: totals?.nodes[0],
      rowCount: page.totalCount,
      isCutShort: page.hasNextPage || rows.length < page.nodes.length,
      asOf: page.asOf ?? undefined,
      link: canOpen ? linkTo({ ...report, sort }) : undefined,
    };
  },
});
