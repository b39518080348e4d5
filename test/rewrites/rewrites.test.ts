// Each rewrite changes the statement for some question, and leaves its answer as separate SQL gives it.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { expect, test, vi } from "vitest";
import { REWRITES } from "../../src/common/rewrites.ts";
import { StoreConnection } from "../../src/mirror/store/store.ts";
import { SETUP, shop } from "../sql/shop.ts";
import { createDatabase, reference } from "../support/database.ts";
import { mirrored } from "../support/mirror.ts";
import { comparable, engineFor, leaves, serve } from "../support/service.ts";

const cube = c.cube("sales", shop.line, (line) => ({
  dimensions: {
    category: line.product.category,
    tag: line.product.tags.name,
    country: line.purchase.customer.country,
    product: line.product,
    placed: line.purchase.placedAt,
    packed: c.time(sql`(${line.purchase.placedAt} at time zone 'UTC')`, { type: "timestamp", zone: "Asia/Tokyo" }),
  },
  metrics: {
    units: c.sum(line.quantity),
    revenue: c.sum(line.price),
    buyers: c.countDistinct(line.purchase.customer),
    lastPrices: c.balance(line.price, { of: line.product, along: "placed" }),
    growth: c.growth("revenue", { unit: "YEAR" }),
  },
  rollups: { monthly: { dimensions: ["category", "placedMonth"], metrics: ["units"] } },
}));
const model = c.model({ entities: shop, cubes: [cube] });
const now = () => Date.parse("2026-06-01T12:00Z");
const url = await createDatabase(`${SETUP}
  insert into product values (3, 'Gift card', null, null), (4, 'Whisk', 'kitchen', null);
  insert into purchase values (4, 2, '2024-12-31 20:00Z', 2), (5, 2, '2025-02-02Z', 0);
  insert into line values (5, 4, 1, 25, 3, 5), (6, 4, 3, 50, 1, 0), (7, 5, 4, 6, 2, 7), (8, 5, 1, 28, 1, 4);
  create view sale as
    select line.*, category, country, customer_id, placed_at at time zone 'UTC' as placed,
      date_trunc('month', placed_at at time zone 'UTC') as month
    from line join product on product.id = product_id join purchase on purchase.id = purchase_id
      join customer on customer.id = customer_id`);
await c.refreshRollups(engineFor(model, url, { now }));

const sales = (args, fields) => `{ sales(${args}) { nodes { ${fields} } } }`;
const revenueBy = (column) => `select sum(price) from sale group by ${column} order by ${column}`;
/** For each month with sales, an aggregate over the sales in the months that pass a condition. */
const perMonth = (aggregate, months) =>
  `select (select ${aggregate} from sale where ${months}) from sale as own group by month order by month`;
const IN_2025 = 'groupBy: [PLACED_MONTH], where: { placed: { eq: "2025" } }';
const YEAR_TO_DATE = {
  query: sales("groupBy: [PLACED_MONTH]", "cumulative(reset: YEAR) { revenue }"),
  expected: perMonth("sum(price)", "month between date_trunc('year', own.month) and own.month"),
};
const MIRRORED = {
  query: `{
    months: sales(groupBy: [PLACED_MONTH]) { nodes { revenue } }
    countries: sales(groupBy: [COUNTRY]) { nodes { revenue } }
  }`,
  expected: `(${revenueBy("month")}) union all (${revenueBy("country")})`,
  // "always" denormalises tables this small. Facts that were grouped first would have no join left to eliminate.
  settings: { mirror: "always", aggregateFirst: "always", disabledRewrites: ["aggregateBeforeJoins"] },
};

const CASES = {
  sharePriorScan: {
    query: sales(IN_2025, "growth"),
    expected: `select sum(price) / (select sum(price) from sale where month = own.month - interval '1 year') - 1
      from sale as own where month >= '2025-01-01' group by month order by month`,
  },
  mergeFinerGroups: {
    query: sales("groupBy: [COUNTRY]", "revenue share { revenue }"),
    expected:
      "select sum(price), sum(price) / (select sum(price) from sale) from sale group by country order by country",
  },
  cutLaterPeriods: {
    query: sales(IN_2025, "revenue prior { revenue }"),
    expected: `select sum(price), (select sum(price) from sale where month = own.month - interval '1 month')
      from sale as own where month >= '2025-01-01' group by month order by month`,
  },
  readRollups: {
    query: sales("groupBy: [CATEGORY]", "units"),
    expected: "select sum(quantity) from sale group by category order by category",
  },
  aggregateBeforeJoins: {
    query: sales("groupBy: [CATEGORY]", "revenue"),
    expected: revenueBy("category"),
    settings: { aggregateFirst: "always" },
  },
  mergeRangeSlices: YEAR_TO_DATE,
  runningWindows: YEAR_TO_DATE,
  deduplicateBeforeRanges: {
    query: sales("groupBy: [PLACED_MONTH]", "trailing(periods: 3) { buyers }"),
    expected: perMonth("count(distinct customer_id)", "month between own.month - interval '2 months' and own.month"),
  },
  filterThingsFirst: {
    query: sales('where: { category: { eq: "kitchen" } }', "lastPrices"),
    expected: `select sum(price) from (
      select distinct on (product_id) * from sale order by product_id, placed desc, id desc
    ) as latest where category = 'kitchen'`,
  },
  eliminateJoins: { query: sales("groupBy: [PRODUCT]", "revenue"), expected: revenueBy("product_id") },
  dropImpliedFilters: {
    query: sales('groupBy: [TAG], where: { tag: { eq: "new" } }', "tag revenue"),
    expected: "select name, sum(price) from sale join tag using (product_id) where name = 'new' group by name",
  },
  widenZonedBounds: {
    query: sales('where: { packed: { eq: "2024" } }', "revenue"),
    expected: "select sum(price) from sale where date_part('year', placed - interval '9 hours') = 2024",
  },
  boundParentPeriods: {
    query: sales("groupBy: [PLACED_MONTH]", "breakdown(groupBy: [COUNTRY]) { nodes { revenue } }"),
    expected: revenueBy("month, country"),
  },
  skipSingleParentJoin: {
    query: `{
      customer(id: 2) { purchases { nodes { id } } }
      sales(groupBy: [COUNTRY], first: 1) { nodes { records { nodes { id } } } }
    }`,
    expected: `(select id from purchase where customer_id = 2 order by id)
      union all (select id from sale where country = 'FR' order by id)`,
  },
  splitSeekRanges: {
    query: "query ($after: String) { products(orderBy: [{ field: CATEGORY }], after: $after) { nodes { name } } }",
    firstPage: "{ products(orderBy: [{ field: CATEGORY }], first: 1) { pageInfo { endCursor } } }",
    expected: "select name from product order by category, id offset 1",
  },
  denormalise: MIRRORED,
  eliminateMirrorJoins: MIRRORED,
  starJoins: MIRRORED,
};

/** The answer's values and the statements behind it, from an engine of its own. */
async function asked({ query, firstPage, settings = {} }, ...disabled) {
  const api = serve(model, url, {
    now,
    ...settings,
    disabledRewrites: disabled.concat(settings.disabledRewrites ?? []),
  });
  if (settings.mirror) await mirrored(api);
  const after = firstPage && (await api.get(firstPage)).pageInfo.endCursor;
  const run = vi.spyOn(StoreConnection.prototype, "run");
  const { data, errors } = await api.ask(query, { after });
  // Each copy numbers its own schema and denormalised columns, as in `copy1.` and `p4_`.
  const inDuckDb = run.mock.calls.map(([text]) => text.replace(/\bcopy\d+\.|\bp\d+_/g, ""));
  run.mockRestore();
  await api.engine.close();
  expect(errors).toBeUndefined();
  const statements = settings.mirror ? inDuckDb : api.engine.statements.map(({ text }) => text);
  // Statements that run side by side end in any order.
  return { values: comparable([leaves(data)]), statements: statements.sort() };
}

/** Some rewrites share a question, and a mirror is slow to start. */
const answers = new Map();
async function withEveryRewrite(question) {
  if (!answers.has(question)) answers.set(question, await asked(question));
  return answers.get(question);
}

test("each rewrite has a case", () => expect(Object.keys(CASES).sort()).toEqual(Object.keys(REWRITES).sort()));

test.each(Object.entries(CASES))("%s changes the statement, and not the answer", async (name, question) => {
  const expected = comparable([(await reference(url, question.expected)).flat()]);
  const [on, off] = [await withEveryRewrite(question), await asked(question, name)];
  expect(on.values).toEqual(expected);
  expect(off.values).toEqual(expected);
  expect(off.statements).not.toEqual(on.statements);
});

test("two mirrors write the same statements, so that a difference can only be a rewrite's", async () =>
  expect(await asked(MIRRORED)).toEqual(await withEveryRewrite(MIRRORED)));

test("an unknown name is refused", () =>
  expect(() => c.createEngine({ model, disabledRewrites: ["rowPolicies"] })).toThrow(/no rewrite "rowPolicies"/));
