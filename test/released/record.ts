// Makes one release's samples with that release's own code. README.md says how to run it.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createJiti } from "jiti";
import { chromium } from "playwright-core";
import { findProgram } from "../support/programs.ts";
import { withConnection } from "../support/server.ts";
import { CURSORS, connectionQuery } from "./questions/cursors.ts";
import { LINKS } from "./questions/links.ts";
import { SAVED_QUERIES } from "./questions/saved-queries.ts";
import { readCommands } from "./readers/commands.ts";
import { readRoutes } from "./readers/routes.ts";
import { compile, readTypes } from "./readers/types.ts";
import { now, SAMPLES, setupSql } from "./setting.ts";

const FROZEN_FILES = {
  store: ["schema/model.ts", "schema/entities.ts", "schema/tables.ts", "test/consumer/usage.ts"],
  events: ["examples/events/model.ts", "examples/events/tables.ts", "examples/events/setup.sql"],
};

const [checkout, databaseUrl] = process.argv.slice(2);
if (!databaseUrl) throw new Error("Give the folder of a built release, and the URL of an empty database.");
const released = (file) => resolve(checkout, file);
const folder = join(SAMPLES, JSON.parse(readFileSync(released("package.json"), "utf8")).version);
if (existsSync(folder)) throw new Error(`${folder} exists, and a release's samples never change. Check the version.`);

const save = (file, value) =>
  writeFileSync(join(folder, file), typeof value === "string" ? value : `${JSON.stringify(value, null, 2)}\n`);

async function eachOf(questions, make) {
  const made = {};
  for (const [name, question] of Object.entries(questions)) made[name] = await make(question, name);
  return made;
}

const cuboid = await import(released("dist/index.js"));
const loader = createJiti(import.meta.url, { virtualModules: { cuboid }, tryNative: false, moduleCache: false });
const engineOf = (model) => cuboid.createEngine({ model, databaseUrl, now });

const services = await eachOf(FROZEN_FILES, async (files, name) => {
  mkdirSync(join(folder, name), { recursive: true });
  for (const file of files) cpSync(released(file), join(folder, name, file.split("/").at(-1)));
  const modelFile = join(folder, name, "model.ts");
  const sdl = join(folder, name, "schema.graphql");
  execFileSync(process.execPath, [released("dist/cli.js"), "schema", "--model", modelFile, "--out", sdl]);
  const engine = engineOf(await loader.import(modelFile, { default: true }));
  return { engine, server: await cuboid.startServer(engine, { port: 0, metrics: true }) };
});
await withConnection(databaseUrl, (sql) => sql.unsafe(setupSql(folder)));

const declarations = released("dist/types/index.d.ts");
save("exports.json", { values: Object.keys(cuboid).sort(), types: readTypes(compile(declarations), declarations) });
save("settings.json", services.store.engine.settings);
save("commands.json", await readCommands(released("dist/cli.js")));
save("routes.json", await readRoutes(services.store.server.url));

async function cursorsOf({ model = "store", ...question }) {
  const query = encodeURIComponent(connectionQuery(question, "edges { cursor }"));
  const { data, errors } = await (await fetch(`${services[model].server.url}?query=${query}`)).json();
  if (errors) throw new Error(errors[0].message);
  return data[question.field].edges.map(({ cursor }) => cursor);
}
save("cursors.json", await eachOf(CURSORS, cursorsOf));

save(
  "saved-queries.json",
  await eachOf(SAVED_QUERIES, ({ model = "store", build }) => build(cuboid.createClient(services[model].engine))),
);

const browser = await chromium.launch({
  executablePath: findProgram("chromium", "chromium-browser", "google-chrome"),
  args: ["--disable-background-networking", "--disable-component-update"],
});
async function linkOf({ build }) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  await page.goto(new URL("explore", services.store.server.url).href);
  await build(page);
  return page.evaluate("location.hash");
}
save("links.json", await eachOf(LINKS, linkOf));
await browser.close();

const { ROLLUP_MODELS } = await loader.import("./questions/rollups.ts");
for (const engine of Object.values(ROLLUP_MODELS).map(engineOf)) {
  await cuboid.refreshRollups(engine);
  await engine.close();
}
const dump = execFileSync("pg_dump", ["--schema=cuboid_rollups", "--inserts", "--no-owner", databaseUrl]).toString();
// Lines for psql, and settings that only some versions of PostgreSQL have.
save("rollups.sql", dump.replace(/^((\\|--|SET |SELECT pg_catalog).*)?\n/gm, ""));

for (const { engine, server } of Object.values(services)) await server.stop().then(() => engine.close());
