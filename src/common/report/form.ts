import * as z from "zod/mini";

// The explorer, the agents' tools and dashboards all describe a question as a report. Links that people have shared hold
// one, so a field can be added with a default, and never removed. Format 2 only adds to format 1.

const member = z.string();
const names = z._default(z.array(member), []);
const text = z.optional(z.string());
const flag = z._default(z.boolean(), false);
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const choice = z.object({ key: z.union([scalar, z.array(scalar)]), label: z.string() });

export const unitForm = z.enum(["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"]);
export const lengthForm = z.object({ count: z.int().check(z.minimum(1)), unit: unitForm });

export const filterForm = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("values"), member, values: z.array(choice), exclude: z.optional(z.boolean()) }),
  z.object({ kind: z.literal("range"), member, min: text, max: text }),
  // `to` is included, and `before` is not.
  z.object({ kind: z.literal("dates"), member, from: text, to: text, before: text }),
  z.object({ kind: z.literal("text"), member, contains: z.string() }),
  // That many whole periods before this one; with 0, this one, which `toDate` ends today.
  z.object({
    kind: z.literal("recent"),
    member,
    count: z.int(),
    unit: unitForm,
    toDate: z.optional(z.boolean()),
  }),
  z.object({ kind: z.literal("segment"), member, args: z.record(z.string(), z.string()) }),
]);

const cellAddress = z.object({
  metric: member,
  row: z.array(z.unknown()),
  column: z.array(z.unknown()),
  // The null among its keys stands for the values that `top` has merged.
  isOther: z.optional(z.boolean()),
  // In a comparison, the earlier number.
  isPrior: z.optional(z.boolean()),
});

// How a list of records is ordered, and which page of it is open.
const listing = {
  sort: z.optional(z.object({ field: member, descending: flag })),
  page: z.optional(z.object({ skipped: z.int(), after: text, before: text })),
};

// From one place to the next: along a relation, to a record of the list, or to a record that has a root field.
const step = z.object({
  title: z.string(),
  relation: text,
  entity: text,
  key: z.optional(z.array(scalar)),
  ...listing,
});

export const reportForm = z.object({
  cube: member,
  rows: names,
  columns: names,
  metrics: names,
  filters: z._default(z.array(filterForm), []),
  view: z._default(z.enum(["table", "chart", "line", "bar", "stacked", "heat", "headline"]), "table"),
  show: z._default(z.enum(["VALUE", "SHARE", "PRIOR", "CHANGE", "COMPARISON"]), "VALUE"),
  yearBefore: flag,
  // How far back a comparison looks, in place of one period.
  priorBy: z.optional(lengthForm),
  totals: flag,
  fill: flag,
  timeZone: text,
  top: z.optional(z.object({ dimension: member, count: z.int(), by: member, lowest: z.optional(z.boolean()) })),
  // With `column`, by the cells under the column that has those keys.
  sort: z.optional(z.object({ member, descending: flag, column: text })),
  // The cell whose records are open. With `at` they are those that made its number, and `filters` only describe it.
  records: z.optional(
    z.object({
      cube: member,
      filters: z.array(filterForm),
      at: z.optional(cellAddress),
      ...listing,
      trail: z.optional(z.array(step)),
    }),
  ),
});

export interface Choice {
  readonly key: unknown;
  readonly label: string;
}

type StoredFilter = z.output<typeof filterForm>;

export type ReportFilter =
  | Exclude<StoredFilter, { kind: "values" }>
  | { kind: "values"; member: string; values: readonly Choice[]; exclude?: boolean };

/** One number of a report: its metric, and the keys of its row and its column. */
export type CellAddress = z.output<typeof cellAddress>;

export type TrailStep = z.output<typeof step>;
export type ListState = Pick<TrailStep, "sort" | "page">;
export type TimeLength = z.output<typeof lengthForm>;

export interface OpenCell extends ListState {
  /** The cube of facts, which for a virtual cube is one of its members. */
  readonly cube: string;
  readonly filters: readonly ReportFilter[];
  readonly at?: CellAddress;
  readonly trail?: readonly TrailStep[];
}

export type Report = Omit<z.output<typeof reportForm>, "filters" | "records"> & {
  readonly filters: readonly ReportFilter[];
  readonly records?: OpenCell;
};

/** In the fragment, which no server logs. */
export function linkTo(report: Report): string {
  return `#v=2&report=${encodeURIComponent(JSON.stringify(report))}`;
}
