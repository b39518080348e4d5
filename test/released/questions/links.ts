// Pages to hold links to. Between them they use every field of the format, but for a second page of records.
// `build` clicks through a release's own explorer, from its opening overview.
// `sql` gives the rows of the table, or of the records if they are open. With `texts`, it gives the text of each element
// that this selector finds.
import { resultOf, toolCall } from "../readers/routes.ts";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const field = (page, name) => page.getByLabel(name, { exact: true });
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
const choose = (page, name, label) => page.getByRole("combobox", { name, exact: true }).selectOption({ label });
const region = (page, name) => page.getByRole("region", { name, exact: true });
const money = (amount) => `to_char(${amount}, 'FM$990.00')`;

/** From the opening report to a table of units alone. */
async function startAfresh(page) {
  await follow(page, "Report");
  for (const name of ["Remove Revenue", "Remove Line count", "Invoice date on rows", "Table"]) await press(page, name);
}

async function filterBy(page, title, fillIn) {
  await press(page, `Filter by ${title}`);
  await fillIn();
  await press(page, "Apply");
}

async function filterPage(page, title, value) {
  await choose(page, "Add a filter", title);
  await field(page, value).check();
  await press(page, "Apply");
}

async function compareTheLeastSold(page) {
  await startAfresh(page);
  await press(page, "Track on rows");
  await press(page, "Filter by Invoice date");
  await press(page, "This year to date");
  await choose(page, "Top", "Bottom 3 by units (track)");
  await choose(page, "Show", "Beside the prior year");
}

/** Two headlines of units in the USA. The first follows the dashboard's dates, and the second does not. */
async function keepDashboard(page) {
  for (const follows of [true, false]) {
    await startAfresh(page);
    await press(page, "Add to dashboard");
    await choose(page, "Show as", "A headline for each metric");
    await field(page, "Follow the dashboard's dates").setChecked(follows);
    await press(page, "Add");
    await page.getByRole("heading", { name: "My dashboard" }).waitFor();
  }
  await choose(page, "Dates", "Latest 3 months");
  await filterPage(page, "Customer country", "USA");
  await press(page, "Arrange");
  await field(page, "Title of the dashboard").fill("Zoë's & mine");
  await field(page, "Title of the tile").last().fill("Ever");
  await field(page, "Title of the tile").last().blur();
  await field(page, "Width").last().selectOption({ label: "Half" });
}

const DASHBOARD = {
  texts: "h1, .tile h2, .now",
  sql: `select 'Zoë''s & mine', 'Units', sum(quantity) filter (where at >= '2024-04-01'), 'Ever', sum(quantity)
    from line where country = 'USA'`,
};

/** Dashboards that a browser keeps. A sample has the page's address and the browser's local storage. */
export const KEPT_DASHBOARDS = { "two headlines under dates and a filter": { ...DASHBOARD, build: keepDashboard } };

export const LINKS = {
  "every kind of filter, sorted by a column": {
    async build(page) {
      await startAfresh(page);
      for (const name of ["Customer on rows", "Invoice date on columns", "Heat map"]) await press(page, name);
      await filterBy(page, "Genre", async () => {
        for (const name of ["(none)", "Leave these out instead"]) await field(page, name).check();
      });
      await filterBy(page, "Unit price", async () => {
        await field(page, "At least").fill("0.5");
        await field(page, "At most").fill("2");
      });
      await filterBy(page, "Invoice date", async () => {
        await field(page, "From").fill("2023-01-15");
        await field(page, "To").fill("2024-04-30");
      });
      await press(page, "Filter by Customer cohort");
      await press(page, "Last year");
      await field(page, "Longer than").click();
      await field(page, "minutes").fill("3");
      await press(page, "Apply");
      await field(page, "Time zone").selectOption("Europe/Paris");
      await page.getByRole("button", { name: /^2023\b/ }).click();
    },
    sql: `select coalesce(first_name || ' ' || last_name, 'Total'), sum(quantity) filter (where at < '2024-01-01'),
        sum(quantity) filter (where at >= '2024-01-01'), sum(quantity)
      from line join customer using (customer_id)
      where genre is not null and unit_price >= 0.5 and at < '2024-05-01' and customer_id <> 4 and milliseconds > 180000
      group by rollup ((customer_id, first_name, last_name)) order by grouping(customer_id), 2 desc, customer_id`,
  },
  "last year's values, with empty periods": {
    async build(page) {
      await startAfresh(page);
      await press(page, "Invoice date on rows");
      await field(page, "Period of Invoice date").selectOption("invoiceDateQuarter");
      await field(page, "Totals").uncheck();
      for (const name of ["Big ticket", "Empty periods"]) await field(page, name).check();
      await field(page, "Show").selectOption({ label: "Prior year's values" });
      await press(page, "Line");
    },
    sql: `select to_char(start, 'YYYY-"Q"Q'),
        (select sum(quantity) from line where unit_price > 1 and date_trunc('quarter', at) = start - interval '1 year')
      from generate_series(timestamp '2023-01-01', '2024-04-01', '3 months') start order by start`,
  },
  "a cell's records": {
    async build(page) {
      await startAfresh(page);
      for (const name of ["Media type on rows", "Invoice date on columns"]) await press(page, name);
      await page.locator('.answer[aria-busy=false] td[data-row="1"][data-column="1"]').click();
      await press(page, "Show records");
    },
    showsRecords: true,
    sql: "select 'Invoice line ' || id from line where media_type = 'MP3' and at >= '2024-01-01' order by id",
  },
  "the records of a minute": {
    async build(page) {
      await startAfresh(page);
      await press(page, "Invoice date on rows");
      await field(page, "Period of Invoice date").selectOption("invoiceDateMinute");
      await page.getByRole("rowheader", { name: "2023-01-15T10:00" }).waitFor();
      await page.locator('td[data-row="0"][data-column="0"]').click();
      await press(page, "Show records");
    },
    showsRecords: true,
    sql: "select 'Invoice line ' || id from line where at < '2023-01-16' order by id",
  },
  "the lowest values of this year to date, beside last year's": {
    build: compareTheLeastSold,
    texts: ".answer[aria-busy=false] tbody tr > :nth-child(-n + 3)",
    sql: `, sums as (select case when track_id in (2, 4, 6) then name else '(others)' end as name,
          sum(quantity) filter (where at >= '2024-01-01' and at < '2024-06-16') as units,
          sum(quantity) filter (where at < '2023-06-16') as before
        from line join track using (track_id) group by rollup (1))
      select coalesce(name, 'Total'), units, before from sums order by units, name`,
  },
  "the sorted records of the merged row's earlier number": {
    async build(page) {
      await compareTheLeastSold(page);
      await page.getByRole("columnheader", { name: "Prior year" }).waitFor();
      await page.locator('.answer[aria-busy=false] td[data-row="3"][data-column="1"]').click();
      await press(page, "Show records");
      await press(page, "Quantity");
    },
    showsRecords: true,
    sql: `select 'Invoice line ' || id from line where track_id not in (2, 4, 6) and at < '2023-06-16'
      order by quantity desc, id`,
  },
  "a trail of records from an overview's headline": {
    async build(page) {
      await region(page, "Revenue").locator(".now").click();
      for (const name of ["Show records", "Invoice line 12", "Invoice 5"]) await press(page, name);
      await page.getByRole("button", { name: /^Lines/ }).click();
      await press(page, "Unit price");
    },
    showsRecords: true,
    sql: "select 'Invoice line ' || id from line where invoice_id = 5 order by unit_price desc, id",
  },
  "an overview of chosen dates, with what changed": {
    async build(page) {
      await choose(page, "Time", "By customer cohort");
      await choose(page, "Dates", "Choose dates…");
      await field(page, "From").fill("2024-01-01");
      await field(page, "To").fill("2024-04-30");
      await press(page, "Apply");
      await choose(page, "Comparison", "Against a year before");
      await choose(page, "Metric", "Units");
      await filterPage(page, "Media type", "AAC");
      await press(region(page, "Units"), "What changed?");
    },
    texts: "main:has(.movers) .chosen :is(h2, .now, .prior)",
    sql: `select 'Units', sum(quantity) filter (where customer_id = 4), sum(quantity) filter (where customer_id in (1, 2))
      from line where media_type = 'AAC'`,
  },
  "a dashboard of the model's, with other dates and a filter": {
    async build(page) {
      await follow(page, "Dashboards");
      await page.getByRole("link", { name: "Trade" }).click();
      await page.getByRole("heading", { name: "Trade" }).waitFor();
      await choose(page, "Dates", "All time");
      await filterPage(page, "Genre", "Jazz");
    },
    texts: "[aria-label=Revenue] .now",
    sql: `select ${money("sum(amount)")} from line where genre = 'Jazz'`,
  },
  "a whole dashboard": {
    ...DASHBOARD,
    async build(page) {
      await keepDashboard(page);
      await press(page, "Copy link");
      await page.getByText("Link copied").waitFor();
      await page.goto(await page.evaluate("navigator.clipboard.readText()"));
    },
  },
  "an agent's answer": {
    async build(page) {
      const filters = [
        { dimension: "composer", contains: "an" },
        { dimension: "invoiceDate", to: "2024-Q1" },
      ];
      const { body, accept } = toolCall("query_cube", {
        cube: "sales",
        metrics: ["units"],
        groupBy: ["genre"],
        filters,
      });
      const response = await page.request.post(new URL("mcp", page.url()).href, { data: body, headers: { accept } });
      const { content, structuredContent } = resultOf(await response.text());
      if (!structuredContent) throw new Error(content[0].text);
      await page.goto(structuredContent.link);
    },
    sql: `select coalesce(genre, 'Total'), sum(quantity) from line where composer = 'Ann' and at < '2024-04-01'
      group by rollup (genre) order by genre is null, 2 desc`,
  },
};
