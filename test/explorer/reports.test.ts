import { readFileSync } from "node:fs";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { strFromU8, unzipSync } from "fflate";
import { SignJWT } from "jose";
import { describe, expect, test } from "vitest";
import events from "../../examples/events/model.ts";
import store from "../../schema/model.ts";
import { CHROMIUM, seriousViolations, visit } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { createStore, reference } from "../support/database.ts";
import { eventsDatabase } from "../support/service.ts";
import { rawLines } from "../support/store.ts";
import { choose, explorerOn, money, PHONE, percent, press, shows, texts } from "./pages.ts";

const MARKUP = "<img src=x onerror=alert(1)><b>Jazz</b>";

describe.skipIf(!CHROMIUM)("the explorer", async () => {
  const database = await createStore(3000);
  await reference(database, "update genre set name = $1 where name = 'Jazz'", [MARKUP]);
  await reference(database, "update genre set name = '' where name = 'Blues'");
  const home = await explorerOn(store, database);
  const sql = (text) => rawLines(text, database);
  const linked = (report, at = home) =>
    `${at}#v=1&report=${encodeURIComponent(JSON.stringify({ cube: "sales", ...report }))}`;
  test("builds a pivot, filters it, drills to records, reloads from the link and downloads it", async () => {
    const page = await visit(home);
    await page.getByRole("link", { name: "Report", exact: true }).click();
    await page.locator(".grand-totals").waitFor();
    expect(await page.locator(".grand-totals dd").first().textContent()).toBe(
      (await sql(`select ${money("sum(amount)")} from line`))[0][0],
    );
    expect(await seriousViolations(page)).toEqual([]);

    for (const name of [
      "Remove Units",
      "Remove Line count",
      "Invoice date on rows",
      "Media type on rows",
      "Invoice date on columns",
      "Table",
    ])
      await press(page, name);
    await press(page, "Filter by Customer country");
    await page.getByLabel("Search values").fill("us");
    await eventually(async () =>
      expect(await page.locator(".choices li").allTextContents()).toEqual([" Australia", " USA"]),
    );
    await page.getByLabel("USA", { exact: true }).check();
    expect(await seriousViolations(page)).toEqual([]);
    await press(page, "Apply");
    await press(page, "Filter by Invoice date");
    await page.getByLabel("From", { exact: true }).fill("2024-01-01");
    await press(page, "Apply");

    const facts = "from line where country = 'USA' and at >= '2024-01-01'";
    const sums = [
      "sum(amount) filter (where at < '2025-01-01')",
      "sum(amount) filter (where at >= '2025-01-01')",
      "sum(amount)",
    ];
    const table = async (format) =>
      (
        await sql(
          `select coalesce(media_type, 'Total'), ${sums.map(format)} ${facts} group by rollup (media_type) order by media_type`,
        )
      ).map((row) => row.map((cell) => cell ?? ""));
    const wanted = await table(money);
    await shows(page, wanted);

    const [[commonest]] = await sql("select mode() within group (order by media_type) from line");
    const row = wanted.findIndex(([name]) => name === commonest);
    await page.locator(`td[data-row="${row}"][data-column="1"]`).click();
    await press(page, "Show records");
    const lines = await sql(
      `select id, invoice_id ${facts} and at >= '2025-01-01' and media_type = '${commonest}' order by 1`,
    );
    const listed = (from) =>
      eventually(async () =>
        expect((await texts(page, ".records tbody tr")).map(([line]) => line)).toEqual(
          lines.slice(from, from + 25).map(([id]) => `Invoice line ${id}`),
        ),
      );
    await listed(0);
    await press(page, "Next");
    await listed(25);
    expect(await page.locator(".pager span").textContent()).toBe(`26–50 of ${lines.length}`);
    expect(await seriousViolations(page)).toEqual([]);
    await page
      .getByRole("button", { name: `Invoice ${lines[25][1]}`, exact: true })
      .first()
      .click();
    const [[siblings]] = await sql(`select count(*) from line where invoice_id = ${lines[25][1]}`);
    await press(page, `Lines (${siblings})`);
    await page.getByText(`1–${siblings} of ${siblings}`).waitFor();
    await page.goBack();
    await page.locator("dialog").waitFor({ state: "detached" });

    const other = await visit(page.url());
    await shows(other, wanted);
    const [download] = await Promise.all([other.waitForEvent("download"), press(other, "CSV")]);
    const csv = [["\uFEFFMedia type", 2024, 2025, "Total"], ...(await table((sum) => sum))]
      .map((cells) => `${cells}\r\n`)
      .join("");
    expect(readFileSync(await download.path(), "utf8")).toBe(csv);
    const [workbook] = await Promise.all([other.waitForEvent("download"), press(other, "Excel")]);
    const sheet = strFromU8(unzipSync(readFileSync(await workbook.path()))["xl/sharedStrings.xml"]);
    expect(sheet.match(/Filter: [^<]*/g)).toEqual([
      "Filter: Customer country: USA",
      "Filter: Invoice date: from 2024-01-01",
    ]);
  });

  describe("a number leads to the records that made it", () => {
    async function expectRecords(page, wanted) {
      expect(wanted.length).toBeGreaterThan(0);
      await page.getByText(`1–${Math.min(25, wanted.length)} of ${wanted.length.toLocaleString("en")}`).waitFor();
      expect((await texts(page, ".records tbody tr")).map(([name]) => name)).toEqual(
        wanted.slice(0, 25).map(([id]) => `Invoice line ${id}`),
      );
    }
    async function showRecords(page, heading, column) {
      const row = page.getByRole("row").filter({ has: page.getByRole("rowheader", { name: heading, exact: true }) });
      await row.locator(`td[data-column="${column}"]`).click();
      await press(page, "Show records");
    }
    const since = (from) => [{ kind: "dates", member: "invoiceDate", from }];
    const BY_COUNTRY = { rows: ["customerCountry"], columns: ["invoiceDateYear"], metrics: ["units", "usaRevenue"] };
    const AMERICAN = "country = 'USA' and at >= '2025-01-01'";

    test.each([
      ["a located metric", { ...BY_COUNTRY, filters: since("2024") }, "France", 3, AMERICAN],
      [
        "the metric beside it",
        { ...BY_COUNTRY, filters: since("2025") },
        "France",
        0,
        AMERICAN.replace("USA", "France"),
      ],
      ["its total", { ...BY_COUNTRY, filters: since("2025"), totals: true }, "Total", 3, AMERICAN],
      ["its change", { ...BY_COUNTRY, filters: since("2025"), show: "CHANGE" }, "France", 1, AMERICAN],
      [
        "a prior value from before the filter's start",
        { rows: ["invoiceDateMonth"], metrics: ["units"], show: "PRIOR", filters: since("2025-03-15") },
        "2025-03, partial",
        0,
        "at >= '2025-02-01' and at < '2025-03-01'",
      ],
      [
        "a located metric a year before",
        { ...BY_COUNTRY, filters: since("2025"), show: "PRIOR", yearBefore: true },
        "France",
        1,
        "country = 'USA' and extract(year from at) = 2024",
      ],
      [
        "a growth, which opens its own cell",
        { rows: ["invoiceDateYear"], metrics: ["revenueGrowth"] },
        "2023",
        0,
        "extract(year from at) = 2023",
      ],
    ])("%s, and so does its link", async (_, report, heading, column, condition) => {
      const page = await visit(linked(report));
      await showRecords(page, heading, column);
      const wanted = await sql(`select id from line where ${condition} order by 1`);
      await expectRecords(page, wanted);
      await page.reload();
      await expectRecords(page, wanted);
    });

    test("a member's metric in a virtual cube", async () => {
      const page = await visit(linked({ cube: "store", rows: ["genre"], metrics: ["usaRevenue"] }));
      await showRecords(page, "Rock", 0);
      await expectRecords(page, await sql("select id from line where genre = 'Rock' and country = 'USA' order by 1"));
      await page.getByText("The records behind USA revenue, for Genre: Rock").waitFor();
    });

    test("a filtered metric, a funnel, a running total, and a prior value in a cell with no facts", async () => {
      const at = await explorerOn(events, await eventsDatabase());
      const byMonth = { rows: ["occurredMonth"], filters: [{ kind: "dates", member: "occurred", from: "2024" }] };
      for (const [report, heading, column, ids] of [
        [{ rows: ["plan"], metrics: ["purchases"] }, "free", 0, [4, 6]],
        [{ rows: ["plan"], metrics: ["buyers"] }, "pro", 0, [1]],
        // The fiscal year starts in February.
        [{ ...byMonth, metrics: ["revenueToDate"] }, "2024-03", 0, [6, 7]],
        [{ ...byMonth, columns: ["kind"], metrics: ["events"], show: "PRIOR" }, "2024-02", 2, [3, 4]],
      ]) {
        const page = await visit(linked({ cube: "activity", ...report }, at));
        await showRecords(page, heading, column);
        await page.getByText(`1–${ids.length} of ${ids.length}`).waitFor();
        const names = (await texts(page, ".records tbody tr")).map(([name]) => name);
        expect(names).toEqual(ids.map((id) => `Event ${id}`));
      }
    });

    test("coordinates are only asked for once records are, and a cell that is gone says so", async () => {
      const page = await visit(`${home}#v=2&dashboards=true`);
      const asked = [];
      page.on("request", (request) => asked.push(request.postData() ?? ""));
      const report = { rows: ["genre"], metrics: ["units", "usaRevenue"] };
      await page.goto(linked(report));
      await page.getByRole("rowheader", { name: "Rock", exact: true }).waitFor();
      const at = { metric: "usaRevenue", row: ["Polka"], column: [] };
      await page.goto(linked({ ...report, records: { cube: "sales", filters: [], at } }));
      await page.getByText("no longer has this cell").waitFor();
      expect(asked.filter((body) => body.includes("coordinates"))).toEqual([
        expect.stringContaining("metrics: [USA_REVENUE]"),
      ]);
    });
  });

  test("a label with markup is text, in the table, the chart and a filter", async () => {
    const page = await visit(
      linked({
        rows: ["genre"],
        metrics: ["units"],
        view: "bar",
        filters: [{ kind: "values", member: "genre", values: [{ key: MARKUP, label: MARKUP }] }],
      }),
    );
    await shows(page, await sql("select genre, sum(quantity) from line where genre like '<%' group by 1"));
    await page.locator(".plot").hover();
    expect(await page.locator(".tip strong").textContent()).toBe(MARKUP);
    expect(await page.locator("main img, main b").count()).toBe(0);
  });

  test("a column of empty text is not headed as a total", async () => {
    const filters = [{ kind: "values", member: "genre", values: [{ key: "", label: "" }] }];
    const page = await visit(linked({ columns: ["genre"], metrics: ["units"], totals: true, filters }));
    await eventually(async () => expect(await texts(page, "thead tr")).toEqual([["(empty text)", "Total"]]));
  });

  test("a mark goes down a level, and the keyboard reaches a cell's menu", async () => {
    const page = await visit(linked({ rows: ["invoiceDateYear"], metrics: ["units"], view: "bar" }));
    await page.locator(".marks rect").nth(2).click();
    await press(page, "Down to invoice date quarter");
    await shows(
      page,
      await sql(
        `select to_char(at, 'YYYY-"Q"Q'), sum(quantity) from line where extract(year from at) = 2023 group by 1 order by 1`,
      ),
    );
    await page.locator('td[tabindex="0"]').focus();
    for (const key of ["ArrowDown", "Enter", "Tab", "Enter"]) await page.keyboard.press(key);
    await shows(
      page,
      await sql(
        "select to_char(at, 'YYYY-MM'), sum(quantity) from line where at >= '2023-04-01' and at < '2023-07-01' group by 1 order by 1",
      ),
    );
  });

  test("sorts by a column, and shows shares and changes", async () => {
    const page = await visit(
      linked({
        rows: ["trackLength"],
        columns: ["invoiceDateYear"],
        metrics: ["units"],
        filters: [{ kind: "dates", member: "invoiceDate", from: "2025" }],
      }),
    );
    const [now, before] = [2025, 2024].map((year) => `sum(quantity) filter (where extract(year from at) = ${year})`);
    const by = (value, order) =>
      sql(
        `select case when milliseconds < 180000 then 'short' when milliseconds < 360000 then 'medium' else 'long' end, ${value} from line group by 1 order by ${order} desc`,
      );
    const fractions = (value) => by(percent(value), `1.0 * ${value}`);
    await press(page, "2025");
    await shows(page, await by(now, now));
    await page.getByLabel("Show", { exact: true }).selectOption({ label: "Share of total" });
    await shows(page, await fractions(`${now} / sum(${now}) over ()`));
    await page.getByLabel("Show", { exact: true }).selectOption({ label: "Change on prior period" });
    await shows(page, await fractions(`(${now} - ${before}) / ${before}`));
  });

  test("puts this year beside the last for the top three, and each number opens its own records", async () => {
    const filters = [{ kind: "dates", member: "invoiceDate", from: "2025-01-01", to: "2025-06-30" }];
    const page = await visit(linked({ metrics: ["revenue"], filters, totals: true }));
    await page.getByText("Customer country", { exact: true }).click();
    await choose(page, "Top", "Top 3 by revenue (customer country)");
    await choose(page, "Show", "Beside the prior year");
    const [now, before] = [2025, 2024].map((year) => `at >= '${year}-01-01' and at < '${year}-07-01'`);
    const best = `country in (select country from line where ${now} group by 1 order by sum(amount) desc limit 3)`;
    await shows(
      page,
      await sql(`, sums as (select case when ${best} then country else '(others)' end as name,
          sum(amount) filter (where ${now}) as a, sum(amount) filter (where ${before}) as b from line group by rollup (1))
        select coalesce(name, 'Total'), ${money("a")}, ${money("b")}, ${percent("(a - b) / b")} from sums
        order by name is null, name = '(others)', a desc`),
    );
    expect(await texts(page, "thead tr")).toEqual([["Customer country", "Revenue", "Prior year", "Change"]]);
    await page.locator('td[data-row="3"][data-column="1"]').click();
    await press(page, "Show records");
    await page
      .getByText(`1–25 of ${(await sql(`select count(*) from line where ${before} and not ${best}`))[0]}`)
      .waitFor();
  });

  test("prior values say so, weekdays have names, decimals line up, and namesakes differ", async () => {
    const page = await visit(
      linked({ rows: ["invoiceDateYear"], metrics: ["revenue"], show: "PRIOR", yearBefore: true }),
    );
    await page.getByRole("columnheader", { name: "Revenue, prior year" }).waitFor();
    expect(await page.locator("h1").textContent()).toBe("Revenue by invoice date year, prior year");

    await page.goto(linked({ rows: ["invoiceDateDayOfWeek"], metrics: ["units"] }));
    await shows(
      page,
      await sql(
        "select to_char(at, 'FMDay'), sum(quantity) from line group by 1, extract(isodow from at) order by extract(isodow from at)",
      ),
    );

    await reference(database, "update customer set first_name = 'Sam', last_name = 'Same' where customer_id in (1, 2)");
    await press(page, "Filter by Customer");
    await page.getByLabel("Search values").fill("sam same");
    await eventually(async () =>
      expect(await page.locator(".choices li").allTextContents()).toEqual([" Sam Same #1", " Sam Same #2"]),
    );
  });

  test("records sort, download, and stay in the link, also where the global id has taken id", async () => {
    const at = await explorerOn(events, await eventsDatabase(), { globalId: "id" });
    const page = await visit(
      linked(
        { cube: "activity", metrics: ["events"], timeZone: "Asia/Tokyo", records: { cube: "activity", filters: [] } },
        at,
      ),
    );
    const heading = "Occurred at (Asia/Tokyo)";
    await press(page, heading);
    await press(page, heading);
    const wanted = await reference(
      await eventsDatabase(),
      "select id, to_char(occurred_at at time zone 'Asia/Tokyo', 'YYYY-MM-DD HH24:MI:SS') from event order by occurred_at desc, id",
    );
    await page.reload();
    await eventually(async () => {
      const [headings, ...rows] = await texts(page, ".records tr");
      expect(rows.map((row) => [row[0], row[headings.indexOf(heading)]])).toEqual(
        wanted.map(([id, time]) => [`Event ${id}`, time]),
      );
    });
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    const [, ...lines] = readFileSync(await download.path(), "utf8")
      .trim()
      .split("\r\n");
    expect(lines.map((line) => [line.split(",")[0], /\d{4}-\d\d-\d\d [\d:]{8}/.exec(line)[0]])).toEqual(wanted);
    await press(page, `Event ${wanted[0][0]}`);
    await page.reload();
    await page.locator(".detail").getByText(wanted[0][1]).waitFor();
  });

  test("the numbers are three keys away, and fill a phone's screen", async () => {
    const page = await visit(linked({ rows: ["genre"], metrics: ["units"] }));
    await page.locator("td").first().waitFor();
    for (const key of ["Tab", "Enter", "Enter"]) await page.keyboard.press(key);
    await page.getByRole("button", { name: "Show records" }).waitFor();

    const phone = await visit(page.url(), PHONE);
    await phone.locator("td").first().waitFor();
    expect((await phone.locator(".result").boundingBox()).y).toBeLessThan(PHONE.viewport.height / 5);
    await press(phone, "Edit");
    await press(phone, "Media type on columns");
    await phone.getByRole("columnheader", { name: "MP3 audio" }).waitFor();
    expect([await phone.evaluate("document.documentElement.scrollWidth"), await seriousViolations(phone)]).toEqual([
      390,
      [],
    ]);
  });

  test("an agent's links open the numbers and the records that it was given", async () => {
    const agent = new Client({ name: "test", version: "1" });
    await agent.connect(new StreamableHTTPClientTransport(new URL(home.replace("explore", "mcp"))));
    const ask = async (name, more) => {
      const filters = [
        { dimension: "invoiceDate", from: "2025", to: "2025" },
        { dimension: "mediaType", contains: "audio" },
      ];
      const question = {
        cube: "sales",
        groupBy: ["customerCountry"],
        filters,
        compare: "PRIOR_YEAR",
        top: { dimension: "customerCountry", count: 2, by: "units" },
      };
      return (await agent.callTool({ name, arguments: { ...question, ...more } })).structuredContent;
    };
    const { rows, link } = await ask("query_cube", { metrics: ["units"] });
    const page = await visit(link);
    await eventually(async () =>
      expect((await texts(page, "tbody tr")).slice(0, -1).map((row) => row.slice(0, 3))).toEqual(
        rows.map((row) => [row.customerCountry ?? "(others)", String(row.units), String(row["units.prior"])]),
      ),
    );
    const records = await ask("list_records", { metric: "units", row: rows[2], prior: true });
    await page.goto(records.link);
    await page.getByText(`1–25 of ${records.recordCount}`).waitFor();
    await agent.close();
  });

  test("says why a member does not fit, and why there is nothing to show", async () => {
    const page = await visit(linked({ cube: "store", rows: ["genre"], metrics: ["placementCount"] }));
    await page.getByLabel("Search fields").fill("country");
    expect(await page.getByLabel("Customer country on rows").isDisabled()).toBe(true);
    expect(await page.locator(".member small").allTextContents()).toEqual(["Placement count does not have it."]);
    const states = [
      [
        linked({
          rows: ["genre"],
          metrics: ["units"],
          totals: true,
          filters: [{ kind: "range", member: "unitPrice", min: "900" }],
        }),
        "Nothing matches",
      ],
      [linked({ rows: ["track"], columns: ["invoiceDateDay"], metrics: ["units"] }), "over 100000 cells"],
      [linked({ metrics: ["gone"] }), 'uses "gone"'],
      [`${home}#v=3&report={}`, "later release"],
      [`${home}#v=1&report={"cu`, "damaged"],
    ];
    for (const [link, text] of states) await page.goto(link).then(() => page.getByText(text).waitFor());
  });

  test("a superseded request is cancelled", async () => {
    const page = await visit(linked({ metrics: ["units"] }));
    await page.locator("td").waitFor();
    await page.route("**/graphql", () => undefined, { times: 1 });
    await Promise.all([page.waitForRequest("**/graphql"), press(page, "Genre on rows")]);
    const [request] = await Promise.all([page.waitForEvent("requestfailed"), press(page, "Remove Genre")]);
    expect(request.postData()).toContain("GENRE");
  });

  test("a large heat map draws only the rows in view, in the dark and at a tablet's width", async () => {
    const page = await visit(
      linked({
        rows: ["track"],
        columns: ["invoiceDateYear"],
        metrics: ["units", "revenue"],
        totals: true,
        view: "heat",
      }),
      { colorScheme: "dark", viewport: { width: 768, height: 1024 } },
    );
    await page.locator("td").first().waitFor();
    expect(Number(await page.getByRole("grid").getAttribute("aria-rowcount")) * 12).toBeGreaterThan(10_000);
    expect(await page.locator("td").count()).toBeLessThan(1000);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(768);
    expect(await seriousViolations(page)).toEqual([]);
    await page.locator(".scroller").evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
    const [total] = await sql(`select to_char(sum(quantity), 'FM9,999'), ${money("sum(amount)")} from line`);
    await eventually(async () => expect((await texts(page, "tr.total")).at(-1)?.slice(-2)).toEqual(total));
  });

  test("a link of format 1 still opens", async () => {
    const report = `{"cube":"sales","rows":["customerCountry"],"columns":[],"metrics":["lineCount"],"view":"stacked","show":"VALUE","yearBefore":false,"totals":false,"fill":false,"timeZone":"UTC","sort":{"member":"customerCountry","descending":true},
      "filters":[{"kind":"values","member":"genre","values":[{"key":"Rock","label":"Rock"}],"exclude":true},{"kind":"range","member":"unitPrice","min":"0.9"},{"kind":"dates","member":"invoiceDate","from":"2022-01-01","to":"2024-06-30"},
      {"kind":"recent","member":"customerCohort","count":500,"unit":"YEAR"},{"kind":"segment","member":"longerThan","args":{"minutes":"4"}}]}`;
    const page = await visit(`${home}#v=1&report=${encodeURIComponent(report)}`);
    await shows(
      page,
      await sql(
        "select country, count(*) from line where genre is distinct from 'Rock' and unit_price >= 0.9 and at >= '2022-01-01' and at < '2024-07-01' and milliseconds > 240000 group by 1 order by 1 desc",
      ),
    );
  });

  test("opens its query in GraphiQL, which needs no network", async () => {
    const page = await visit(linked({ metrics: ["lineCount"] }));
    await press(page, "GraphQL");
    const [graphiql] = await Promise.all([
      page.context().waitForEvent("page"),
      page.getByText("Open in GraphiQL").click(),
    ]);
    await graphiql.getByText("LINE_COUNT").waitFor();
    await graphiql.locator(".graphiql-execute-button").click();
    await graphiql.getByText('"3,000"').waitFor();
  });

  test("asks for a token, keeps it out of the URL, and works on another model", async () => {
    const jwt = { secret: "a secret that is at least thirty-two bytes", issuer: "i", audience: "a" };
    const token = await new SignJWT({ iss: "i", aud: "a" })
      .setExpirationTime("1h")
      .setProtectedHeader({ alg: "HS256" })
      .sign(new TextEncoder().encode(jwt.secret));
    const page = await visit(
      linked(
        { cube: "activity", rows: ["kind"], columns: ["visitor"], metrics: ["events"] },
        await explorerOn(events, await eventsDatabase(), { jwt }),
      ),
    );
    for (const given of ["wrong", token]) {
      await page.getByLabel("Token").fill(given);
      await press(page, "Continue");
      if (given !== token) await page.getByText("could not be verified").waitFor();
    }
    await shows(page, [
      ["view", "1", "1", "1", "1"],
      ["add to cart", "1", "0", "0", "0"],
      ["purchase", "1", "2", "0", "0"],
    ]);
    await page.locator('td[data-row="1"][data-column="0"]').click();
    await press(page, "Show records");
    await page.getByText("1–1 of 1").waitFor();
    await press(page, "Product 1");
    await page.locator(".detail").getByText("50.00").waitFor();
    expect(page.url()).not.toContain(token.slice(-20));
  });
});
