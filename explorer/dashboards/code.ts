import { ifAny } from "../../src/common/collections.ts";
import { capitalised } from "../../src/common/names.ts";
import { statedFilter } from "../../src/common/report/stated-filter.ts";
import type { DashboardDefinition, Tile } from "../../src/common/report/types.ts";
import { literal } from "../api/literal.ts";

function tileCode({ title, width, time, report }: Tile): string {
  const { sort, show } = report;
  const options = {
    title,
    view: report.view,
    width,
    metrics: report.metrics,
    rows: ifAny(report.rows),
    columns: ifAny(report.columns),
    filters: ifAny(report.filters.map(statedFilter)),
    top: report.top,
    sort: sort && { by: sort.member, descending: sort.descending, column: sort.column },
    show: show === "VALUE" ? undefined : show,
    priorBy: report.priorBy ?? (report.yearBefore ? { count: 1, unit: "YEAR" } : undefined),
    totals: report.totals || undefined,
    fill: report.fill || undefined,
    timeZone: report.timeZone,
    time,
  };
  return `    tile(${report.cube}, ${literal(options)}),\n`;
}

/** It calls each cube by its name, as a model's variables usually do. */
export function modelCode({ title, description, range, compare, filters, tiles }: DashboardDefinition): string {
  const words = title
    .normalize("NFD")
    .toLowerCase()
    .replace(/\p{M}/gu, "")
    .match(/[a-z][a-z\d]*/g) ?? ["my"];
  const name = words.map((word, index) => (index === 0 ? word : capitalised(word))).join("");
  const options = Object.entries({ title, description, range, compare, filters: ifAny(filters.map(statedFilter)) });
  const lines = options.flatMap(([key, value]) => (value === undefined ? [] : `  ${key}: ${literal(value)},\n`));
  return `// Import dashboard and tile from "cuboid", and add this to the model's dashboards.
export const ${name}Dashboard = dashboard("${name}", {
${lines.join("")}  tiles: [
${tiles.map(tileCode).join("")}  ],
});
`;
}
