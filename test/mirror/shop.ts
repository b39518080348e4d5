// Orders and their lines, for tests that write.
import * as c from "cuboid";
import { integer, numeric, pgEnum, pgTable, text } from "drizzle-orm/pg-core";

export const SETUP = `create type state as enum ('open', 'paid');
  create table orders (id int primary key, shop text, state state, fee int, note text, owner int);
  create table line (id int primary key, order_id int, amount numeric(12, 2));
  insert into orders values (1, 'north', 'open', 5, null, 1), (2, 'south', 'paid', 7, null, 2);
  insert into line values (1, 1, 10), (2, 1, 20), (3, 2, 40)`;

export function shopModel({ policy = undefined, policyOn = (_row) => policy, cache = undefined } = {}) {
  const order = pgTable("orders", {
    id: integer().primaryKey(),
    shop: text(),
    state: pgEnum("state", ["open", "paid"])(),
    fee: integer(),
    note: text(),
    owner: integer(),
  });
  const line = pgTable("line", { id: integer().primaryKey(), orderId: integer("order_id"), amount: numeric() });
  const entities = c.entities({
    tables: { order, line },
    relations: { line: { order: c.belongsTo("order", { by: "orderId" }) } },
    details: { line: (row) => ({ policy: policyOn(row) }) },
  });
  const sales = c.cube("sales", entities.line, (row) => ({
    dimensions: {
      shop: row.order.shop,
      fee: row.order.fee,
      note: row.order.note,
      state: row.order.state,
      order: row.order,
    },
    metrics: { amount: c.sum(row.amount), count: c.count() },
    cache,
  }));
  const fees = c.cube("fees", entities.order, (row) => ({
    dimensions: { shop: row.shop },
    metrics: { fee: c.sum(row.fee) },
  }));
  return c.model({ entities, cubes: [sales, fees] });
}

export const bySql = (column) =>
  `select ${column}, sum(amount) from line left join orders o on o.id = order_id group by 1 order by 1`;

export default shopModel();
