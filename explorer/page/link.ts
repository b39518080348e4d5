// A link's fragment: `#v=2`, and one of `report`, `overview` and `dashboard` as JSON, or `dashboards`. `drill` is a report
// whose records are open over an overview or a dashboard. Format 1 has only `report`.

import * as z from "zod/mini";
import { dashboardForm, reportForm, scopeForm } from "../../src/common/report/form.ts";
import type { DashboardDefinition, PageScope } from "../../src/common/report/types.ts";
import { type Cube, type Meta, named } from "../api/meta.ts";
import type { Filter, Report, Subject } from "../report/report.ts";

const name = z.optional(z.string());
const overviewForm = z.extend(scopeForm, { cube: z.string(), time: name, metric: name, explained: name });

const dashboardLinkForm = z.union([
  z.object({ name: z.string(), scope: z.optional(scopeForm) }),
  z.object({ kept: z.string() }),
  z.object({ definition: dashboardForm }),
]);

export type Overview = PageScope & Omit<z.output<typeof overviewForm>, "filters">;

/** One of the model's, one that this browser keeps, or a whole one. */
export type DashboardLink =
  | { readonly name: string; readonly scope?: PageScope }
  | { readonly kept: string }
  | { readonly definition: DashboardDefinition };

export type Route = { readonly drill?: Report } & (
  | { readonly report: Report }
  | { readonly overview: Overview }
  | { readonly dashboard: DashboardLink }
  | { readonly dashboards: true }
);

export function fragmentOf(route: Route): string {
  const parts = Object.entries(route).filter(([, value]) => value !== undefined);
  return `#v=2${parts.map(([key, value]) => `&${key}=${encodeURIComponent(JSON.stringify(value))}`).join("")}`;
}

function routeIn(parts: URLSearchParams): Route {
  const json = (key: string): unknown => JSON.parse(parts.get(key) ?? "");
  const drill = parts.has("drill") ? reportForm.parse(json("drill")) : undefined;
  if (parts.has("overview")) return { overview: overviewForm.parse(json("overview")), drill };
  if (parts.has("dashboard")) return { dashboard: dashboardLinkForm.parse(json("dashboard")), drill };
  return parts.has("dashboards") ? { dashboards: true } : { report: reportForm.parse(json("report")) };
}

/** The route, or why it cannot be read. */
export function parseFragment(fragment: string): Route | string {
  const parts = new URLSearchParams(fragment.slice(1));
  if (Number(parts.get("v")) > 2) return "This link was made by a later release of Cuboid.";
  try {
    if (["1", "2"].includes(parts.get("v") ?? "")) return routeIn(parts);
  } catch {
    // Said below.
  }
  return "This link is damaged, perhaps cut short.";
}

export function hasMember(cube: Cube, { kind, member }: Filter): boolean {
  return named<{ name: string }>(kind === "segment" ? cube.segments : cube.dimensions, member) !== undefined;
}

export function goneText(what: string): string {
  return `It uses "${what}", which is gone or closed to you.`;
}

/** The report on its cube, or why it cannot be opened. A part is never dropped: the numbers would differ from the sender's. */
export function subjectOf(meta: Meta, report: Report): Subject | string {
  const cube = named(meta.cubes, report.cube);
  if (!cube) return goneText(report.cube);
  const [absent] = [
    ...[...report.rows, ...report.columns, report.top?.dimension ?? []]
      .flat()
      .filter((own) => !named(cube.dimensions, own)),
    ...[...report.metrics, report.top?.by ?? []].flat().filter((own) => !named(cube.metrics, own)),
    ...report.filters.filter((filter) => !hasMember(cube, filter)).map(({ member }) => member),
  ];
  return absent === undefined ? { meta, cube, report } : goneText(absent);
}
