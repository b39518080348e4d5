// Every id here misleads a cache: two types share a bigint one, a line's is part of its key, and the cube groups by it.
import * as c from "cuboid";
import { bigint, integer, pgEnum, pgTable, primaryKey, text } from "drizzle-orm/pg-core";

export const SETUP = `
  create type size as enum ('small', 'extra large');
  create table shop (id bigint primary key, name text, region text);
  create table product (id bigint primary key, name text, size size);
  create table badge (id integer primary key, shop_id bigint);
  create table line (shop_id bigint, id integer, product_id bigint, amount integer, primary key (shop_id, id));
  insert into shop values (1, 'North', 'n'), (2, 'South', 's');
  insert into product values (1, 'Apple', 'small'), (2, 'Barrel', 'extra large');
  insert into badge values (1, 1);
  insert into line values (1, 1, 1, 10), (1, 2, 2, 20), (2, 1, 2, 40), (1, 3, 1, 1), (1, 4, 1, 2)`;

const big = (name) => bigint(name, { mode: "bigint" });
const shop = pgTable("shop", { id: big("id").primaryKey(), name: text(), region: text() });
const size = pgEnum("size", ["small", "extra large"]);
const product = pgTable("product", { id: big("id").primaryKey(), name: text(), size: size() });
const badge = pgTable("badge", { id: integer().primaryKey(), shopId: big("shop_id") });
const line = pgTable(
  "line",
  { shopId: big("shop_id").notNull(), id: integer().notNull(), productId: big("product_id"), amount: integer() },
  (own) => [primaryKey({ columns: [own.shopId, own.id] })],
);

const inRegion =
  (wrap) =>
  ({ claims }) =>
    "region" in claims ? wrap({ region: { eq: claims.region } }) : true;

const entities = c.entities({
  tables: { shop, product, line, badge },
  relations: {
    shop: { lines: c.hasMany("line", { by: "shopId" }), badges: c.hasMany("badge", { by: "shopId" }) },
    line: { shop: c.belongsTo("shop", { by: "shopId" }), product: c.belongsTo("product", { by: "productId" }) },
  },
  details: {
    shop: () => ({ policy: inRegion((where) => where), columns: { region: { roles: ["manager"] } } }),
    line: () => ({ policy: inRegion((where) => ({ shop: where })) }),
    badge: () => ({ hidden: true }),
  },
});

const sales = c.cube("sales", entities.line, (row) => ({
  dimensions: { id: row.id, shopName: row.shop.name, product: row.product, size: row.product.size },
  metrics: { amount: c.sum(row.amount), count: c.count(), margin: c.sum(row.amount, { roles: ["manager"] }) },
}));

export default c.model({ entities, cubes: [sales] });
