// A dashboard, as a model declares it, a link holds it and a browser keeps it. It is part of link format 2.

import * as z from "zod/mini";
import { filterForm, lengthForm, type Report, type ReportFilter, reportForm } from "./form.ts";

export const MOST_TILES: number = 40;

const day = z.iso.date();

/** `latest` is that many periods, the last of which has the latest data and ends with it. */
const rangeForm = z.union([z.literal("all"), z.object({ latest: lengthForm }), z.object({ from: day, to: day })]);

/** What all the numbers on a page are narrowed to, and set against. */
export const scopeForm = z.object({
  range: z.optional(rangeForm),
  compare: z._default(z.enum(["PRIOR_PERIOD", "PRIOR_YEAR", "NONE"]), "PRIOR_PERIOD"),
  filters: z._default(z.array(filterForm), []),
});

const tileForm = z.object({
  title: z.optional(z.string()),
  // In quarters of the page.
  width: z.optional(z.literal([1, 2, 3, 4])),
  // The time dimension that the range applies to, or false for none.
  time: z.optional(z.union([z.string(), z.literal(false)])),
  report: reportForm,
});

export const dashboardForm = z.extend(scopeForm, {
  title: z.string(),
  description: z.optional(z.string()),
  tiles: z.array(tileForm).check(z.maxLength(MOST_TILES)),
});

export type DateRange = z.output<typeof rangeForm>;
export type PageScope = Omit<z.output<typeof scopeForm>, "filters"> & { readonly filters: readonly ReportFilter[] };
export type Tile = Omit<z.output<typeof tileForm>, "report"> & { readonly report: Report };

export interface DashboardDefinition extends PageScope {
  readonly title: string;
  readonly description?: string;
  readonly tiles: readonly Tile[];
}
