import * as z from "zod/mini";
import type { Report } from "./types.ts";

// A report, as a link holds it. People have shared such links, so a field can be added with a default, and never removed.
// Format 2 only adds to format 1.

const member = z.string();
const names = z._default(z.array(member), []);
const text = z.optional(z.string());
const flag = z._default(z.boolean(), false);
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const choice = z.object({ key: z.union([scalar, z.array(scalar)]), label: z.string() });

const unitForm = z.enum(["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"]);
const lengthForm = z.object({ count: z.int().check(z.minimum(1)), unit: unitForm });

const filterForm = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("values"), member, values: z.array(choice), exclude: z.optional(z.boolean()) }),
  z.object({ kind: z.literal("range"), member, min: text, max: text }),
  z.object({ kind: z.literal("dates"), member, from: text, to: text, before: text }),
  z.object({ kind: z.literal("text"), member, contains: z.string() }),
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
  isOther: z.optional(z.boolean()),
  isPrior: z.optional(z.boolean()),
});

const listing = {
  sort: z.optional(z.object({ field: member, descending: flag })),
  page: z.optional(z.object({ skipped: z.int(), after: text, before: text })),
};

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
  priorBy: z.optional(lengthForm),
  totals: flag,
  fill: flag,
  timeZone: text,
  top: z.optional(z.object({ dimension: member, count: z.int(), by: member, lowest: z.optional(z.boolean()) })),
  sort: z.optional(z.object({ member, descending: flag, column: text })),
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

/** The link's fragment. A report goes in the fragment because no server logs that. */
export function linkTo(report: Report): string {
  return `#v=2&report=${encodeURIComponent(JSON.stringify(report))}`;
}

export const MAX_TILES: number = 40;

const day = z.iso.date();

const rangeForm = z.union([z.literal("all"), z.object({ latest: lengthForm }), z.object({ from: day, to: day })]);

export const scopeForm = z.object({
  range: z.optional(rangeForm),
  compare: z._default(z.enum(["PRIOR_PERIOD", "PRIOR_YEAR", "NONE"]), "PRIOR_PERIOD"),
  filters: z._default(z.array(filterForm), []),
});

const tileForm = z.object({
  title: z.optional(z.string()),
  width: z.optional(z.literal([1, 2, 3, 4])),
  time: z.optional(z.union([z.string(), z.literal(false)])),
  report: reportForm,
});

/** A dashboard, as a model declares it, a link holds it and a browser keeps it. It is part of link format 2. */
export const dashboardForm = z.extend(scopeForm, {
  title: z.string(),
  description: z.optional(z.string()),
  tiles: z.array(tileForm).check(z.maxLength(MAX_TILES)),
});
