import {
  avg,
  belongsTo,
  count,
  countDistinct,
  cube,
  dimension,
  entities,
  hasMany,
  model,
  multiply,
  segment,
  sum,
  through,
} from "cuboid";
import { gte, relations, sql } from "drizzle-orm";
import {
  bigint,
  doublePrecision,
  foreignKey,
  integer,
  numeric,
  pgSchema,
  primaryKey,
  smallint,
  text,
  timestamp,
} from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import store from "../schema/model.ts";
import { createDatabase, storeUrl } from "./support/database.ts";
import { comparable, serve, walk } from "./support/service.ts";
import { expected } from "./support/store.ts";

const shop = pgSchema("Shop Floor");
const address = shop.table(
  "address",
  { region: text().notNull(), addressNo: smallint().notNull(), city: text() },
  (table) => [primaryKey({ columns: [table.region, table.addressNo] })],
);
const order = shop.table(
  "order",
  {
    id: integer().primaryKey(),
    region: text(),
    billingNo: smallint(),
    shippingNo: smallint(),
    note: text(),
    total: numeric(),
    big: bigint({ mode: "bigint" }),
    weight: doublePrecision(),
    placedAt: timestamp(),
  },
  (table) => [
    foreignKey({ columns: [table.region, table.billingNo], foreignColumns: [address.region, address.addressNo] }),
  ],
);
const item = shop.table("item", {
  id: integer().primaryKey(),
  orderId: integer().references(() => order.id),
  price: integer(),
});
const payment = shop.table("payment", { id: integer().primaryKey(), orderId: integer(), amount: integer() });
const tag = shop.table("tag", { id: integer().primaryKey(), name: text(), bonus: integer() });
const orderTag = shop.table("order_tag", {
  id: integer().primaryKey(),
  orderId: integer().references(() => order.id),
  tagId: integer().references(() => tag.id),
});
const orderRelations = relations(order, ({ many }) => ({ payments: many(payment) }));
const paymentRelations = relations(payment, ({ one }) => ({
  order: one(order, { fields: [payment.orderId], references: [order.id] }),
}));

const db = entities({
  tables: { address, order, item, payment, tag, orderTag, orderRelations, paymentRelations },
  casing: "snake_case",
  relations: {
    order: {
      billing: belongsTo("address"),
      shipping: belongsTo("address", { by: ["region", "shippingNo"] }),
      items: hasMany("item"),
      links: hasMany("orderTag"),
      tags: through(["links", "tag"]),
    },
    orderTag: { tag: belongsTo("tag") },
  },
});
const LONG = "aVeryLongNameThatGoesOnAndOnPastTheSixtyThreeBytesThatPostgresKeeps";
const trade = cube("trade", db.order, (row) => ({
  dimensions: {
    id: row.id,
    note: row.note,
    billing: row.billing,
    shipping: row.shipping,
    billingCity: row.billing.city,
    shippingCity: row.shipping.city,
    tag: row.tags.name,
    tagRecord: row.tags,
    billingNo: row.billingNo,
    isEven: dimension(sql`${row.id} % ${2} = 0`, { type: "boolean" }),
  },
  metrics: {
    orderCount: count(),
    total: sum(row.total),
    tripled: multiply("total", 3),
    big: sum(row.big),
    weight: sum(row.weight),
    tooMany: sum(sql`${row.big}`, { type: "integer" }),
    itemPrice: sum(row.items.price),
    avgItemPrice: avg(row.items.price),
    itemCount: count(row.items),
    paid: sum(row.payments.amount),
    bonus: sum(row.tags.bonus),
    avgBonus: avg(row.tags.bonus),
    bonusPerOrder: sum(row.tags.bonus, { per: row }),
    phantom: sum(sql`coalesce(${row.items.price}, 1000)`),
    addresses: countDistinct(row.billing),
    [`${LONG}One`]: sum(row.id),
    [`${LONG}Two`]: count(row.note),
  },
  segments: {
    from: segment({ id: "integer" }, ({ id }) => gte(row.id, id)),
    noted: { note: { isNull: false } },
    lateAndNoted: { segment: { from: { id: 2 }, noted: true } },
  },
}));

const shopUrl = await createDatabase(`
  create schema "Shop Floor"; set search_path = "Shop Floor";
  create table address (region varchar(9), address_no smallint, city varchar(20), primary key (region, address_no));
  create table "order" (id int primary key, region varchar(9), billing_no smallint, shipping_no smallint, note text, total numeric, big bigint, weight float8, placed_at timestamp);
  create table item (id int primary key, order_id int, price int);
  create table payment (id int primary key, order_id int, amount int);
  create table tag (id int primary key, name text, bonus int);
  create table order_tag (id int primary key, order_id int, tag_id int);
  insert into address values ('n', 1, 'Oslo'), ('n', 2, 'Bergen'), ('s', 1, 'Rome');
  insert into "order" values
    (1, 'n', 1, 2, '50% off', 2328600000000000000.10, 9007199254740991, 0.1, '2024-01-01 00:00:00.000001'),
    (2, 'n', 1, 1, 'a_b', 2328.50, 2, 0.2, '2024-01-01 00:00:00.000002'),
    (3, 's', 1, null, 'c\\d', null, null, null, '2024-01-01 00:00:00.000002'),
    (4, null, null, null, null, 0, null, null, null);
  insert into item values (1, 1, 10), (2, 1, 10), (3, 1, 40), (4, 2, 100);
  insert into payment values (1, 1, 7), (2, 1, 7), (3, 3, 1);
  insert into tag values (1, 'red', 5), (2, 'red', 5), (3, 'blue', 20);
  insert into order_tag values (1, 1, 1), (2, 1, 1), (3, 1, 2), (4, 1, 3), (5, 2, 1);`);
const api = serve(model({ entities: db, cubes: [trade] }), shopUrl);
const music = serve(store, storeUrl());
const ids = async (where) => (await api.rows(`{ trade(groupBy: [ID], where: ${where}) { nodes { id } } }`)).flat();

describe("paths that fan out", () => {
  test("two one-to-many paths and a many-to-many at once", async () => {
    expect(
      await api.rows(
        "{ trade { nodes { orderCount itemPrice avgItemPrice itemCount paid bonus avgBonus bonusPerOrder phantom } } }",
      ),
    ).toEqual([[4, 160, 40, 4, 15, 30, 10, 35, "160"]]);
  });

  test("under a to-many dimension, each related row counts once in each group", async () => {
    expect(await api.rows("{ trade(groupBy: [TAG]) { nodes { tag orderCount itemPrice paid } } }")).toEqual([
      ["blue", 1, 60, 14],
      ["red", 2, 160, 14],
      [null, 2, null, 1],
    ]);
  });

  test("a filter on a to-many dimension means has some, and limits the groups", async () => {
    expect(await ids('{ tag: { eq: "red" } }')).toEqual([1, 2]);
    expect(await ids('{ tag: { ne: "red" } }')).toEqual([1, 3, 4]);
    expect(await ids('{ not: { tag: { eq: "blue" } } }')).toEqual([2, 3, 4]);
    expect(await ids("{ tag: { isNull: true } }")).toEqual([3, 4]);
    expect(
      await api.rows('{ trade(groupBy: [TAG], where: { tag: { ne: "red" } }) { nodes { tag orderCount } } }'),
    ).toEqual([
      ["blue", 1],
      [null, 2],
    ]);
    expect(
      await api.rows(
        "{ trade(groupBy: [TAG_RECORD], where: { tagRecord: { bonus: { lt: 9 } } }) { nodes { tagRecord { id } orderCount } } }",
      ),
    ).toEqual([
      [1, 2],
      [2, 1],
    ]);
  });
});

test("one table by two paths, with a composite key in another schema", async () => {
  expect(
    await api.rows(
      "{ trade(groupBy: [BILLING, SHIPPING_CITY]) { nodes { billing { city } shippingCity addresses } } }",
    ),
  ).toEqual([
    ["Oslo", "Bergen", 1],
    ["Oslo", "Oslo", 1],
    ["Rome", null, 1],
    [null, null, 0],
  ]);
  expect(await api.rows("{ addresses { nodes { city trade(via: SHIPPING) { totals { orderCount } } } } }")).toEqual([
    ["Oslo", 1],
    ["Bergen", 1],
    ["Rome", 0],
  ]);
});

test("keys of any type meet across grains and lead to their records", async () => {
  expect(
    await api.rows(
      "{ trade(groupBy: [BILLING_NO, IS_EVEN, BILLING_CITY]) { nodes { isEven paid records { totalCount } } } }",
    ),
  ).toEqual([
    [false, 14, 1],
    [false, 1, 1],
    [true, null, 1],
    [true, null, 1],
  ]);
});

describe("filters", () => {
  test.each([
    ['{ note: { ne: "a_b" } }', [1, 3, 4]],
    ['{ note: { notIn: ["a_b"] } }', [1, 3, 4]],
    ['{ note: { notIn: ["a_b", null] } }', [1, 3]],
    ['{ not: { note: { gt: "a" } } }', [1, 4]],
    ["{ note: { in: [] } }", []],
    ["{ note: { notIn: [] } }", [1, 2, 3, 4]],
    ["{ or: [] }", []],
    ["{ and: [] }", [1, 2, 3, 4]],
    ["{ not: {} }", []],
    ['{ note: { contains: "%" } }', [1]],
    ['{ note: { contains: "_" } }', [2]],
    ['{ note: { contains: "\\\\" } }', [3]],
    ['{ note: { like: "_\\\\__" } }', [2]],
    ['{ note: { startsWith: "A_", ignoreCase: true } }', [2]],
    ['{ note: { in: ["A_B", "x,\\"y"], ignoreCase: true } }', [2]],
    ['{ note: { matches: "^\\\\d+" } }', [1]],
    [`{ note: { eq: "'; drop table tag; --" } }`, []],
    ["{ id: { between: [2, 3] } }", [2, 3]],
    ['{ billing: { city: { ne: "Oslo" } } }', [3, 4]],
    ["{ segment: { lateAndNoted: true } }", [2, 3]],
    ["{ segment: { lateAndNoted: false } }", [1, 4]],
  ])("%s", async (where, wanted) => expect(await ids(where)).toEqual(wanted));

  test("an unset variable drops its condition, inside not, or and lists too", async () => {
    const count = async (where) =>
      (await api.rows(`query ($n: String) { trade(where: ${where}) { nodes { orderCount } } }`))[0][0];
    expect(await count("{ not: { note: { eq: $n } } }")).toBe(4);
    expect(await count("{ or: [{ note: { eq: $n } }, { id: { eq: 1 } }] }")).toBe(1);
    expect(await count('{ note: { in: [$n, "a_b"] } }')).toBe(1);
  });

  test("null operands point to isNull", async () => {
    await api.refuses("{ trade(where: { note: { ne: null } }) { totalCount } }", "BAD_USER_INPUT", /isNull/);
    await api.refuses("{ trade(where: { note: null }) { totalCount } }", "BAD_USER_INPUT", /isNull/);
  });
});

describe("numbers", () => {
  test("come back intact", async () => {
    expect(await api.rows("{ trade { nodes { total tripled big weight } } }")).toEqual([
      ["2328600000000002328.60", "6985800000000006985.80", "9007199254740993", 0.3],
    ]);
  });

  test("go in intact, as literals and as strings", async () => {
    expect(
      (await api.get("{ trade(having: { total: { eq: 2328600000000002328.60 } }) { totalCount } }")).totalCount,
    ).toBe(1);
    expect(
      (await api.get('{ trade(having: { total: { eq: "2328600000000002328.61" } }) { totalCount } }')).totalCount,
    ).toBe(0);
    await api.refuses(
      "query ($n: BigInt) { trade(having: { big: { eq: $n } }) { totalCount } }",
      "BAD_USER_INPUT",
      /string/,
      { n: 2 ** 60 },
    );
  });

  test("a SafeInt past 2^53 is an error", () =>
    api.refuses("{ trade { nodes { tooMany } } }", "LIMIT_EXCEEDED", /tooMany.*bigint/));

  test("names longer than 63 bytes stay apart", async () => {
    expect(await api.rows(`{ trade { nodes { ${LONG}One ${LONG}Two } } }`)).toEqual([[10, 3]]);
  });
});

test("fragments, directives and aliases with different arguments", async () => {
  const answer = await api.get(
    `query ($no: Boolean!) { trade { a: nodes { x: orderCount ...F } b: nodes { x: orderCount(where: { id: { lt: 3 } }) } edges { node { __typename paid @include(if: $no) } } } }
     fragment F on TradeRow { ... { y: paid(where: { id: { eq: 3 } }) } note @skip(if: true) }`,
    { no: false },
  );
  expect(answer).toEqual({ a: [{ x: 4, y: 1 }], b: [{ x: 2 }], edges: [{ node: { __typename: "TradeRow" } }] });
});

describe("paging", () => {
  test.each([true, false])("over ties, NULLs and microseconds that are not selected (forward: %s)", async (forward) => {
    const pages = (query) => walk(api, query, 1, forward).then((nodes) => nodes.map(({ id }) => id));
    expect(
      await pages("{ orders(orderBy: [{ field: PLACED_AT, direction: DESC }], $PAGE) { nodes { id } $INFO } }"),
    ).toEqual([2, 3, 1, 4]);
    expect(
      await pages("{ trade(groupBy: [ID], orderBy: [{ field: PAID, nulls: FIRST }], $PAGE) { nodes { id } $INFO } }"),
    ).toEqual([2, 4, 3, 1]);
  });

  test("a cursor belongs to its order", async () => {
    const { pageInfo } = await api.get("{ trade(groupBy: [ID], first: 1) { pageInfo { endCursor } } }");
    await api.refuses(
      `{ trade(groupBy: [ID], orderBy: [{ field: ID, direction: DESC }], after: "${pageInfo.endCursor}") { totalCount } }`,
      "BAD_CURSOR",
    );
  });

  test("a cursor of format 1 still opens", async () => {
    expect(await api.rows('{ trade(groupBy: [ID], after: "WzEsIk5JSUtkQ0RXMzVWIiwiMiJd") { nodes { id } } }')).toEqual([
      [3],
      [4],
    ]);
    expect(
      await api.rows(
        '{ orders(orderBy: [{ field: PLACED_AT }], after: "WzEsImd6MEMzNHZKdl9aIiwiMjAyNC0wMS0wMSAwMDowMDowMC4wMDAwMDIiLCIyIl0") { nodes { id } } }',
      ),
    ).toEqual([[3], [4]]);
  });

  test("totals and the count arrive with an empty page, and ignore having", async () => {
    expect(
      await api.get(
        "{ trade(groupBy: [ID], having: { paid: { gt: 0 } }, first: 0) { nodes { id } totalCount totals { orderCount } } }",
      ),
    ).toEqual({
      nodes: [],
      totalCount: 2,
      totals: { orderCount: 4 },
    });
  });

  test("listed values come first, and a list of 10,000 works", async () => {
    const values = [...Array.from({ length: 9998 }, (_, index) => String(index + 10)), "3", "1"];
    const order = (direction) =>
      api.rows("query ($o: [TradeOrder!]) { trade(groupBy: [ID], orderBy: $o) { nodes { id } } }", {
        o: [{ field: "ID", values, direction }],
      });
    expect((await order("ASC")).flat()).toEqual([3, 1, 2, 4]);
    expect((await order("DESC")).flat()).toEqual([1, 3, 2, 4]);
  });
});

describe("statements", () => {
  test("one answers rows, totals and the count, and joins only what it needs", async () => {
    const [only, ...others] = await music.statementsOf(
      "{ sales(groupBy: [GENRE]) { nodes { genre units } totals { units } totalCount } }",
    );
    expect(others).toEqual([]);
    expect(only.match(/"(invoice_line|invoice|customer|album|track|genre)" as/g)).toEqual([
      '"invoice_line" as',
      '"track" as',
      '"genre" as',
    ]);
  });

  test("an entity dimension loads by one statement for each level, of only the needed columns", async () => {
    const query = (first) =>
      `{ sales(groupBy: [CUSTOMER], first: ${first}) { nodes { customer { lastName supportRep { lastName } } units } } }`;
    const statements = await music.statementsOf(query(1000));
    expect(statements).toHaveLength(3);
    expect(statements.join()).not.toMatch(/email|first_name|\.\*/);
    expect(comparable(await music.rows(query(5)))).toEqual(
      await expected(`select c.last_name, e.last_name, sum(quantity) from line join customer c using (customer_id) left join employee e on e.employee_id = c.support_rep_id
        group by c.customer_id, 1, 2 order by c.customer_id limit 5`),
    );
  });
});
