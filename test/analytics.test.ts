import { integer, pgTable } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import events from "../examples/events/model.ts";
import store from "../schema/model.ts";
import { approxCountDistinct, cube, entities, model } from "../src/index.ts";
import { createDatabase, reference, storeUrl } from "./support/database.ts";
import { comparable, eventsDatabase, serve, walk } from "./support/service.ts";
import { expected } from "./support/store.ts";

const web = serve(events, await eventsDatabase());
const music = serve(store, storeUrl());
const agree = async (query, sql) => {
  const wanted = await expected(sql);
  expect(wanted.length).toBeGreaterThan(0);
  expect(comparable(await music.rows(query))).toEqual(wanted);
};
const MONTH = "date_trunc('month', at)";

describe("other cells", () => {
  test("running metrics survive paging and having, and distinct counts are not added up", async () => {
    const query =
      "{ sales(groupBy: [INVOICE_DATE_MONTH], having: { units: { gt: 60 } }, $PAGE) { nodes { cumulative { units customerCount } trailing(periods: 3) { customerCount invoiceTotal } } $INFO } }";
    const nodes = await walk(music, query, 7, true);
    expect(
      comparable(nodes.map(({ cumulative, trailing }) => [...Object.values(cumulative), ...Object.values(trailing)])),
    ).toEqual(
      await expected(`select (select sum(quantity) from line where ${MONTH} <= m), (select count(distinct customer_id) from line where ${MONTH} <= m), t.*
        from (select ${MONTH} m from line group by 1 having sum(quantity) > 60) x,
        lateral (select count(distinct customer_id), sum(total) from (select distinct invoice_id, customer_id, total from line where ${MONTH} between m - interval '2 months' and m) i) t order by m`),
    );
  });

  test("a share is of all facts: not of the page, and not of overlapping groups", () =>
    agree(
      "{ sales(groupBy: [PLAYLIST], first: 3) { nodes { playlist share { revenue } revenueShare } } }",
      `select name, sum(amount) / (select sum(amount) from line), sum(amount) / (select sum(amount) from line)
       from line left join (select distinct track_id, name from playlist_track join playlist using (playlist_id)) p using (track_id) group by 1 order by 1 limit 3`,
    ));

  test("additive metrics read the facts once", async () => {
    const [statement] = await music.statementsOf(
      "{ sales(groupBy: [GENRE, INVOICE_DATE_MONTH]) { nodes { units share { units } prior { units } trailing(periods: 3) { avgUnitPrice } cumulative { revenue } } totals { units } } }",
    );
    expect(statement.match(/"invoice_line" as/g)).toHaveLength(1);
  });

  test("a named growth metric orders, filters, and is null in the totals", async () => {
    await agree(
      "{ sales(groupBy: [INVOICE_DATE_QUARTER], having: { revenueGrowth: { gt: 0 } }, orderBy: [{ field: REVENUE_GROWTH }]) { nodes { invoiceDateQuarter revenueGrowth } } }",
      `, q as (select date_trunc('quarter', at) q, sum(amount) r from line group by 1)
       select a.q::date, (a.r - b.r) / b.r from q a join q b on b.q = a.q - interval '1 year' where a.r > b.r order by 2`,
    );
    expect((await music.get("{ sales(groupBy: [INVOICE_DATE_YEAR]) { totals { revenueGrowth } } }")).totals).toEqual({
      revenueGrowth: null,
    });
    await music.refuses(
      "{ sales(groupBy: [GENRE]) { nodes { revenueGrowth } } }",
      "BAD_USER_INPUT",
      /revenueGrowth.*groupBy/,
    );
  });

  test("moves compose: the year-to-date growth, and last year's located value", () =>
    agree(
      '{ sales(groupBy: [INVOICE_DATE_MONTH], where: { invoiceDate: { eq: "2024" } }) { nodes { cumulative(reset: YEAR) { revenueGrowth } prior(unit: YEAR) { usaRevenue } } } }',
      `select sum(amount) filter (where at >= '2024-01-01' and ${MONTH} <= m) / sum(amount) filter (where at >= '2023-01-01' and ${MONTH} <= m - interval '1 year') - 1,
         sum(amount) filter (where country = 'USA' and ${MONTH} = m - interval '1 year')
       from generate_series(timestamp '2024-01-01', '2024-12-01', '1 month') m, line group by m order by m`,
    ));

  test("retention is against the members who have had the time, whatever is filtered", () =>
    agree(
      '{ sales(groupBy: [CUSTOMER_COHORT_YEAR, MONTHS_SINCE_FIRST_PURCHASE], where: { genre: { eq: "Rock" }, invoiceDate: { gte: "2023" } }, first: 1000) { nodes { cohortSize retention } } }',
      `, months as (select customer_id, genre, at, extract(year from at) * 12 + extract(month from at) as month from line),
       f as (select customer_id, date_trunc('year', min(at)) y, min(month) first from months group by 1),
       active as (select y, month - first as age, count(distinct customer_id) n from months join f using (customer_id)
         where genre = 'Rock' and at >= '2023-01-01' group by 1, 2)
       select count(*), n::numeric / count(*) filter (where first + age <= (select max(month) from months))
       from active join f using (y) group by y, age, n order by y, age`,
    ));

  test("a metric's arguments reach its order and its filter", () =>
    agree(
      "{ sales(groupBy: [MEDIA_TYPE], orderBy: [{ field: INVOICE_TOTAL_PERCENTILE, args: { p: 0.25 } }], having: { invoiceTotalPercentile: { args: { p: 1 }, gt: 1 } }) { nodes { mediaType invoiceTotalPercentile } } }",
      `select media_type, percentile_cont(0.9) within group (order by total) from (select distinct media_type, invoice_id, total from line) i
       group by 1 having max(total) > 1 order by percentile_cont(0.25) within group (order by total), 1`,
    ));
});

describe("breakdown", () => {
  test("costs a statement for each level", async () => {
    const query = (first) =>
      `{ sales(groupBy: [GENRE], first: ${first}) { nodes { breakdown(groupBy: [INVOICE_DATE_YEAR]) { totalCount nodes { breakdown(groupBy: [ARTIST], first: 2) { nodes { units } } } } } } }`;
    expect([(await music.statementsOf(query(1))).length, (await music.statementsOf(query(100))).length]).toEqual([
      3, 3,
    ]);
  });

  test("equals the cube at the parent's coordinates", async () => {
    const [args, fields] = [
      "groupBy: [INVOICE_DATE_MONTH], fill: true",
      "{ totalCount totals { customerCount } nodes { invoiceDateMonth units share { units } prior { units } cumulative { units invoiceCount } } }",
    ];
    const { nodes } = await music.get(
      `{ sales(groupBy: [MEDIA_TYPE, INVOICE_DATE_YEAR], last: 7) { nodes { coordinates breakdown(${args}) ${fields} } } }`,
    );
    for (const { coordinates, breakdown } of nodes) {
      expect(breakdown.totalCount).toBe(12);
      expect(breakdown).toEqual(
        await music.get(`query ($at: SalesWhere) { sales(where: $at, ${args}) ${fields} }`, { at: coordinates }),
      );
    }
  });
});

describe("fill", () => {
  test("covers the data's range for each series, or the filter's", async () => {
    expect(
      await web.rows(
        "{ activity(groupBy: [KIND, OCCURRED_MONTH], where: { kind: { ne: view } }, fill: true) { nodes { kind occurredMonth events cumulative { events } } } }",
      ),
    ).toEqual([
      ["add_to_cart", "2024-01-01", 1, 1],
      ["add_to_cart", "2024-02-01", 0, 1],
      ["add_to_cart", "2024-03-01", 0, 1],
      ["purchase", "2024-01-01", 2, 2],
      ["purchase", "2024-02-01", 0, 2],
      ["purchase", "2024-03-01", 1, 3],
    ]);
    expect(
      await web.rows(
        '{ activity(groupBy: [OCCURRED_YEAR, OCCURRED_QUARTER], where: { occurred: { in: ["2021-Q4", "2023-02"] } }, fill: true) { nodes { occurredYear occurredQuarter revenue } } }',
      ),
    ).toEqual([
      ["2021-01-01", "2021-10-01", null],
      ["2023-01-01", "2023-01-01", null],
    ]);
  });
});

describe("virtual cubes", () => {
  test("NULL meets NULL, and neither cube inflates the other", () =>
    agree(
      "{ store(groupBy: [GENRE]) { nodes { genre units invoiceTotal placementCount } } }",
      `select g.name, (select sum(quantity) from line where genre is not distinct from g.name),
         (select sum(total) from (select distinct invoice_id, total from line where genre is not distinct from g.name) i), n
       from (select genre.name, count(*) n from playlist_track join track using (track_id) left join genre using (genre_id) group by 1) g order by 1`,
    ));

  test("rows do not depend on which metrics are selected", async () => {
    const count = async (field) =>
      (await music.rows(`{ store(groupBy: [COMPOSER], first: 10000) { nodes { ${field} } } }`)).length;
    expect(await count("revenue")).toBe(await count("placementCount"));
  });

  test("a metric of a member that lacks a filtered dimension names both", () =>
    music.refuses(
      "{ store(where: { unitPrice: { gt: 1 } }) { nodes { revenuePerPlacement } } }",
      "BAD_USER_INPUT",
      /revenuePerPlacement.*placements.*unitPrice/,
    ));
});

describe("kinds of metric", () => {
  test("each gives its own value", async () => {
    const { nodes } =
      await web.get(`{ activity { nodes { visitors purchases usd: revenueIn(currency: "USD") none: revenueOrZero(where: { kind: { eq: view } }) tax amountSpread avgDuration
      someAddress firstKind lastTags(where: { os: { eq: "android" } }) commonestKind viewers buyers conversion } } }`);
    expect(nodes[0]).toEqual({
      visitors: 3,
      purchases: 3,
      usd: "121.000",
      none: "0",
      tax: "20.9",
      amountSpread: expect.closeTo(Math.sqrt(700 / 3), 10),
      avgDuration: "PT6H38.75S",
      someAddress: "192.0.2.1",
      firstKind: "view",
      lastTags: ["ad", null, "a,b"],
      commonestKind: "view",
      viewers: 3,
      buyers: 1,
      conversion: 1 / 3,
    });
  });

  test("a TypeScript formula has a share and a prior, but no order", async () => {
    expect(
      await web.rows(
        "{ activity(groupBy: [OCCURRED_MONTH], first: 2) { nodes { share { tax } prior { tax } revenueToDate } } }",
      ),
    ).toEqual([
      [7 / 11, null, "70.00"],
      [null, "13.3", null],
    ]);
    await web.refuses(
      "{ activity(groupBy: [KIND], orderBy: [{ field: TAX }]) { totalCount } }",
      "BAD_USER_INPUT",
      /tax is computed in TypeScript/,
    );
    await web.refuses('{ activity { nodes { revenueIn(currency: "YEN") } } }', "BAD_USER_INPUT", /EUR, USD/);
  });

  test("a share within a dimension", async () => {
    expect(
      await web.rows('{ activity(groupBy: [PLAN, KIND], where: { plan: { eq: "free" } }) { nodes { shareOfPlan } } }'),
    ).toEqual([[1 / 3], [2 / 3]]);
  });

  test("a funnel belongs to the cell of its first step", async () => {
    expect(
      await web.rows(
        "{ activity(groupBy: [OCCURRED_DAY], having: { viewers: { gt: 0 } }) { nodes { occurredDay buyers } } }",
      ),
    ).toEqual([
      ["2024-01-05", 1],
      ["2024-01-21", 0],
      ["2024-02-10", 0],
    ]);
  });

  test("a balance sums across accounts and takes the last over time", async () => {
    expect(
      await web.rows(
        "{ credits(groupBy: [DAY_MONTH]) { nodes { balance cumulative { balance } rollUp { balance } } } }",
      ),
    ).toEqual([
      [80, 80, 50],
      [40, 50, 50],
    ]);
  });
});

test("meta lists members, hierarchies and what fits", async () => {
  const { cubes } = await music.get(
    "{ meta { cubes { name hierarchies { levels } metrics { name title format { style } dimensions } } } }",
  );
  const placed = cubes.find(({ name }) => name === "store").metrics.find(({ name }) => name === "revenuePerPlacement");
  expect(placed).toEqual({
    name: "revenuePerPlacement",
    title: "Revenue per placement",
    format: { style: "CURRENCY" },
    dimensions: ["genre", "mediaType", "artist", "composer", "playlist"],
  });
  expect(cubes[0].hierarchies).toEqual([{ levels: ["customerCountry", "customerState", "customerCity"] }]);
});

test("an approximate distinct count uses hll where it is installed", async ({ skip }) => {
  const url = await createDatabase(
    "create table hit (id int primary key); insert into hit select generate_series(1, 200000)",
  );
  if ((await reference(url, "select from pg_available_extensions where name = 'hll'")).length === 0) skip();
  await reference(url, "create extension hll");
  const db = entities({ tables: { hit: pgTable("hit", { id: integer().primaryKey() }) } });
  const hits = serve(
    model({ entities: db, cubes: [cube("reach", db.hit, (hit) => ({ metrics: { n: approxCountDistinct(hit.id) } }))] }),
    url,
  );
  const { nodes, explain } = await hits.get("{ reach { nodes { n } explain { sql } } }");
  expect(explain.sql).toContain("hll_add_agg");
  expect(Math.abs(nodes[0].n / 200_000 - 1)).toBeLessThan(0.03);
});
