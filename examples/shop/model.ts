// A homeware shop, with prices and memberships that change over time, stock, a budget and a retail calendar.
import {
  acrossGroups,
  asOf,
  balance,
  bands,
  belongsTo,
  calendar,
  count,
  cube,
  dimension,
  discretePercentile,
  divide,
  elements,
  entities,
  hasMany,
  metricOf,
  model,
  subtract,
  sum,
  time,
  trailing,
  virtualCube,
  withDefault,
} from "cuboid";
import { sql } from "drizzle-orm";
import * as tables from "./tables.ts";

const LATEST_VISIT = { at: "soldAt", from: "visitedAt", within: "7 days" } as const;

export const shop = entities({
  tables,
  casing: "snake_case",
  relations: {
    customer: { sales: hasMany("sale"), visits: hasMany("visit") },
    sale: {
      customer: belongsTo("customer"),
      product: belongsTo("product"),
      membership: asOf("membership", { by: "customerId", at: "soldAt", from: "validFrom", until: "validUntil" }),
      rate: asOf("rate", { by: "currency", at: "soldAt", from: "since" }),
      visit: asOf("visit", { ...LATEST_VISIT, by: "customerId" }),
      productVisit: asOf("visit", { ...LATEST_VISIT, by: ["customerId", "productId"] }),
    },
    stocktake: { product: belongsTo("product") },
  },
  details: { product: () => ({ label: "name" }) },
});

const retail = calendar("retail", shop.retailDay, ({ day, year, month, week }) => ({ day, year, month, week }));

const takings = cube("takings", shop.sale, (sale) => ({
  dimensions: {
    customer: sale.customer,
    product: sale.product,
    size: dimension(sale.product.size, { order: ["small", "medium", "large"] }),
    tag: elements(sale.product.tags),
    tier: sale.membership.tier,
    channel: sale.visit.channel,
    productChannel: sale.productVisit.channel,
    sold: time(sale.soldAt, { calendar: retail, parts: ["WEEK_OF_YEAR"] }),
    date: sale.soldAt,
    customerVisited: sale.customer.visits.visitedAt,
    customerSales: metricOf("saleCount", { per: "customer" }),
    customerKind: bands(metricOf("amount", { per: "customer" }), { occasional: 50, regular: Infinity }),
  },
  metrics: {
    saleCount: count(),
    amount: sum(sale.amount),
    dollars: sum(sql`${sale.amount} * ${sale.rate.dollars}`),
    middleSale: discretePercentile(sale.amount, 0.5),
    avgWeekToDay: acrossGroups(trailing("amount", { periods: 7, unit: "DAY" }), { per: "soldDay", take: "avg" }),
  },
}));

const traffic = cube("traffic", shop.visit, (visit) => ({
  dimensions: { channel: visit.channel, visited: time(visit.visitedAt, { seconds: true }) },
  metrics: { visitCount: count() },
}));

const stock = cube("stock", shop.stocktake, (take) => ({
  dimensions: { product: take.product, counted: take.day },
  metrics: {
    opening: balance(take.units, { of: take.product, along: "counted", take: "opening" }),
    closing: balance(take.units, { of: take.product, along: "counted" }),
  },
}));

const plan = cube("plan", shop.budget, (budget) => ({
  dimensions: { date: budget.month },
  metrics: { budgeted: sum(budget.amount) },
}));

const marketing = virtualCube("marketing", [takings, traffic], {
  metrics: { conversion: divide("saleCount", "visitCount") },
});

const results = virtualCube("results", [takings, plan], {
  metrics: { overBudget: subtract(withDefault("amount", 0), withDefault("budgeted", 0)) },
});

export default model({ entities: shop, cubes: [takings, traffic, stock, plan, marketing, results] });
