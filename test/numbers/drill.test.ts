import { createClient } from "cuboid";
import { describe, expect, test } from "vitest";
import events from "../../examples/events/model.ts";
import store from "../../schema/model.ts";
import { storeUrl } from "../support/database.ts";
import { eventsDatabase, serve } from "../support/service.ts";
import { rawLines } from "../support/store.ts";

const music = serve(store, storeUrl());
const web = serve(events, await eventsDatabase());
const linesWhere = async (condition) =>
  (await rawLines(`select id from line where ${condition} order by id`)).map(([id]) => Number(id));
const idsOf = ({ nodes }) => nodes.map(({ invoiceLineId }) => invoiceLineId);
const LINES = "first: 3000) { nodes { invoiceLineId } }";
const linesAt = async (where) =>
  idsOf(
    (await music.get(`query ($where: SalesWhere) { sales(where: $where) { nodes { records(${LINES} } } }`, { where }))
      .nodes[0].records,
  );
const FRANCE_IN_JUNE =
  'groupBy: [CUSTOMER_COUNTRY, INVOICE_DATE_MONTH], where: { customerCountry: { eq: "France" }, invoiceDate: { between: ["2024-05", "2024-06-29"] } }, fill: true, last: 1';
const during = (from, to) => `at >= '${from}' and at < '${to}'`;

describe("a number leads to the facts that it read", () => {
  test("a located metric's records are those of its own cell", async () => {
    const { nodes } = await music.get(
      `{ sales(groupBy: [CUSTOMER_COUNTRY, INVOICE_DATE_YEAR], where: { invoiceDate: { between: ["2024-03", "2024"] } }, first: 1) { nodes { records(metric: USA_REVENUE, ${LINES} } } }`,
    );
    const wanted = await linesWhere(`country = 'USA' and ${during("2024-03-01", "2025-01-01")}`);
    expect([idsOf(nodes[0].records), wanted.length > 0]).toEqual([wanted, true]);
  });

  test.each([
    ["prior(periods: 2)", during("2024-04-01", "2024-05-01")],
    ["prior(unit: YEAR, span: SAME)", during("2023-06-01", "2023-06-30")],
    ["trailing(periods: 4)", during("2024-03-01", "2024-06-30")],
    ["cumulative(reset: YEAR)", during("2024-01-01", "2024-06-30")],
    ["cumulative", during("2024-05-01", "2024-06-30")],
    ["rollUp", during("2024-05-01", "2024-06-30")],
  ])("the coordinates of %s", async (field, condition) => {
    const { nodes } = await music.get(
      `{ sales(${FRANCE_IN_JUNE}) { nodes { cell: ${field} { coordinates(metric: USA_REVENUE) } } } }`,
    );
    const wanted = await linesWhere(`country = 'USA' and ${condition}`);
    expect([await linesAt(nodes[0].cell.coordinates), wanted.length > 0]).toEqual([wanted, true]);
  });

  test("a period that did not exist has no facts", async () => {
    const { nodes } = await music.get(
      '{ sales(groupBy: [INVOICE_DATE_DAY], where: { invoiceDate: { eq: "2024-02-29" } }, fill: true) { nodes { prior(unit: YEAR) { coordinates } } } }',
    );
    expect(await linesAt(nodes[0].prior.coordinates)).toEqual([]);
  });

  test("a pivot's cell has the coordinates of what it shows", async () => {
    const { rows } = await music.get(
      `{ salesPivot(rows: [INVOICE_DATE_YEAR], metrics: [USA_REVENUE, REVENUE_GROWTH], show: PRIOR, where: { invoiceDate: { eq: "2024" } }) { rows { cells { coordinates } } } }`,
    );
    expect(await Promise.all(rows[0].cells.map(({ coordinates }) => linesAt(coordinates)))).toEqual([
      await linesWhere(`country = 'USA' and ${during("2023-01-01", "2024-01-01")}`),
      await linesWhere(during("2024-01-01", "2025-01-01")),
    ]);
  });

  test("the library and saved queries name a number as selectAs does", async () => {
    const client = createClient(music.engine);
    const of = { metric: "usaRevenue", at: { kind: "cumulative", reset: "YEAR" } };
    const query = client
      .cube("sales")
      .groupBy("invoiceDateMonth")
      .where({ invoiceDate: { eq: "2024-03" } })
      .records("lines", client.entity("invoiceLine").select({ invoiceLineId: true }).limit(3000), of)
      .coordinatesAs("where", of);
    const [row] = await client.fromJSON(JSON.stringify(query)).fetch();
    const wanted = await linesWhere(`country = 'USA' and ${during("2024-01-01", "2024-04-01")}`);
    expect([idsOf(row.lines), await linesAt(row.where)]).toEqual([wanted, wanted]);
  });

  test("a funnel's coordinates name its metric, and a plain filter is spelled out", async () => {
    const { totals } = await web.get(
      "{ activity { totals { buyers: coordinates(metric: BUYERS) purchases: coordinates(metric: PURCHASES) } } }",
    );
    expect(totals).toEqual({
      buyers: { kind: { eq: "view" }, countedBy: { metric: "buyers" } },
      purchases: { kind: { eq: "purchase" } },
    });
    const again = await web.rows("query ($where: ActivityWhere) { activity(where: $where) { nodes { visitors } } }", {
      where: totals.buyers,
    });
    expect(again).toEqual([[1]]);
  });
});

test.each([
  ["REVENUE_GROWTH", /revenue, and the prior of revenue/],
  ["REVENUE_SHARE", /revenue, and the rollUp of revenue/],
])("%s has parts that read different facts, which are named", async (metric, parts) => {
  for (const field of [`coordinates(metric: ${metric})`, `records(metric: ${metric}) { totalCount }`])
    await music.refuses(`{ sales(groupBy: [INVOICE_DATE_YEAR]) { nodes { ${field} } } }`, "BAD_USER_INPUT", parts);
});

test("a library pivot's own where narrows the query's, as a dataset's does", async () => {
  const rock = createClient(music.engine)
    .cube("sales")
    .where({ genre: { eq: "Rock" } });
  const { rows } = await rock.pivot({ metrics: ["lineCount"], where: { customerCountry: { eq: "USA" } } });
  expect(rows[0].cells[0].value).toBe((await linesWhere("genre = 'Rock' and country = 'USA'")).length);
});
