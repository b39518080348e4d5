// A small shop whose questions call for each of the planner's decisions.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { integer, numeric, pgTable, text, timestamp } from "drizzle-orm/pg-core";

export const SETUP = `
  create table customer (id integer primary key, first_name text, last_name text, country text);
  create table product (id integer primary key, name text not null, category text, colours text[]);
  create table tag (id integer primary key, product_id integer not null references product, name text);
  create table purchase (id integer primary key, customer_id integer not null references customer,
    placed_at timestamptz not null, shipping numeric);
  create table line (id integer primary key, purchase_id integer not null references purchase,
    product_id integer not null references product, price numeric, quantity integer, stock_left integer);
  insert into customer values (1, 'First', 'Buyer', 'FR'), (2, 'Second', 'Buyer', 'US');
  insert into product values (1, 'Kettle', 'kitchen', '{red}'), (2, 'Rake', 'garden', '{red,green}');
  insert into tag values (1, 1, 'sale'), (2, 1, 'new'), (3, 2, 'sale');
  insert into purchase values (1, 1, '2024-01-10Z', 4), (2, 2, '2024-03-05Z', 0), (3, 1, '2025-01-20Z', 4);
  insert into line values (1, 1, 1, 30, 1, 9), (2, 1, 2, 12, 2, 5), (3, 2, 1, 30, 1, 8), (4, 3, 2, 14, 1, 4);`;

const id = () => integer().primaryKey();
const refersTo = (table) =>
  integer()
    .notNull()
    .references(() => table.id);

const customer = pgTable("customer", { id: id(), firstName: text(), lastName: text(), country: text() });
const product = pgTable("product", { id: id(), name: text().notNull(), category: text(), colours: text().array() });
const tag = pgTable("tag", { id: id(), productId: refersTo(product), name: text() });
const purchase = pgTable("purchase", {
  id: id(),
  customerId: refersTo(customer),
  placedAt: timestamp({ withTimezone: true }).notNull(),
  shipping: numeric(),
});
const line = pgTable("line", {
  id: id(),
  purchaseId: refersTo(purchase),
  productId: refersTo(product),
  price: numeric(),
  quantity: integer(),
  stockLeft: integer(),
});

export const shop = c.entities({
  tables: { customer, product, tag, purchase, line },
  casing: "snake_case",
  relations: {
    customer: {
      purchases: c.hasMany("purchase"),
      latestPurchase: c.hasOne("purchase", { orderBy: [{ field: "placedAt", direction: "DESC" }] }),
    },
    product: { tags: c.hasMany("tag") },
    purchase: { customer: c.belongsTo("customer") },
    line: { purchase: c.belongsTo("purchase"), product: c.belongsTo("product") },
  },
  details: {
    customer: (own) => ({
      policy: ({ roles, claims }) => !roles.includes("agent") || { country: { eq: claims.country } },
      fields: { fullName: c.field(sql`${own.firstName} || ' ' || ${own.lastName}`) },
    }),
  },
});

const sales = c.cube("sales", shop.line, (own) => {
  const { customer: buyer, placedAt } = own.purchase;
  const joined = c.cohort(buyer, placedAt);
  const steps = [{ category: { eq: "kitchen" } }, { category: { eq: "garden" } }];
  return {
    dimensions: {
      category: own.product.category,
      tag: own.product.tags.name,
      colour: c.dimension(sql`unnest(${own.product.colours})`),
      country: buyer.country,
      customer: buyer,
      placed: placedAt,
      joined: joined.start(),
      monthsIn: joined.age("MONTH"),
    },
    metrics: {
      revenue: c.sum(sql`${own.price} * ${own.quantity}`),
      lineCount: c.count(),
      avgPrice: c.avg(own.price),
      medianPrice: c.median(own.price),
      buyers: c.countDistinct(buyer),
      shipping: c.sum(own.purchase.shipping),
      tagCount: c.count(own.product.tags),
      stock: c.semiAdditive(own.stockLeft, { of: own.product, over: placedAt }),
      frenchRevenue: c.located("revenue", { at: { country: "FR" } }),
      growth: c.growth("revenue", { unit: "YEAR" }),
      retention: joined.retention(),
      cameBack: c.funnel({ of: buyer, at: placedAt, steps, within: "30 days" }).reached(2),
    },
    segments: { inBulk: c.segment(sql`${own.quantity} > 1 and exists (select from ${customer})`) },
    rollups: { monthly: { dimensions: ["category", "placedMonth"], metrics: ["revenue"] } },
  };
});

const deliveries = c.cube("deliveries", shop.purchase, (own) => ({
  dimensions: { country: own.customer.country },
  metrics: { parcels: c.count() },
}));

export const model = c.model({
  entities: shop,
  cubes: [sales, deliveries, c.virtualCube("trade", [sales, deliveries])],
});
