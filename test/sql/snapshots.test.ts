// The SQL of one question for each of the planner's decisions. After a deliberate change, run `npx vitest run test/sql --update`.
import { readdirSync } from "node:fs";
import { cube, model as modelOf, refreshRollups, sum } from "cuboid";
import { beforeAll, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { engineFor, serve } from "../support/service.ts";
import { model, SETUP, shop } from "./shop.ts";

const AGENT = { roles: ["agent"], claims: { country: "FR" } };
const ROLLUP = { settings: { useRollups: true } };
const sales = (args, fields) => `{ sales(${args}) { nodes { ${fields} } } }`;

const QUESTIONS = {
  "grouped-scan": [
    sales("groupBy: [CATEGORY], orderBy: [{ field: REVENUE, direction: DESC }]", "category revenue avgPrice"),
  ],
  "join-spared-by-foreign-key": [sales("groupBy: [CUSTOMER]", "customer { fullName } revenue")],
  "aggregate-before-joins": [
    sales("groupBy: [CATEGORY]", "category revenue"),
    { settings: { aggregateFirst: "always" } },
  ],
  "related-row-counts-once": [sales("groupBy: [CATEGORY]", "category revenue shipping")],
  "to-many-dimension": [sales("groupBy: [TAG]", "tag revenue")],
  "to-many-filter": [sales('where: { tag: { eq: "sale" }, not: { tag: { eq: "new" } } }', "revenue")],
  "to-many-filter-on-citus": [sales('where: { tag: { eq: "sale" } }', "revenue"), { settings: { distributed: true } }],
  "members-share-a-related-row": [sales("groupBy: [TAG]", "tag tagCount")],
  "dimension-with-several-values": [sales("groupBy: [COLOUR]", "colour revenue")],
  "metric-with-its-own-filter": [sales("groupBy: [COUNTRY]", 'country revenue(where: { category: { eq: "garden" } })')],
  "located-metric": [sales("groupBy: [COUNTRY]", "country frenchRevenue")],
  "totals-merged-from-groups": [
    "{ sales(groupBy: [CATEGORY]) { nodes { share { revenue } } totals { revenue } totalCount } }",
  ],
  "totals-from-the-facts": ["{ sales(groupBy: [CATEGORY]) { nodes { medianPrice } totals { medianPrice buyers } } }"],
  having: [sales('groupBy: [COUNTRY], having: { revenue: { gt: "20" } }', "country")],
  "periods-in-a-zone": [
    sales('groupBy: [PLACED_WEEK], timeZone: "Europe/Paris", weekStart: SUNDAY', "placedWeek revenue"),
  ],
  "prior-from-one-scan": [
    sales('groupBy: [PLACED_MONTH], where: { placed: { eq: "2025" } }', "revenue prior { revenue }"),
  ],
  "growth-of-a-part-year": [sales('groupBy: [PLACED_YEAR], where: { placed: { lt: "2025-07" } }', "growth")],
  "running-total-as-a-window": [sales("groupBy: [PLACED_MONTH]", "cumulative(reset: YEAR) { revenue }")],
  "trailing-distinct-count": [sales("groupBy: [PLACED_MONTH]", "trailing(periods: 3) { buyers }")],
  "filled-periods": [sales("groupBy: [CATEGORY, PLACED_MONTH], fill: true", "placedMonth revenue")],
  "last-readings": [sales("groupBy: [PLACED_YEAR]", "stock")],
  retention: [sales("groupBy: [JOINED_YEAR, MONTHS_IN]", "retention")],
  funnel: [sales("groupBy: [COUNTRY]", "cameBack")],
  "virtual-cube": ["{ trade(groupBy: [COUNTRY]) { nodes { country revenue parcels } } }"],
  "breakdown-for-all-parents": [
    sales("groupBy: [COUNTRY]", "breakdown(groupBy: [CATEGORY], first: 1) { nodes { revenue } }"),
  ],
  "records-of-cells": [sales("groupBy: [CATEGORY]", "records(first: 2) { nodes { id price } }")],
  "pivot-grid": [
    "{ salesPivot(rows: [COUNTRY], columns: [CATEGORY], metrics: [REVENUE]) { rows { cells { value } } } }",
  ],
  "rollup-alone": [sales('groupBy: [PLACED_YEAR], where: { placed: { eq: "2024" } }', "revenue"), ROLLUP],
  "rollup-with-newer-facts": [sales("groupBy: [CATEGORY]", "revenue"), ROLLUP],
  "row-policy": [sales("groupBy: [COUNTRY]", "country revenue"), { caller: AGENT }],
  "row-policy-in-model-sql": [sales("where: { segment: { inBulk: true } }", "revenue"), { caller: AGENT }],
  "related-records": [
    "{ customers { nodes { latestPurchase { id } purchases(first: 1) { totalCount nodes { id } } } } }",
  ],
  "listed-values-first": ['{ products(orderBy: [{ field: CATEGORY, values: ["garden"] }]) { nodes { name } } }'],
  "keyset-page": [
    "query ($after: String) { products(orderBy: [{ field: CATEGORY }], first: 1, after: $after) { pageInfo { endCursor } nodes { name } } }",
    { isSecondPage: true },
  ],
  "record-neighbours": ["{ products { around(id: 1) { position next { name } } } }"],
};

const now = () => Date.parse("2025-01-25T12:00Z");
let url;
beforeAll(async () => {
  url = await createDatabase(SETUP);
  await refreshRollups(engineFor(model, url, { now, distributed: false }));
});

function printed({ text, values }) {
  const parameters = values.map((value, index) => `-- $${index + 1} = ${JSON.stringify(value)}\n`);
  return `${text};\n${parameters.join("")}`;
}

test.each(Object.entries(QUESTIONS))("%s", async (name, [query, { settings, caller, isSecondPage } = {}]) => {
  const service = serve(model, url, {
    now,
    useRollups: false,
    aggregateFirst: "never",
    distributed: false,
    ...settings,
  });
  const after = isSecondPage ? (await service.get(query)).pageInfo.endCursor : undefined;
  service.engine.statements.length = 0;
  await service.get(query, { after }, caller);
  await service.engine.close();
  // Sorted, since statements that run side by side end in any order. The catalogue's are not the planner's.
  const planned = service.engine.statements.filter(({ text }) => !/\bpg_/.test(text)).map(printed);
  await expect([`-- ${query}\n`, ...planned.sort()].join("\n")).toMatchFileSnapshot(`snapshots/${name}.sql`);
});

test("no name is cut by PostgreSQL, however long the model's are", async () => {
  const long = "aVeryLongNameThatGoesOnAndOn".repeat(3);
  const wordy = cube(long, shop.line, (own) => ({
    dimensions: { [`${long}A`]: own.product.category, [`${long}B`]: own.purchase.customer.country },
    metrics: { [`${long}X`]: sum(own.price), [`${long}Y`]: sum(own.purchase.shipping) },
  }));
  const service = serve(modelOf({ entities: shop, cubes: [wordy] }), url);
  const names = ["A", "B"].map((end) => `${long.replace(/[A-Z]/g, "_$&")}_${end}`.toUpperCase());
  const rows = await service.rows(`{ ${long}(groupBy: [${names}]) { nodes { ${long}A ${long}B ${long}X ${long}Y } } }`);
  expect(rows).toEqual([
    ["garden", "FR", "26", "8"],
    ["kitchen", "FR", "30", "4"],
    ["kitchen", "US", "30", "0"],
  ]);
  expect(service.engine.statements[0].text).not.toMatch(/\w{64}/);
});

test("no snapshot is left without its question", () => {
  const files = readdirSync(new URL("snapshots", import.meta.url));
  expect(files.filter((file) => !Object.hasOwn(QUESTIONS, file.replace(".sql", "")))).toEqual([]);
});
