import { avg, belongsTo, count, countDistinct, cube, divide, entities, model, sum } from "cuboid";
import { sql } from "drizzle-orm";
import { char, date, integer, numeric, pgTable, primaryKey, varchar } from "drizzle-orm/pg-core";

const region = pgTable("region", { id: integer("r_regionkey").primaryKey(), name: varchar("r_name").notNull() });
const nation = pgTable("nation", {
  id: integer("n_nationkey").primaryKey(),
  name: varchar("n_name").notNull(),
  regionId: integer("n_regionkey")
    .notNull()
    .references(() => region.id),
});
const supplier = pgTable("supplier", {
  id: integer("s_suppkey").primaryKey(),
  nationId: integer("s_nationkey")
    .notNull()
    .references(() => nation.id),
});
const customer = pgTable("customer", {
  id: integer("c_custkey").primaryKey(),
  name: varchar("c_name").notNull(),
  market: varchar("c_mktsegment").notNull(),
  nationId: integer("c_nationkey")
    .notNull()
    .references(() => nation.id),
});
const part = pgTable("part", {
  id: integer("p_partkey").primaryKey(),
  brand: varchar("p_brand").notNull(),
  type: varchar("p_type").notNull(),
});
const order = pgTable("orders", {
  id: integer("o_orderkey").primaryKey(),
  customerId: integer("o_custkey")
    .notNull()
    .references(() => customer.id),
  date: date("o_orderdate").notNull(),
  priority: varchar("o_orderpriority").notNull(),
});
const item = pgTable(
  "lineitem",
  {
    orderId: integer("l_orderkey")
      .notNull()
      .references(() => order.id),
    line: integer("l_linenumber").notNull(),
    partId: integer("l_partkey")
      .notNull()
      .references(() => part.id),
    supplierId: integer("l_suppkey")
      .notNull()
      .references(() => supplier.id),
    quantity: numeric("l_quantity").notNull(),
    price: numeric("l_extendedprice").notNull(),
    discount: numeric("l_discount").notNull(),
    tax: numeric("l_tax").notNull(),
    returnFlag: char("l_returnflag").notNull(),
    status: char("l_linestatus").notNull(),
    shipped: date("l_shipdate").notNull(),
    mode: varchar("l_shipmode").notNull(),
  },
  (row) => [primaryKey({ columns: [row.orderId, row.line] })],
);

const trade = entities({
  tables: { region, nation, supplier, customer, part, order, item },
  relations: {
    nation: { region: belongsTo("region") },
    supplier: { nation: belongsTo("nation") },
    customer: { nation: belongsTo("nation") },
    order: { customer: belongsTo("customer") },
    item: { order: belongsTo("order"), part: belongsTo("part"), supplier: belongsTo("supplier") },
  },
});

const sales = cube("sales", trade.item, (line) => {
  const net = sql`${line.price} * (1 - ${line.discount})`;
  return {
    dimensions: {
      returnFlag: line.returnFlag,
      status: line.status,
      shipped: line.shipped,
      mode: line.mode,
      discount: line.discount,
      quantity: line.quantity,
      ordered: line.order.date,
      priority: line.order.priority,
      customer: line.order.customer,
      nation: line.order.customer.nation.name,
      region: line.order.customer.nation.region.name,
      supplierNation: line.supplier.nation.name,
      brand: line.part.brand,
      partType: line.part.type,
    },
    metrics: {
      units: sum(line.quantity),
      revenue: sum(net),
      charged: sum(sql`${net} * (1 + ${line.tax})`),
      forgone: sum(sql`${line.price} * ${line.discount}`),
      avgDiscount: avg(line.discount),
      lines: count(),
      suppliers: countDistinct(line.supplierId),
      promoted: sum(net, { where: { partType: { like: "PROMO%" } } }),
      promotedShare: divide("promoted", "revenue"),
    },
  };
});

export default model({ entities: trade, cubes: [sales] });
