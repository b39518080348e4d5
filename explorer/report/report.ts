import * as z from "zod/mini";
import type { Cube, Meta } from "../api/meta.ts";

// Report format 1. Links that people have shared hold it, so a field can be added with a default, and never removed.

const member = z.string();
const names = z._default(z.array(member), []);
const text = z.optional(z.string());
const flag = z._default(z.boolean(), false);
const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
const choice = z.object({ key: z.union([scalar, z.array(scalar)]), label: z.string() });

const filter = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("values"), member, values: z.array(choice), exclude: z.optional(z.boolean()) }),
  z.object({ kind: z.literal("range"), member, min: text, max: text }),
  // `to` is included, and `before` is not.
  z.object({ kind: z.literal("dates"), member, from: text, to: text, before: text }),
  // That many whole periods before this one; with 0, this one.
  z.object({
    kind: z.literal("recent"),
    member,
    count: z.int(),
    unit: z.enum(["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"]),
  }),
  z.object({ kind: z.literal("segment"), member, args: z.record(z.string(), z.string()) }),
]);

const cellAddress = z.object({ metric: member, row: z.array(z.unknown()), column: z.array(z.unknown()) });

export const reportForm = z.object({
  cube: member,
  rows: names,
  columns: names,
  metrics: names,
  filters: z._default(z.array(filter), []),
  view: z._default(z.enum(["table", "line", "bar", "stacked", "heat"]), "table"),
  show: z._default(z.enum(["VALUE", "SHARE", "PRIOR", "CHANGE"]), "VALUE"),
  yearBefore: flag,
  totals: flag,
  fill: flag,
  timeZone: text,
  // With `column`, by the cells under the column that has those keys.
  sort: z.optional(z.object({ member, descending: flag, column: text })),
  // The cell whose records are open. With `at` they are those that made its number, and `filters` only describe it.
  records: z.optional(z.object({ cube: member, filters: z.array(filter), at: z.optional(cellAddress) })),
});

export interface Choice {
  readonly key: unknown;
  readonly label: string;
}

type StoredFilter = z.output<typeof filter>;

export type Filter =
  | Exclude<StoredFilter, { kind: "values" }>
  | { kind: "values"; member: string; values: readonly Choice[]; exclude?: boolean };

/** One number of a report: its metric, and the keys of its row and its column. */
export type CellAddress = z.output<typeof cellAddress>;

export interface OpenCell {
  /** The cube of facts, which for a virtual cube is one of its members. */
  readonly cube: string;
  readonly filters: readonly Filter[];
  readonly at?: CellAddress;
}

export type Report = Omit<z.output<typeof reportForm>, "filters" | "records"> & {
  readonly filters: readonly Filter[];
  readonly records?: OpenCell;
};

export type Axis = "rows" | "columns";

/** A report with the model that it is on. */
export interface Subject {
  readonly meta: Meta;
  readonly cube: Cube;
  readonly report: Report;
}

export interface Editor extends Subject {
  /** Each change is an entry in the browser's history. */
  change(parts: Partial<Report>): void;
}
