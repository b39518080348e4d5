// The additions beside the other features, where the reference's generators do not reach.
import * as c from "cuboid";
import { integer, pgTable, real } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import shopModel, { shop } from "../../examples/shop/model.ts";
import store from "../../schema/model.ts";
import { verifyModel } from "../../src/inspect/verify.ts";
import { suggestRollups } from "../../src/rollups/suggest.ts";
import { createDatabase, reference, storeUrl } from "../support/database.ts";
import { comparable, leaves, SHOP_CLOCK, serve, shopDatabase, walk } from "../support/service.ts";

const music = serve(store, storeUrl());
const shopUrl = await shopDatabase();
const api = serve(shopModel, shopUrl, SHOP_CLOCK);
const LINES = `invoice_line join invoice using (invoice_id) join customer using (customer_id)
  join track using (track_id) left join genre using (genre_id)`;
const bySql = async (text) => comparable(await reference(storeUrl(), text));

describe("top and rank", () => {
  test("pages hold each row once, in both directions, with each year's others last", async () => {
    const query = `{ sales(groupBy: [INVOICE_DATE_YEAR, GENRE], top: [{ dimension: GENRE, count: 3, by: UNITS }],
      orderBy: [{ field: INVOICE_DATE_YEAR }, { field: REVENUE }], $PAGE) { nodes { genre isOther revenue } $INFO } }`;
    const expected = await bySql(`
      with best as (select genre.name from ${LINES} group by 1 order by sum(quantity) desc, 1 limit 3)
      select best.name, (best.name is null)::text, sum(invoice_line.unit_price * quantity)
      from ${LINES} left join best on best.name = genre.name
      group by date_trunc('year', invoice_date), 1 order by date_trunc('year', invoice_date), 2, 3`);
    for (const forward of [true, false])
      expect(
        comparable(
          (await walk(music, query, 3, forward)).map(({ genre, isOther, revenue }) => [
            genre,
            String(isOther),
            revenue,
          ]),
        ),
      ).toEqual(expected);
  });

  test("a breakdown can rank across its parents", async () => {
    const rows =
      await music.rows(`{ sales(groupBy: [CUSTOMER_COUNTRY], where: { genre: { eq: "Rock" } }, first: 2) { nodes {
      breakdown(groupBy: [GENRE]) { nodes { rank(by: UNITS, over: [CUSTOMER_COUNTRY]) } } } } }`);
    expect(comparable(rows)).toEqual(
      await bySql(
        `select rank() over (order by sum(quantity) desc) from ${LINES} where genre.name = 'Rock' group by country order by country limit 2`,
      ),
    );
  });

  test("the number of statements does not grow with the parents", async () => {
    const statements = (first) =>
      music.statementsOf(`{ customers(first: ${first}) { nodes { sales(groupBy: [GENRE], top: [{ dimension: GENRE, count: 2, by: REVENUE }]) {
        nodes { rank(by: UNITS) bestDayRevenue records(first: 1) { totalCount } } } } } }`);
    expect((await statements(20)).length).toBe((await statements(1)).length);
  });

  test("a pivot names its merged row in every form", async () => {
    const query = c.createClient(api.engine).cube("takings").top("size", 1, "amount");
    const pivot = await query.pivot({ rows: ["size"], metrics: ["amount"], totals: true });
    expect(c.pivotToCsv(pivot).trim().split("\r\n")).toEqual(["Size,Amount", "large,70", "(others),30", "Total,100"]);
    for (const text of [c.pivotToHtml(pivot), JSON.stringify(c.pivotToChart(pivot))])
      expect(text).toContain("(others)");
    expect((await c.pivotToXlsx(pivot)).length).toBeGreaterThan(1000);
    expect(pivot.rows[1].cells[0].coordinates).toEqual({ size: { notIn: ["large"] } });
  });

  test("a pivot whose merged row has no coordinates fails only when they are asked for", async () => {
    const pivot = (cell) => `{ takingsPivot(rows: [TAG], metrics: [AMOUNT], where: { tag: { isNull: false } },
      top: [{ dimension: TAG, count: 1, by: AMOUNT }]) { rows { cells { ${cell} } } } }`;
    expect(leaves(await api.get(pivot("value")))).toEqual([80, 10]);
    await api.refuses(pivot("coordinates"), "BAD_USER_INPUT", /beside a filter on it/);
  });
});

test("a bin of floats holds the values that print inside it, and so do its coordinates", async () => {
  const url = await createDatabase(`create table reading (id int primary key, value real);
    insert into reading values (1, 0.3), (2, 0.29999), (3, 0.7), (4, -0.1), (5, 'NaN'), (6, 0.39999)`);
  const db = c.entities({ tables: { reading: pgTable("reading", { id: integer().primaryKey(), value: real() }) } });
  const cubes = [
    c.cube("levels", db.reading, ({ id, value }) => ({ dimensions: { value }, metrics: { ids: c.sum(id) } })),
  ];
  const levels = serve(c.model({ entities: db, cubes }), url);
  const { nodes } = await levels.get(
    "{ levels(groupBy: [VALUE], bins: [{ dimension: VALUE, width: 0.1 }], first: 4) { nodes { value ids coordinates } } }",
  );
  expect(nodes.map(({ value, ids }) => [value, ids])).toEqual([
    [-0.1, 4],
    [0.2, 2],
    [0.3, 7],
    [0.7, 3],
  ]);
  for (const { ids, coordinates: where } of nodes)
    expect(
      await levels.rows("query ($where: LevelsWhere) { levels(where: $where) { nodes { ids } } }", { where }),
    ).toEqual([[ids]]);
});

test("the prior of an average of windows is the earlier row's own", async () => {
  expect(
    await api.rows(
      '{ takings(groupBy: [SOLD_MONTH], where: { sold: { gte: "2024-02" } }) { nodes { prior { avgWeekToDay } } } }',
    ),
  ).toEqual([[10], [50]]);
});

test("a week a year later is the week with the same number", async () => {
  const rows = await api.rows(
    '{ takings(groupBy: [SOLD_WEEK], where: { sold: { between: ["2023-01-30", "2023-02-12"] } }, fill: true) { nodes { prior(periods: -1, unit: YEAR) { amount } } } }',
  );
  expect(rows).toEqual([[10], [40]]);
});

describe("rows that hold for a time", () => {
  test("are a field of a record, a filter and an order, in one statement for all records", async () => {
    const query = `{ sales(where: { membership: { tier: { isNull: false } } }, orderBy: [{ field: RATE_DOLLARS, direction: DESC }]) {
      nodes { id rate { dollars } visit { channel } } } }`;
    expect(await api.rows(query)).toEqual([
      [3, "1.20", "ad"],
      [4, "1.20", "search"],
      [1, "1.10", "email"],
      [2, "1.00", null],
    ]);
    expect(await api.statementsOf(query)).toHaveLength(3);
  });

  test("check finds overlaps, gaps and a calendar's missing day, and no fact counts twice meanwhile", async () => {
    const broken = serve(
      shopModel,
      await shopDatabase(`insert into membership values (4, 1, 'trial', '2024-01-20', '2024-02-01');
        update membership set valid_until = '2024-02-01' where id = 3; insert into membership values (5, 2, 'gold', '2024-03-01', null);
        delete from retail_day where day = '2024-06-05'`),
    );
    const problems = (await verifyModel(broken.engine)).join("\n");
    for (const text of [
      "membership overlap in time",
      "gaps between some rows of membership",
      "calendar retail lacks some days",
      "customerId is 1 and validFrom is 2024-01-20",
      "week from 2024-06-02",
    ])
      expect(problems).toContain(text);
    expect(await verifyModel(api.engine)).toEqual([]);
    expect(await broken.rows("{ takings(groupBy: [TIER]) { nodes { tier amount } } }")).toEqual([
      ["gold", 50],
      ["trial", 10],
      [null, 40],
    ]);
  });
});

test("no rollup is suggested or declared on what one cannot hold", () => {
  const line = (name) =>
    JSON.stringify({ milliseconds: 900, shape: { cube: "takings", dimensions: [name], metrics: ["amount"] } });
  const log = ["customerKind", "soldRetailMonth", "customerVisitedMonth", "tier"].map(line).join("\n");
  expect(suggestRollups(shopModel, log).map(({ dimensions }) => dimensions)).toEqual([["tier", "soldMonth"]]);
  const declared = () =>
    c.cube("takings", shop.sale, ({ customer, soldAt }) => ({
      dimensions: { customer, soldAt, sales: c.metricOf("n", { per: "customer" }) },
      metrics: { n: c.count() },
      rollups: { monthly: { dimensions: ["sales", "soldAtMonth"], metrics: ["n"] } },
    }));
  expect(declared).toThrow(/a rollup cannot hold it/);
});

test.each([
  ["(groupBy: [SIZE], top: [{ dimension: TIER, count: 1, by: AMOUNT }]) { nodes { amount } }", /Add TIER to groupBy/],
  ["(groupBy: [SIZE], top: [{ dimension: SIZE, count: 1001, by: AMOUNT }]) { nodes { amount } }", /top.count/],
  ["(groupBy: [SIZE], bins: [{ dimension: SIZE, width: 1 }]) { nodes { amount } }", /cannot be in bins/],
  [
    "(groupBy: [SOLD_MINUTE], bins: [{ dimension: SOLD_MINUTE, width: 7 }]) { nodes { amount } }",
    /do not divide a day/,
  ],
  [
    '(groupBy: [SOLD_HOUR], bins: [{ dimension: SOLD_HOUR, width: 6 }], timeZone: "Europe/Paris") { nodes { amount } }',
    /clocks of Europe.Paris/,
  ],
  ["(groupBy: [CUSTOMER_VISITED_MONTH]) { nodes { prior { amount } } }", /can have several values/],
  ["(groupBy: [SOLD_MONTH, SOLD_RETAIL_YEAR]) { nodes { prior { amount } } }", /of two calendars/],
  [
    '(groupBy: [SOLD_MONTH], where: { soldRetailYear: { eq: "2024-02-04" } }) { nodes { prior { amount } } }',
    /no earlier facts/,
  ],
  ['(where: { sold: { gte: "2024" } }) { nodes { prior { amount } } }', /range with both ends/],
  ["(groupBy: [PRODUCT, SIZE], fillAcross: [CUSTOMER]) { nodes { amount } }", /Add CUSTOMER to groupBy/],
])("takings %s is refused, with the reason", (query, message) =>
  api.refuses(`{ takings ${query} }`, "BAD_USER_INPUT", message),
);

describe("filled bins", () => {
  const limited = serve(store, storeUrl(), { maxFillRows: 101 });
  const filled = (highest) =>
    `{ sales(groupBy: [UNIT_PRICE], where: { unitPrice: { between: [0, ${highest}] } },
      bins: [{ dimension: UNIT_PRICE, width: 1 }], fill: true) { totalCount } }`;

  test("are made up to the limit", async () => expect((await limited.get(filled(100))).totalCount).toBe(101));
  test("are refused past it", () => limited.refuses(filled(101), "LIMIT_EXCEEDED", /over 101/));
});

describe("a balance by the thing that it measures", () => {
  const stock = (args, month = "2024-03") =>
    `{ stock(${args}, where: { counted: { eq: "${month}" } }) { nodes { product { name } closing } } }`;

  test("is refused where a thing would lack its row", () =>
    api.refuses(stock("groupBy: [PRODUCT]"), "BAD_USER_INPUT", /Add fill: true/));

  test.each([
    [
      stock("groupBy: [PRODUCT], fill: true"),
      [
        ["Mug", 70],
        ["Pan", 10],
      ],
    ],
    [
      stock("groupBy: [COUNTED_MONTH, PRODUCT], fill: true", "2024-02"),
      [
        ["Mug", 100],
        ["Pan", 10],
      ],
    ],
    [
      stock("groupBy: [COUNTED_MONTH, PRODUCT], fill: true, fillAcross: [PRODUCT]", "2024-02"),
      [
        ["Rug", null],
        ["Mug", 100],
        ["Pan", 10],
      ],
    ],
    [
      stock("groupBy: [PRODUCT], fill: true, top: [{ dimension: PRODUCT, count: 1, by: CLOSING, direction: ASC }]"),
      [
        ["Pan", 10],
        [null, 70],
      ],
    ],
  ])("has a row for each: %s", async (query, rows) => expect(await api.rows(query)).toEqual(rows));
});

test("an average of filled days counts the empty ones as 0, and stops at today", async () => {
  const daily = c.cube("daily", shop.sale, ({ soldAt, amount }) => ({
    dimensions: { sold: soldAt },
    metrics: { perDay: c.acrossGroups(c.sum(amount), { per: "soldDay", take: "avg", fill: true }) },
  }));
  const own = serve(c.model({ entities: shop, cubes: [daily] }), await shopDatabase(), SHOP_CLOCK);
  const rows = await own.rows(
    '{ daily(groupBy: [SOLD_MONTH], where: { sold: { between: ["2024-02", "2024-03"] } }) { nodes { perDay } } }',
  );
  expect(rows).toEqual([[40 / 29], [50 / 4]]);
});

test("a filter is refused where a date stands for something else", async () => {
  await api.refuses(
    '{ takings(where: { soldRetailYear: { eq: "2024" } }) { nodes { amount } } }',
    "BAD_USER_INPUT",
    /named by its first day/,
  );
  await api.refuses(
    '{ results(where: { date: { gte: "2024-03-02T12:00" } }) { nodes { amount } } }',
    "BAD_USER_INPUT",
    /cannot cut a day/,
  );
});

describe("fillAcross with several dimensions", () => {
  const grid = (where) =>
    api.get(
      `{ takings(groupBy: [PRODUCT, CUSTOMER], fillAcross: [PRODUCT, CUSTOMER], where: ${where}) { totalCount } }`,
    );

  test("has its whole grid where there are no facts", async () => {
    const [[products, customers]] = await reference(
      shopUrl,
      "select (select count(*) from product), (select count(*) from customer)",
    );
    expect(await grid('{ sold: { eq: "1990" } }')).toEqual({ totalCount: products * customers });
  });
});

test("too many bins are refused from the arguments, or else from their count", async () => {
  const filled = (args) => `{ sales(groupBy: [UNIT_PRICE], fill: true, ${args}) { totalCount } }`;
  // Making this many rows would outlast the statement's timeout.
  const generous = serve(store, storeUrl(), { maxFillRows: 1_000_000_000 });
  const bins = "bins: [{ dimension: UNIT_PRICE, width: 0.000000000001 }]";
  await generous.refuses(filled(`${bins}, where: { unitPrice: { between: [0, 1] } }`), "LIMIT_EXCEEDED");
  expect(generous.engine.statements.filter(({ text }) => text.includes("generate_series"))).toEqual([]);
  await generous.refuses(filled(bins), "LIMIT_EXCEEDED", /over 1000000000 rows/);
});

test("a fill that would have to try each minute of many years is refused from its arguments", () =>
  api.refuses(
    `{ takings(groupBy: [SOLD_YEAR], fill: true,
      where: { sold: { between: ["2020", "2028"] }, soldHourOfDay: { eq: 9, timeZone: "Asia/Kathmandu" } }) { totalCount } }`,
    "LIMIT_EXCEEDED",
    /try over 1000000 minutes/,
  ));
