// The pages that the service shows in a browser: the explorer and GraphiQL.

import { readFile } from "node:fs/promises";
import type { GraphiQLOptions } from "graphql-yoga";
import { upperSnake } from "../common/names.ts";
import type { Attribute, Cube, Model } from "../model/types.ts";
import { packageFile } from "./package-files.ts";

const EXPLORER_FILES: ReadonlyMap<string, readonly [file: string, type: string]> = new Map([
  ["explore", ["index.html", "text/html"]],
  ["explore/app.js", ["app.js", "text/javascript"]],
  ["explore/app.css", ["app.css", "text/css"]],
  ["explore/icon.svg", ["icon.svg", "image/svg+xml"]],
]);

const CONTENT_SECURITY_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** `route` is the path after the directory that the service is mounted at. */
export async function serveExplorer(route: string, endpoint: string): Promise<Response | undefined> {
  const [file, type] = EXPLORER_FILES.get(route) ?? [];
  if (!file) return undefined;
  const text = await readFile(packageFile("dist", "explorer", file), "utf8");
  const headers = {
    "Content-Type": `${type}; charset=utf-8`,
    "Content-Security-Policy": CONTENT_SECURITY_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
  };
  return new Response(file === "index.html" ? text.replace("{endpoint}", encodeURIComponent(endpoint)) : text, {
    headers,
  });
}

function examplesOf(cube: Cube): string[] {
  const attributes = [...cube.attributes.values()];
  const value = attributes.find(({ dimension, type }) => !dimension.entity && !dimension.time && type.kind === "text");
  const [year, month] = ["YEAR", "MONTH"].map((wanted) => attributes.find(({ unit }) => unit === wanted));
  const metric = [...cube.metrics.values()].find(
    ({ parameters, sample }) => parameters.size === 0 && sample.kind === "aggregate",
  )?.name;
  if (!metric) return [];
  const by = (attribute?: Attribute): string => (attribute ? `groupBy: [${upperSnake(attribute.name)}], ` : "");
  const key = cube.kind === "facts" ? cube.entity.key[0]?.key : undefined;
  const top = `query Top {\n  ${cube.name}(${by(value)}orderBy: [{ field: ${upperSnake(metric)}, direction: DESC }], first: 10) {\n    nodes { ${value?.name ?? ""} ${metric} share { ${metric} } }\n    totals { ${metric} }\n  }\n}\n`;
  const trend =
    month &&
    `query Trend {\n  ${cube.name}(${by(month)}last: 12) {\n    nodes {\n      ${month.name}\n      ${metric}\n      lastYear: prior(unit: YEAR) { ${metric} }\n      yearToDate: cumulative(reset: YEAR) { ${metric} }\n    }\n  }\n}\n`;
  const drill =
    key &&
    `query Drill {\n  ${cube.name}(${by(value)}first: 3) {\n    nodes {\n      ${value?.name ?? ""}\n      ${metric}\n      coordinates\n      records(first: 2) { totalCount nodes { ${key} } }\n    }\n  }\n}\n`;
  const pivot =
    value &&
    year &&
    `query Pivot {\n  ${cube.name}Pivot(rows: [${upperSnake(value.name)}], columns: [${upperSnake(year.name)}], metrics: [${upperSnake(metric)}], totals: true) {\n    columns { labels }\n    rows { labels cells { formatted } }\n  }\n}\n`;
  return [top, trend, drill, pivot].filter((query) => typeof query === "string");
}

/** Example tabs from the model's first cube that anyone may use. Behind authentication the page is public, so it has only the general one. */
export function graphiqlOptions(model: Model, isOpen: boolean): GraphiQLOptions {
  const cube = isOpen ? [...model.cubes.values()].find(({ roles, isBasic }) => !roles && !isBasic) : undefined;
  const members =
    "query Members {\n  meta {\n    cubes { name description dimensions { name } metrics { name } }\n  }\n}\n";
  return { title: "Cuboid", defaultTabs: [...(cube ? examplesOf(cube) : []), members].map((query) => ({ query })) };
}

/** GraphiQL's 9 MB are loaded on first use, and the page fetches nothing from other hosts. */
export async function renderGraphiQL(options: GraphiQLOptions): Promise<string> {
  return (await import("@graphql-yoga/render-graphiql")).renderGraphiQL(options);
}
