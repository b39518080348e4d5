import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const page = readFileSync("docs/architecture.md", "utf8");
const listed = (form) => [...page.matchAll(form)].map(([, name]) => name);
const layers = listed(/^\| `src\/(\w+|engine\.ts)\/?` /gm);
const circles = listed(/^\| `((?!src|test)[a-z]+(?:\/\w+)?)` +\| (?=[A-Z])/gm);

const files = readdirSync("src", { recursive: true }).filter((file) => file.endsWith(".ts"));
const textOf = (file) => readFileSync(join("src", file), "utf8");
/** Imports of types count too, since they tie a reader to the other file just as much. */
function importsOf(file) {
  return [...textOf(file).matchAll(/^(?:import|export) [^;]*?from "([^"]+)";/gm)].map(([, path]) =>
    path.startsWith(".") ? join(dirname(file), path) : path,
  );
}
const layerOf = (file) => layers.indexOf(file.split("/")[0]);

test("the source folders are those that the architecture page lists", () => {
  expect(
    readdirSync("src")
      .filter((name) => name !== "index.ts")
      .sort(),
  ).toEqual(layers.toSorted());
});

test("each folder imports only from the folders listed before it", () => {
  const upwards = files
    .filter((file) => file !== "index.ts")
    .flatMap((file) =>
      importsOf(file)
        .filter((path) => path.endsWith(".ts") && layerOf(path) > layerOf(file))
        .map((path) => `${file} imports ${path}`),
    );
  expect(upwards).toEqual([]);
});

test("files import each other in a circle only inside the folders that the page lists", () => {
  const graph = new Map(files.map((file) => [file, importsOf(file)]));
  const reachedFrom = (file) => {
    const reached = new Set(graph.get(file));
    for (const next of reached) for (const path of graph.get(next) ?? []) reached.add(path);
    return reached;
  };
  const reach = new Map(files.map((file) => [file, reachedFrom(file)]));
  const foldersOfCircle = (file) => [
    ...new Set(files.filter((other) => reach.get(file).has(other) && reach.get(other).has(file)).map(dirname)),
  ];
  const found = new Set(files.map((file) => foldersOfCircle(file).join(" and ")).filter(Boolean));
  expect([...found].sort()).toEqual(circles.toSorted());
});

test("only one folder speaks to PostgreSQL, and one to DuckDB", () => {
  const foldersImporting = (name) => [
    ...new Set(files.filter((file) => textOf(file).includes(`from "${name}"`)).map((file) => file.split("/")[0])),
  ];
  expect(["postgres", "@duckdb/node-api"].map(foldersImporting)).toEqual([["postgres"], ["mirror"]]);
});

test("no two files export the same name", () => {
  const exported = /^export (?:async )?(?:function\*?|class|const|interface|type) (\w+)/gm;
  // These two are imported whole, under a name of their own.
  const names = files
    .filter((file) => !/^postgres\/sql\/(time|rollup-statements)/.test(file))
    .flatMap((file) => [...new Set([...textOf(file).matchAll(exported)].map(([, name]) => name))]);
  expect(names.filter((name, index) => names.indexOf(name) < index)).toEqual([]);
});

test("the query that the page follows has the SQL that it shows", () => {
  const [question, statement] = ["question", "statement"].map(
    (title) => page.split(`title="${title}"\n`)[1].split("```")[0],
  );
  expect(`-- ${question.replace(/\s+/g, " ").trim()}\n\n${statement}`).toBe(
    readFileSync("test/sql/snapshots/related-row-counts-once.sql", "utf8"),
  );
});

test("the files that the pages for contributors name exist", () => {
  const text = page + readFileSync("CONTRIBUTING.md", "utf8");
  const named = [...text.matchAll(/[`"]([\w-]+\/[\w/.-]+\.(?:ts|md))[`"]/g)].map(([, path]) => path);
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter((path) => !existsSync(path) && !existsSync(join("src", path)))).toEqual([]);
});
