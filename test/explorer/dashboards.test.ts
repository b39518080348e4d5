import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { loadModel } from "../../src/project/load-model.ts";
import { CHROMIUM, seriousViolations, visit } from "../support/browser.ts";
import { scratch } from "../support/command.ts";
import { createStore, reference } from "../support/database.ts";
import { mirrored } from "../support/mirror.ts";
import { engineFor } from "../support/service.ts";
import { rawLines } from "../support/store.ts";
import { choose, explorerOf, explorerOn, linkAt, money, PHONE, press, reads, region, shows } from "./pages.ts";

describe.skipIf(!CHROMIUM)("dashboards", async () => {
  const database = await createStore(3000);
  const home = await explorerOn(store, database);
  const sql = (text) => rawLines(text, database);
  const revenue = async (where) =>
    (await sql(`select ${money("sum(amount)")} from line where at >= '2025-01-01' and ${where}`))[0];
  const now = (page, title) => region(page, title).locator(".now");
  const drawn = async (page, tiles) => {
    await page
      .locator(".tile > .answer[aria-busy=false]")
      .nth(tiles - 1)
      .waitFor();
    expect(await page.getByRole("alert").count()).toBe(0);
  };

  test("the example's two open whole, and a filter holds for every tile and its drill", async () => {
    const page = await visit(linkAt(home, "dashboard", { name: "loyalty" }), { ...PHONE, colorScheme: "dark" });
    await drawn(page, 5);
    expect(await seriousViolations(page)).toEqual([]);
    await page.getByRole("link", { name: "Dashboards" }).click();
    await page.getByRole("link", { name: "Trade" }).click();
    await drawn(page, 8);
    await reads(now(page, "Revenue"), await revenue("true"));

    await choose(page, "Add a filter", "Genre");
    await page.getByLabel("Jazz", { exact: true }).check();
    await press(page, "Apply");
    await reads(now(page, "Revenue"), await revenue("genre = 'Jazz'"));
    const jazz = "from line where genre = 'Jazz' and at >= '2025-01-01'";
    await reads(now(page, "Customers"), (await sql(`select count(distinct customer_id) ${jazz}`))[0]);
    await region(page, "Countries").locator('td[data-row="0"][data-column="0"]').click();
    await press(page, "Show records");
    await page.reload();
    await page
      .getByText(
        new RegExp(
          ` of ${(await sql(`select count(*) ${jazz} group by country order by sum(amount) desc, country limit 1`))[0]}$`,
        ),
      )
      .waitFor();
  });

  test("anyone can assemble one, keep it, share it and copy it as model code", async () => {
    const filters = [{ kind: "values", member: "genre", values: [{ key: "Rock", label: "Rock" }] }];
    const report = linkAt(home, "report", { cube: "sales", rows: ["mediaType"], metrics: ["revenue"], filters });
    const page = await visit(report, { permissions: ["clipboard-read", "clipboard-write"] });
    for (const as of ["This chart or table", "A headline for each metric"]) {
      await page.goto(report);
      await press(page, "Add to dashboard");
      await choose(page, "Show as", as);
      await press(page, "Add");
    }
    await press(page, "Arrange");
    await press(region(page, "Revenue"), "Move earlier");
    await page.getByLabel("Title of the dashboard").fill('Rock "n" roll');
    await press(page, "Arrange");
    const byMedia = await sql(
      `select media_type, ${money("sum(amount)")} from line where genre = 'Rock' and at >= '2025-01-01' group by 1 order by 1`,
    );
    const expectBoth = async (own) => {
      await reads(own.locator("h1, .tile h2"), ['Rock "n" roll', "Revenue", "Revenue by media type"]);
      await reads(now(own, "Revenue"), await revenue("genre = 'Rock'"));
      await shows(own, byMedia);
    };
    await page.reload();
    await expectBoth(page);

    await press(page, "Copy link");
    await page.getByText("Link copied").waitFor();
    await expectBoth(await visit(await page.evaluate("navigator.clipboard.readText()")));

    await press(page, "Model code");
    const file = `${scratch()}/model.ts`;
    writeFileSync(
      file,
      `import { dashboard, model, tile } from "cuboid";
       import { music } from "${resolve("schema/entities.ts")}";
       import { sales } from "${resolve("schema/model.ts")}";
       ${await page.locator("pre").textContent()}
       export default model({ entities: music, cubes: [sales], dashboards: [rockNRollDashboard] });`,
    );
    const declared = await explorerOn((await loadModel(file)).model, database);
    await expectBoth(await visit(linkAt(declared, "dashboard", { name: "rockNRoll" })));
  });

  test("a tile that fails says so alone, and one that a filter cannot reach says that", async () => {
    const tiles = [
      { report: { cube: "sales", metrics: ["revenue"], view: "headline" } },
      { report: { cube: "sales", metrics: ["gone"] } },
      { report: { cube: "sales", metrics: ["revenueGrowth"], rows: ["genre"] }, time: false },
      { report: { cube: "placements", metrics: ["placementCount"], view: "headline" } },
    ];
    const filters = [{ kind: "values", member: "customerCountry", values: [{ key: "USA", label: "USA" }] }];
    const page = await visit(linkAt(home, "dashboard", { definition: { title: "Mixed", tiles, filters } }));
    await reads(now(page, "Revenue"), await revenue("country = 'USA'"));
    await reads(page.getByRole("alert"), [
      expect.stringContaining('"gone"'),
      expect.stringContaining("That did not work"),
    ]);
    await region(page, "Placement count")
      .getByText("Not limited to the dates above. Not filtered by Customer country: USA.")
      .waitFor();
  });

  test("a tile whose own data ends before the dates says so", async () => {
    const own = await createStore(300);
    await reference(
      own,
      "update invoice set customer_id = (select customer_id from invoice order by invoice_date limit 1) where invoice_date >= '2025-01-01'",
    );
    const report = { cube: "sales", metrics: ["units"], view: "headline" };
    const definition = { title: "Two times", tiles: [{ report }, { report, title: "New", time: "customerCohort" }] };
    const page = await visit(linkAt(await explorerOn(store, own), "dashboard", { definition }));
    await region(page, "New")
      .getByText(/The data ends on .* 202[1-4]/)
      .waitFor();
  });

  test("a kept one that is damaged, or from a later release, says so and is not overwritten", async () => {
    const page = await visit(`${home}#v=2&dashboards=true`);
    const stored = { "cuboid dashboard /graphql a": "#v=2&dashboard=%7B", "cuboid dashboard /graphql b": "#v=3" };
    await page.evaluate((entries) => Object.assign(localStorage, entries), stored);
    await page.reload();
    await reads(region(page, "Your own").locator("a span"), [
      expect.stringContaining("damaged"),
      expect.stringContaining("later release"),
    ]);
    await page.getByRole("link", { name: "Trade" }).click();
    await press(page, "Keep a copy");
    await page.getByRole("button", { name: "Arrange" }).waitFor();
    expect(await page.evaluate(() => ({ ...localStorage }))).toMatchObject(stored);
  });

  test.skipIf(process.env.TEST_DISTRIBUTED_SQL)("with the mirror, the numbers follow the data", async () => {
    const own = await createStore(300);
    const { engine } = await mirrored({ engine: engineFor(store, own, { mirror: "always" }) });
    const definition = {
      title: "Live",
      range: "all",
      tiles: [{ report: { cube: "sales", metrics: ["units"], view: "headline" } }],
    };
    const page = await visit(linkAt(await explorerOf(engine), "dashboard", { definition }));
    const units = async () => (await reference(own, "select sum(quantity) from invoice_line"))[0];
    await reads(now(page, "Units"), await units());
    await reference(own, "update invoice_line set quantity = quantity + 1");
    await reads(now(page, "Units"), await units());
  });
});
