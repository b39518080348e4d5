import * as c from "cuboid";
import { date, integer, numeric, pgTable, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import store from "../../schema/model.ts";
import { CHROMIUM, seriousViolations, visit } from "../support/browser.ts";
import { createDatabase, storeUrl } from "../support/database.ts";
import { rawLines } from "../support/store.ts";
import { explorerOn, linkAt, money, press, readChart, reads, shows, texts } from "./pages.ts";

describe.skipIf(!CHROMIUM)("the explorer's charts", async () => {
  const home = await explorerOn(store, storeUrl());
  const open = (report, at = home) => visit(linkAt(at, "report", { cube: "sales", view: "chart", ...report }));
  const plotOf = (page) => page.locator(".answer[aria-busy=false] .plot").first();

  // March has no sales, and the data ends early in May.
  const db = c.entities({
    tables: { line: pgTable("sale", { id: integer().primaryKey(), day: date(), shop: text(), amount: numeric() }) },
  });
  const sales = c.cube("sales", db.line, (sale) => ({
    dimensions: { day: sale.day, shop: sale.shop },
    metrics: { amount: c.sum(sale.amount), mean: c.avg(sale.amount), shops: c.countDistinct(sale.shop) },
  }));
  const smallUrl = await createDatabase(`create table sale (id int primary key, day date, shop text, amount numeric);
      insert into sale values (1, '2024-01-01', 'a', 10), (2, '2024-02-10', 'a', 20.5), (3, '2024-02-11', 'b', 70), (4, '2024-02-12', 'b', 1),
        (5, '2024-02-12', 'b', 1), (6, '2024-04-10', 'a', 40), (7, '2024-05-03', 'a', 3)`);
  const small = await explorerOn(c.model({ entities: db, cubes: [sales] }), smallUrl);

  test("a second dimension on the rows becomes series, and time runs forwards", async () => {
    const page = await visit(home);
    await page.getByRole("link", { name: "Report", exact: true }).click();
    await press(page, "Track length on rows");
    await reads(page.locator(".legend li"), ["short", "medium", "long"]);
    const wanted =
      await rawLines(`select to_char(date_trunc('month', at), 'Mon YYYY'), ${money("sum(amount)")} from line
      where milliseconds >= 180000 and milliseconds < 360000 group by date_trunc('month', at) order by date_trunc('month', at) limit 4`);
    const places = await readChart(plotOf(page), 4);
    expect(places.map((place) => [place[0].slice(0, 8), place[place.indexOf("medium") + 1]])).toEqual(wanted);
    expect(await seriousViolations(page)).toEqual([]);
  });

  test("categories get sorted bars, even where a link asks for a line", async () => {
    const page = await open({ rows: ["mediaType"], metrics: ["revenue"], view: "line" });
    const wanted = await rawLines(
      `select media_type, 'Revenue', ${money("sum(amount)")} from line group by 1 order by sum(amount) desc`,
    );
    expect(await readChart(plotOf(page), wanted.length)).toEqual(wanted);
    expect([
      await page.locator(".line").count(),
      await page.getByRole("button", { name: "Line", exact: true }).isDisabled(),
    ]).toEqual([0, true]);
  });

  test.each(["line", "bar"])(
    "a month with no data is a gap in a %s, and one that the data cuts is marked",
    async (view) => {
      const page = await open({ rows: ["dayMonth"], metrics: ["amount"], view }, small);
      expect(await readChart(plotOf(page), 5)).toEqual([
        ["Jan 2024", "Amount", "10.0"],
        ["Feb 2024", "Amount", "92.5"],
        ["Mar 2024"],
        ["Apr 2024", "Amount", "40.0"],
        ["May 2024 (partial)", "Amount", "3.0"],
      ]);
      await page.getByRole("rowheader", { name: "2024-05, partial" }).waitFor();
      if (view === "line") expect((await page.locator(".line path").getAttribute("d")).match(/M/g)).toHaveLength(2);
      else
        expect(
          await page.locator(".marks rect").evaluateAll((bars) => bars.map((bar) => bar.getAttribute("fill-opacity"))),
        ).toEqual(["1", "1", "1", "0.45"]);
    },
  );

  test("a month that the filter cuts is marked too, and an average's decimals are even", async () => {
    const page = await open(
      { rows: ["dayMonth"], metrics: ["mean"], filters: [{ kind: "dates", member: "day", to: "2024-02-11" }] },
      small,
    );
    await shows(page, [
      ["2024-01", "10.00"],
      ["2024-02", "45.25"],
    ]);
    await reads(page.locator(".chart-notes"), ["Feb 2024 is partial."]);
  });

  test("a period that the data cuts has no change, unless the filter cuts its prior too", async () => {
    const report = { rows: ["dayMonth"], metrics: ["amount"], show: "COMPARISON", view: "table" };
    const until = (to) => [{ kind: "dates", member: "day", from: "2024-05-01", to }];
    await shows(await open({ ...report, filters: until("2024-05-31") }, small), [["2024-05", "3", "40", ""]]);
    const priorBy = { count: 4, unit: "MONTH" };
    await shows(await open({ ...report, priorBy, filters: until("2024-05-03") }, small), [
      ["2024-05", "3", "10", "-70.0%"],
    ]);
  });

  test("something that has stopped is seen to have, in a trend and in a comparison", async () => {
    const onlyB = [{ kind: "values", member: "shop", values: [{ key: "b", label: "b" }] }];
    const page = await open({ rows: ["dayMonth"], metrics: ["amount"], filters: onlyB }, small);
    expect((await readChart(plotOf(page), 4)).slice(1)).toEqual([["Mar 2024"], ["Apr 2024"], ["May 2024"]]);
    const filters = [{ kind: "dates", member: "day", from: "2024-03-01", to: "2024-04-30" }];
    await (await open({ rows: ["shop"], metrics: ["amount"], filters, show: "PRIOR", totals: true }, small))
      .getByText("has none now is not listed")
      .waitFor();
  });

  test("retention warns of a filter on the activity's dates, and a dashboard's dates choose its cohorts", async () => {
    const report = {
      cube: "sales",
      rows: ["customerCohortYear"],
      columns: ["monthsSinceFirstPurchase"],
      metrics: ["retention"],
      view: "heat",
    };
    const page = await open({ ...report, filters: [{ kind: "dates", member: "invoiceDate", from: "2025" }] });
    await page.getByText("Retention is too low here").waitFor();
    await page.goto(
      linkAt(home, "dashboard", {
        definition: { title: "T", range: { from: "2023-01-01", to: "2024-12-31" }, tiles: [{ report }] },
      }),
    );
    await reads(page.locator('.tile [data-column="0"]'), ["100.0%", "100.0%"]);
  });

  test("the leaderboard of a negative metric starts with its largest amount", async () => {
    const refunds = c.cube("refunds", db.line, (line) => ({
      dimensions: { shop: line.shop },
      metrics: { refunded: c.multiply(c.sum(line.amount), -1) },
    }));
    const page = await visit(await explorerOn(c.model({ entities: db, cubes: [refunds] }), smallUrl));
    await reads(page.locator(".entry"), ["a", "b"]);
    expect((await texts(page, "tbody tr")).map(([, amount]) => amount)).toEqual(["-73.5", "-72.0"]);
  });

  test("only what adds up is stacked, a series has one colour, and the legend hides it", async () => {
    const report = { rows: ["dayMonth"], columns: ["shop"], view: "stacked" };
    const page = await open({ ...report, metrics: ["amount", "mean", "shops"] }, small);
    await reads(page.locator("figcaption .quiet"), [
      "",
      ...Array(2).fill("These do not add up, so they are not stacked."),
    ]);
    const colours = [];
    for (const plot of await page.locator(".plot").all()) {
      await readChart(plot, 1);
      colours.push(
        await plot
          .locator(".tip p")
          .evaluateAll((lines) =>
            lines.map((line) => [line.firstChild.textContent, line.style.getPropertyValue("--colour")]).sort(),
          ),
      );
    }
    expect([colours[0].length, colours[1], colours[2]]).toEqual([2, colours[0], colours[0]]);
    await press(page.locator(".legend"), "b");
    expect((await readChart(plotOf(page), 2))[1]).toEqual(["Feb 2024", "a", "20.5"]);
    await press(page, "Remove Amount");
    expect(await page.getByRole("button", { name: "Stacked" }).isDisabled()).toBe(true);
  });

  test("the largest series under a change are those with the largest values", async () => {
    const page = await open({
      rows: ["invoiceDateYear"],
      columns: ["customerCountry"],
      metrics: ["revenue"],
      show: "CHANGE",
    });
    await reads(
      page.locator(".legend li"),
      (await rawLines("select country from line group by 1 order by sum(amount) desc, 1 limit 10")).flat(),
    );
  });

  test("retention is empty for months to come, and has no total of 100%", async () => {
    const filters = [{ kind: "dates", member: "customerCohort", from: "2025-01-01" }];
    const page = await open({
      rows: ["customerCohortMonth"],
      columns: ["monthsSinceFirstPurchase"],
      metrics: ["retention"],
      filters,
      view: "heat",
      totals: true,
    });
    await page.locator("td").first().waitFor();
    const rows = (await texts(page, "tbody tr")).slice(0, -1);
    // The data ends in December, so the cohort of month m has had 13 - m months.
    for (const [month, ...cells] of rows)
      expect(cells.filter(Boolean), month).toHaveLength(Math.min(cells.length - 1, 13 - Number(month.slice(5))));
    expect([
      rows.length > 3,
      rows.map((row) => row.at(-1)).join(""),
      await page.locator(".grand-totals").count(),
    ]).toEqual([true, "", 0]);
  });
});
