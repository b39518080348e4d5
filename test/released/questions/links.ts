// Reports to hold links to. Between them they use every field of the format.
// `build` clicks through a release's own explorer. `sql` gives the rows of the table, or of the records if they are open.

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const field = (page, name) => page.getByLabel(name, { exact: true });

/** From the opening report to a table of units alone. */
async function startAfresh(page) {
  for (const name of ["Remove Revenue", "Remove Line count", "Invoice date on rows", "Table"]) await press(page, name);
}

async function filterBy(page, title, fillIn) {
  await press(page, `Filter by ${title}`);
  await fillIn();
  await press(page, "Apply");
}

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
      await press(page, "2023");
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
};
