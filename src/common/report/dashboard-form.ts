// A dashboard, as a model declares it, a link holds it and a browser keeps it. It is part of link format 2.

import * as z from "zod/mini";
import { filterForm, lengthForm, reportForm } from "./form.ts";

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

export const dashboardForm = z.extend(scopeForm, {
  title: z.string(),
  description: z.optional(z.string()),
  tiles: z.array(tileForm).check(z.maxLength(MAX_TILES)),
});
