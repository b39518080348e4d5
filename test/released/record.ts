// Makes one release's samples with that release's own code. README.md says how to run it.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createJiti } from "jiti";
import { chromium } from "playwright-core";
import { findProgram } from "../support/programs.ts";
import { withConnection } from "../support/server.ts";
import { CURSORS, connectionQuery } from "./questions/cursors.ts";
import { GLOBAL_ID, GLOBAL_IDS, idsQuery } from "./questions/global-ids.ts";
import { KEPT_DASHBOARDS, LINKS } from "./questions/links.ts";
import { SAVED_QUERIES } from "./questions/saved-queries.ts";
import { readCommands } from "./readers/commands.ts";
import { readRoutes } from "./readers/routes.ts";
import { compile, readTypes } from "./readers/types.ts";
import { now, SAMPLES, setupSql } from "./setting.ts";

const FROZEN_FILES = {
  store: ["schema/model.ts", "schema/entities.ts", "schema/tables.ts", "test/consumer/usage.ts"],
  events: ["examples/events/model.ts", "examples/events/tables.ts", "examples/events/setup.sql"],
  shop: ["examples/shop/model.ts", "examples/shop/tables.ts", "examples/shop/setup.sql"],
};

const [checkout, databaseUrl, releaseName] = process.argv.slice(2);
if (!databaseUrl) throw new Error("Give the folder of a built release, and the URL of an empty database.");
const released = (file) => resolve(checkout, file);
const folder = join(SAMPLES, releaseName ?? JSON.parse(readFileSync(released("package.json"), "utf8")).version);
if (existsSync(folder)) throw new Error(`${folder} exists, and a release's samples never change. Give another name.`);

const save = (file, value) =>
  writeFileSync(join(folder, file), typeof value === "string" ? value : `${JSON.stringify(value, null, 2)}\n`);

async function eachOf(questions, make) {
  const made = {};
  for (const [name, question] of Object.entries(questions)) made[name] = await make(question, name);
  return made;
}

const cuboid = await import(released("dist/index.js"));
const loader = createJiti(import.meta.url, { virtualModules: { cuboid }, tryNative: false, moduleCache: false });
const engineOf = (model, url = databaseUrl) => cuboid.createEngine({ model, databaseUrl: url, now });
const run = (...args) => execFileSync(process.execPath, [released("dist/cli.js"), ...args]);

// The shop has a schema of its own, since the store and the events also have tables called customer and product.
const shopUrl = new URL(databaseUrl);
shopUrl.searchParams.set("options", "--search_path=shop");

const services = await eachOf(FROZEN_FILES, async (files, name) => {
  mkdirSync(join(folder, name), { recursive: true });
  for (const file of files) cpSync(released(file), join(folder, name, file.split("/").at(-1)));
  const modelFile = join(folder, name, "model.ts");
  const sdl = join(folder, name, "schema.graphql");
  run("schema", "--model", modelFile, "--out", sdl);
  const model = await loader.import(modelFile, { default: true });
  const engine = engineOf(model, name === "shop" ? shopUrl.href : databaseUrl);
  return { engine, server: await cuboid.startServer(engine, { port: 0, metrics: true, globalId: GLOBAL_ID }) };
});
await withConnection(databaseUrl, (sql) => sql.unsafe(setupSql(folder)));
run("init", "--out", join(folder, "init"), "--include", "customer,invoice*", "--database-url", databaseUrl);
const shopSql = readFileSync(join(folder, "shop/setup.sql"), "utf8");
await withConnection(databaseUrl, (sql) => sql.unsafe(`create schema shop; set search_path = shop; ${shopSql}`));

const declarations = released("dist/types/index.d.ts");
save("exports.json", { values: Object.keys(cuboid).sort(), types: readTypes(compile(declarations), declarations) });
save("settings.json", services.store.engine.settings);
save("commands.json", await readCommands(released("dist/cli.js")));
save("routes.json", await readRoutes(services.store.server.url));

async function ask({ model = "store", field }, query) {
  const response = await fetch(`${services[model].server.url}?query=${encodeURIComponent(query)}`);
  const { data, errors } = await response.json();
  if (errors) throw new Error(errors[0].message);
  return data[field];
}

const cursorsOf = async (question) =>
  (await ask(question, connectionQuery(question, "edges { cursor }"))).edges.map(({ cursor }) => cursor);
save("cursors.json", await eachOf(CURSORS, cursorsOf));

const idsOf = async (question) => (await ask(question, idsQuery(question))).nodes.map((node) => node[GLOBAL_ID]);
save("global-ids.json", await eachOf(GLOBAL_IDS, idsOf));

save(
  "saved-queries.json",
  await eachOf(SAVED_QUERIES, ({ model = "store", build }) => build(cuboid.createClient(services[model].engine))),
);

const browser = await chromium.launch({
  executablePath: findProgram("chromium", "chromium-browser", "google-chrome"),
  args: ["--disable-background-networking", "--disable-component-update"],
});
async function pageOf({ build }) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, permissions });
  await page.goto(new URL("explore", services.store.server.url).href);
  await build(page);
  const made = await page.evaluate("({ fragment: location.hash, localStorage: { ...localStorage } })");
  await page.close();
  return made;
}
save("links.json", await eachOf(LINKS, async (question) => (await pageOf(question)).fragment));
save("kept-dashboards.json", await eachOf(KEPT_DASHBOARDS, pageOf));
await browser.close();

const { ROLLUP_MODELS } = await loader.import("./questions/rollups.ts");
for (const engine of Object.values(ROLLUP_MODELS).map((model) => engineOf(model))) {
  await cuboid.refreshRollups(engine);
  await engine.close();
}
const dump = execFileSync("pg_dump", ["--schema=cuboid_rollups", "--inserts", "--no-owner", databaseUrl]).toString();
// Lines for psql, and settings that only some versions of PostgreSQL have.
save("rollups.sql", dump.replace(/^((\\|--|SET |SELECT pg_catalog).*)?\n/gm, ""));

for (const { engine, server } of Object.values(services)) await server.stop().then(() => engine.close());
