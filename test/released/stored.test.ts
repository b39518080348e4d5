import { createClient, startServer } from "cuboid";
import { describe, expect, onTestFinished, test } from "vitest";
import events from "../../examples/events/model.ts";
import store from "../../schema/model.ts";
import { reportForm } from "../../src/common/report/form.ts";
import { CHROMIUM, visit } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { comparable, serve } from "../support/service.ts";
import { CURSORS, connectionQuery } from "./questions/cursors.ts";
import { LINKS } from "./questions/links.ts";
import { SAVED_QUERIES } from "./questions/saved-queries.ts";
import { sampleDatabase } from "./rows.ts";
import { now, releases } from "./setting.ts";

/** The values in an answer, in order. A nested page gives its nodes and its count. */
function valuesOf(value) {
  if (value === null || typeof value !== "object") return value === undefined ? [] : [value];
  return ("cursorAt" in value ? [value.nodes, value.totalCount] : Object.values(value)).flatMap(valuesOf);
}

describe.each(releases())("what users stored under $version", async (release) => {
  const { url, expected } = await sampleDatabase(release);
  const services = { store: serve(store, url, { now }), events: serve(events, url, { now }) };
  const samples = (file) => Object.entries(release.json(file));

  test.each(samples("cursors.json"))("cursors of %s lead on and back from their rows", async (name, cursors) => {
    const { model = "store", nodes, sql } = CURSORS[name];
    const rowsAt = async (page) =>
      comparable(await services[model].rows(connectionQuery(CURSORS[name], `nodes { ${nodes} }`, page)));
    const all = await expected(sql);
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

  describe.each(samples("links.json"))("a link: %s", (name, fragment) => {
    test("loses no field", () => {
      const report = JSON.parse(new URLSearchParams(fragment.slice(1)).get("report"));
      expect(reportForm.parse(report)).toMatchObject(report);
    });

    test.skipIf(!CHROMIUM)("opens on the right values", async () => {
      const { sql, showsRecords } = LINKS[name];
      const server = await startServer(services.store.engine, { port: 0, drainMilliseconds: 100 });
      onTestFinished(server.stop);
      const page = await visit(new URL(`explore${fragment}`, server.url).href);
      const wanted = (await expected(sql)).map((row) => row.map((cell) => cell ?? ""));
      await eventually(async () => {
        const rows = await page
          .locator(showsRecords ? ".records tbody tr" : ".answer[aria-busy=false] tbody tr")
          .evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent)));
        expect(showsRecords ? rows.map((row) => row.slice(0, 1)) : rows).toEqual(wanted);
      });
      expect(await page.getByRole("alert").count()).toBe(0);
    });
  });
});
