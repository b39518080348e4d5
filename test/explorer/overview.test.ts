import { describe, expect, test } from "vitest";
import { periodOf } from "../../explorer/scope/period.ts";
import store from "../../schema/model.ts";
import { CHROMIUM, seriousViolations, visit } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { createStore, reference } from "../support/database.ts";
import { rawLines } from "../support/store.ts";
import {
  choose,
  explorerOn,
  linkAt,
  money,
  PHONE,
  percent,
  press,
  readChart,
  reads,
  region,
  shows,
  texts,
} from "./pages.ts";

test.each([
  [{ latest: { count: 1, unit: "MONTH" } }, "2024-03-30", "2024-03-01", "2024-02-01", "2024-02-29"],
  [{ latest: { count: 1, unit: "QUARTER" } }, "2024-05-10", "2024-04-01", "2024-01-01", "2024-02-10"],
  [{ latest: { count: 12, unit: "MONTH" } }, "2025-02-28", "2024-03-01", "2023-03-01", "2024-02-29"],
  [{ latest: { count: 7, unit: "DAY" } }, "2024-03-03", "2024-02-26", "2024-02-19", "2024-02-25"],
  [{ from: "2024-02-01", to: "2024-02-29" }, "2024-02-29", "2024-02-01", "2024-01-01", "2024-01-31"],
])("%j on data up to %s starts on %s, and is set against %s to %s", (range, last, from, earlierFrom, earlierTo) => {
  expect(periodOf({ range, compare: "PRIOR_PERIOD" }, { first: "2000-01-01", last })).toMatchObject({
    days: { from, to: last },
    earlier: { from: earlierFrom, to: earlierTo },
  });
});

describe.skipIf(!CHROMIUM)("the overview", async () => {
  const database = await createStore(3000);
  // The latest month is then partial.
  await reference(database, "update invoice set invoice_date = '2025-11-10' where invoice_date > '2025-11-10'");
  const home = await explorerOn(store, database);
  const sql = (text) => rawLines(text, database);
  const [NOW, BEFORE] = ["at >= '2024-12-01'", "at >= '2023-12-01' and at < '2024-11-11'"];
  const sums = (where, by = "0 + 0") =>
    `, sums as (select ${by} as name, sum(amount) filter (where ${NOW}) as a, sum(amount) filter (where ${BEFORE}) as b from line where ${where} group by 1)`;
  const headline = async (where) =>
    (
      await sql(
        `${sums(where)} select ${money("a")}, ${percent("(a - b) / b", "SG")} || ' from ' || ${money("b")} from sums`,
      )
    )[0];
  const leaders = (by, where) =>
    sql(`${sums(where, by)} select coalesce(name, '(none)'), ${money("a")}, ${percent("a / sum(a) over ()")},
      coalesce(replace(${percent("(a - b) / b", "SG")}, '+0.0%', '0.0%'), 'new') from sums where a is not null order by a desc, name limit 7`);
  const revenue = (page) => region(page, "Revenue").locator(".now, .against");

  test("opens on the latest data, like for like, and an entry filters everything else", async () => {
    const page = await visit(home, { viewport: { width: 1400, height: 1200 } });
    await reads(revenue(page), await headline("true"));
    await shows(region(page, "Genre"), await leaders("genre", "true"));
    const [[now, before]] = await sql(
      `${sums("extract(month from at) = 11")} select ${money("a")}, ${money("b")} from sums`,
    );
    expect((await readChart(page.locator(".trend .plot"), 12)).at(-1)).toEqual([
      "Nov 2025 (partial)",
      "This period",
      expect.stringContaining(now),
      "12 months before",
      before,
    ]);
    expect(await seriousViolations(page)).toEqual([]);

    await press(region(page, "Customer country"), "USA");
    await reads(revenue(page), await headline("country = 'USA'"));
    await shows(region(page, "Genre"), await leaders("genre", "country = 'USA'"));
    await shows(region(page, "Customer country"), await leaders("country", "true"));

    await page.reload();
    await region(page, "Revenue").locator(".prior").click();
    await press(page, "Show records");
    await page
      .getByText(`1–25 of ${(await sql(`select count(*) from line where country = 'USA' and ${BEFORE}`))[0]}`)
      .waitFor();
    await page.goBack();
    await choose(page, "Dates", "All time");
    await reads(revenue(page), (await sql(`select ${money("sum(amount)")} from line where country = 'USA'`))[0]);
  });

  test("a state brings its country, and takes it away again", async () => {
    const page = await visit(home, { viewport: { width: 1400, height: 1200 } });
    await press(region(page, "Customer state"), "NY, USA");
    await reads(revenue(page), await headline("country = 'USA' and state = 'NY'"));
    await press(region(page, "Customer state"), "NY, USA");
    await reads(revenue(page), await headline("true"));
  });

  test("says what changed, in lists that add up to the difference, and only for a metric that adds up", async () => {
    const page = await visit(home);
    await press(region(page, "Revenue"), "What changed?");
    expect(await region(page, "Avg unit price").getByText("What changed?").count()).toBe(0);
    await page.locator(".movers").first().waitFor();
    const cents = (text) => Math.round(Number(text.replace(/[$,+]/g, "")) * 100);
    const [[difference]] = await sql(`${sums("true")} select a - b from sums`);
    for (const table of await page.locator(".movers").all())
      expect((await texts(table, "tbody tr")).reduce((sum, row) => sum + cents(row[3]), 0)).toBe(cents(difference));
    const table = page.getByRole("table", { name: /^(Genre|Media type|Artist|Composer|Customer country)$/ }).first();
    const column = (await table.getAttribute("aria-label")).toLowerCase().replace("customer ", "").replace(" ", "_");
    const [first] = await sql(
      `${sums("true", column)} select name, ${money("coalesce(b, 0)")}, ${money("a")} from sums order by coalesce(a, 0) - coalesce(b, 0) desc limit 1`,
    );
    expect((await texts(table, "tbody tr"))[0].slice(0, 3)).toEqual(first);
    expect(await seriousViolations(page)).toEqual([]);
    await press(table, first[0]);
    await reads(revenue(page), await headline(`${column} = '${first[0]}'`));
  });

  test("warns of a comparison with a time before the data, and works with no time at all, on a phone", async () => {
    const page = await visit(
      linkAt(home, "overview", { cube: "sales", range: { from: "2021-01-01", to: "2021-12-31" } }),
      PHONE,
    );
    await page.getByText("the earlier range is not complete").waitFor();
    expect((await region(page, "Revenue").boundingBox()).y).toBeLessThan(PHONE.viewport.height / 3);
    await choose(page, "Subject", "Placements");
    await reads(page.locator(".now"), (await sql("select to_char(count(*), 'FM999,999') from playlist_track"))[0]);
    await eventually(async () => expect(await page.evaluate("document.querySelector('main').scrollWidth")).toBe(390));
  });
});
