// Each addition reads only what the caller may see. Policies hide customer 2, the pan, the later rate and the ads.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import * as tables from "../../examples/shop/tables.ts";
import { serve, shopDatabase } from "../support/service.ts";

const unlessBoss = (where) => () => ({ policy: ({ roles }) => roles.includes("boss") || where });
const shop = c.entities({
  tables,
  casing: "snake_case",
  relations: {
    sale: {
      product: c.belongsTo("product"),
      customer: c.belongsTo("customer"),
      rate: c.asOf("rate", { by: "currency", at: "soldAt", from: "since" }),
      visit: c.asOf("visit", { by: "customerId", at: "soldAt", from: "visitedAt" }),
    },
  },
  details: {
    sale: unlessBoss({ id: { ne: 3 } }),
    rate: unlessBoss({ since: { lt: "2024-03" } }),
    customer: () => ({ label: "name", columns: { name: { roles: ["boss"] } } }),
    product: () => ({ ...unlessBoss({ name: { ne: "Pan" } })(), columns: { tags: { roles: ["boss", "clerk"] } } }),
    visit: () => ({ columns: { visitedAt: { roles: ["boss"] } } }),
  },
});
const takings = c.cube("takings", shop.sale, (sale) => ({
  dimensions: {
    customer: sale.customer,
    name: sale.product.name,
    tag: c.elements(sale.product.tags),
    channel: sale.visit.channel,
    sold: sale.soldAt,
    spent: c.metricOf("amount", { per: "customer" }),
    secretSpent: c.metricOf("secret", { per: "customer" }),
    bySecretOrder: c.dimension(sale.customer.id, { order: sale.customer.name }),
  },
  metrics: {
    amount: c.sum(sale.amount),
    secret: c.sum(sale.amount, { roles: ["boss"] }),
    dollars: c.sum(sql`${sale.amount} * ${sale.rate.dollars}`),
    perCustomer: c.acrossGroups("amount", { per: "customer", take: "max" }),
    secretPerCustomer: c.acrossGroups("secret", { per: "customer", take: "max" }),
    perTag: c.acrossGroups("amount", { per: "tag", take: "max" }),
  },
}));
const api = serve(c.model({ entities: shop, cubes: [takings] }), await shopDatabase());
const [BOSS, CLERK] = [{ roles: ["boss"] }, { roles: ["clerk"] }];

test.each([
  [
    "a metric as a dimension",
    "(groupBy: [SPENT]) { nodes { spent amount } }",
    [
      [40, 40],
      [60, 60],
    ],
    [
      [30, 30],
      [40, 40],
    ],
  ],
  ["an aggregate of aggregates", "{ nodes { perCustomer } }", [[60]], [[40]]],
  ["a rate that held then", "{ nodes { dollars } }", [["111.00"]], [["73.00"]]],
  [
    "elements",
    "(groupBy: [TAG]) { nodes { tag amount } }",
    [
      ["gift", 10],
      ["kitchen", 80],
      [null, 20],
    ],
    [
      ["gift", 10],
      ["kitchen", 10],
      [null, 60],
    ],
  ],
  [
    "every value",
    '(groupBy: [NAME], where: { sold: { eq: "2024-01" } }, fillAcross: [NAME]) { nodes { name amount } }',
    [
      ["Mug", 10],
      ["Pan", null],
      ["Rug", null],
    ],
    [
      ["Mug", 10],
      ["Rug", null],
    ],
  ],
  [
    "top and rank",
    "(groupBy: [CUSTOMER], top: [{ dimension: CUSTOMER, count: 1, by: AMOUNT }], first: 1) { nodes { customer { id } rank(by: AMOUNT) } }",
    [[1, 1]],
    [[2, 1]],
  ],
])("a policy holds in %s", async (_, query, all, visible) => {
  for (const [caller, expected] of [
    [BOSS, all],
    [CLERK, visible],
    [BOSS, all],
  ])
    expect(await api.rows(`{ takings ${query} }`, undefined, caller)).toEqual(expected);
});

test.each([
  "(groupBy: [SECRET_SPENT]) { nodes { amount } }",
  "(where: { secretSpent: { gt: 50 } }) { nodes { amount } }",
  "{ nodes { secretPerCustomer } }",
  "{ nodes { perTag } }",
  "(groupBy: [TAG]) { nodes { amount } }",
  "(groupBy: [CHANNEL]) { nodes { amount } }",
  "(groupBy: [BY_SECRET_ORDER]) { nodes { amount } }",
  "(groupBy: [CUSTOMER], orderBy: [{ field: CUSTOMER, byLabel: true }]) { nodes { amount } }",
  "(groupBy: [NAME], top: [{ dimension: NAME, count: 1, by: SECRET }]) { nodes { amount } }",
  "(groupBy: [NAME], having: { rank: { by: SECRET, eq: 1 } }) { nodes { amount } }",
  "(groupBy: [NAME]) { nodes { rank(by: SECRET) } }",
  '(groupBy: [NAME], orderBy: [{ field: AMOUNT, where: { tag: { eq: "gift" } } }]) { nodes { amount } }',
])("what roles close cannot be reached by takings %s", async (query) => {
  await api.refuses(`{ takings ${query} }`, "FORBIDDEN");
  expect((await api.rows(`{ takings ${query} }`, undefined, BOSS)).length).toBeGreaterThan(0);
});
