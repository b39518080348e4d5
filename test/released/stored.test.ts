import { createClient } from "cuboid";
import { describe, expect, test } from "vitest";
import events from "../../examples/events/model.ts";
import shop from "../../examples/shop/model.ts";
import store from "../../schema/model.ts";
import { dashboardForm, reportForm } from "../../src/common/report/form.ts";
import { explorerOf } from "../explorer/pages.ts";
import { CHROMIUM, visit } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { comparable, leaves, serve } from "../support/service.ts";
import { CURSORS, connectionQuery } from "./questions/cursors.ts";
import { GLOBAL_ID, GLOBAL_IDS, idsQuery } from "./questions/global-ids.ts";
import { KEPT_DASHBOARDS, LINKS } from "./questions/links.ts";
import { SAVED_QUERIES } from "./questions/saved-queries.ts";
import { sampleDatabase } from "./rows.ts";
import { now, releases } from "./setting.ts";

/** The values in an answer, in order. A nested page gives its nodes and its count. */
function valuesOf(value) {
  if (typeof value === "boolean") return [String(value)];
  if (value === null || typeof value !== "object") return value === undefined ? [] : [value];
  return ("cursorAt" in value ? [value.nodes, value.totalCount] : Object.values(value)).flatMap(valuesOf);
}

/** Reading a link must keep every field of the reports and the dashboard in it. */
function expectWhole(fragment) {
  const parts = new URLSearchParams(fragment.slice(1));
  const [report, drill, dashboard] = ["report", "drill", "dashboard"].map((name) => JSON.parse(parts.get(name)));
  for (const own of [report, drill].filter(Boolean)) expect(reportForm.parse(own)).toMatchObject(own);
  if (dashboard?.definition) expect(dashboardForm.parse(dashboard.definition)).toMatchObject(dashboard.definition);
}

describe.each(releases())("what users stored under $version", async (release) => {
  const { url, expected } = await sampleDatabase(release);
  const shopUrl = release.has("shop") ? await createDatabase(release.text("shop/setup.sql")) : url;
  const serviceOf = (model, database) => serve(model, database, { now }, { globalId: GLOBAL_ID });
  const services = { store: serviceOf(store, url), events: serviceOf(events, url), shop: serviceOf(shop, shopUrl) };
  const samples = (file) => (release.has(file) ? Object.entries(release.json(file)) : []);

  test.each(samples("cursors.json"))("cursors of %s lead on and back from their rows", async (name, cursors) => {
    const { model = "store", nodes, sql } = CURSORS[name];
    const rowsAt = async (page) =>
      comparable(await services[model].rows(connectionQuery(CURSORS[name], `nodes { ${nodes} }`, page)));
    const all = model === "shop" ? comparable(await reference(shopUrl, sql)) : await expected(sql);
    expect(cursors).toHaveLength(all.length);
    for (const [index, cursor] of cursors.entries()) {
      expect(await rowsAt(`after: "${cursor}"`)).toEqual(all.slice(index + 1));
      expect(await rowsAt(`before: "${cursor}"`)).toEqual(all.slice(0, index));
    }
  });

  test.each(samples("saved-queries.json"))("a saved query opens whole: %s", async (name, saved) => {
    const { model = "store", sql, beside } = SAVED_QUERIES[name];
    const query = createClient(services[model].engine).fromJSON(JSON.stringify(saved));
    expect(query.toJSON()).toEqual(saved);
    const { nodes, totals, totalCount, around } = await query.page();
    expect(comparable(nodes.map(valuesOf))).toEqual(await expected(sql));
    expect(comparable([valuesOf([totals, totalCount, around])])).toEqual(beside ? await expected(beside) : [[]]);
  });

  test.each(samples("global-ids.json"))(
    "global ids of %s are still given, and find their records",
    async (name, ids) => {
      const { model = "store", type, fields, sql } = GLOBAL_IDS[name];
      expect((await services[model].rows(idsQuery(GLOBAL_IDS[name]))).flat()).toEqual(ids);
      const find = (id) => services[model].get(`{ node(${GLOBAL_ID}: "${id}") { ... on ${type} { ${fields} } } }`);
      expect(comparable((await Promise.all(ids.map(find))).map(leaves))).toEqual(await expected(sql));
    },
  );

  const explorer = await explorerOf(services.store.engine);

  async function expectShown(page, name, { sql, showsRecords, texts }) {
    const found = page.locator(showsRecords ? ".records tbody th" : (texts ?? ".answer[aria-busy=false] tbody tr > *"));
    const wanted = (await expected(sql)).flat().map((cell) => cell ?? "");
    await eventually(async () => expect(await found.allTextContents(), name).toEqual(wanted));
    expect(await page.getByRole("alert").count(), name).toBe(0);
  }

  test.each(samples("links.json"))("a link loses no field: %s", (_, fragment) => expectWhole(fragment));

  // The links share one tab, since loading the explorer takes far longer than opening a link in it.
  test.skipIf(!CHROMIUM)("every link opens on the right values", async () => {
    let page;
    for (const [name, fragment] of samples("links.json")) {
      if (page) await page.goto(explorer + fragment);
      else page = await visit(explorer + fragment);
      await expectShown(page, name, LINKS[name]);
    }
  });

  describe.each(samples("kept-dashboards.json"))("a kept dashboard: %s", (name, kept) => {
    test("loses no field", () => Object.values(kept.localStorage).forEach(expectWhole));

    test.skipIf(!CHROMIUM)("opens on the right values", async () => {
      const localStorage = Object.entries(kept.localStorage).map(([key, value]) => ({ name: key, value }));
      const storageState = { cookies: [], origins: [{ origin: new URL(explorer).origin, localStorage }] };
      await expectShown(await visit(explorer + kept.fragment, { storageState }), name, KEPT_DASHBOARDS[name]);
    });
  });
});
