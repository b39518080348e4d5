import {
  cube,
  dimension,
  entities,
  formula,
  max,
  median,
  model,
  multiply,
  semiAdditive,
  sqlAggregate,
  sum,
} from "cuboid";
import { sql } from "drizzle-orm";
import { date, doublePrecision, integer, pgTable, real, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { verifyModel } from "../../src/inspect/verify.ts";
import { createDatabase } from "../support/database.ts";
import { serve } from "../support/service.ts";

const url = await createDatabase(`
  create function words(text) returns setof text language sql as $$ select unnest(string_to_array($1, ' ')) $$;
  create table item (id int primary key, shelf text, note text, day date, stock int, weight real, drift float8);
  insert into item values (1, 'a', 'old old red', '2024-01-01', 1, 0.1, 9007199254740991), (2, 'a', 'red', '2024-01-01', 20, 0.2, -9007199254740990),
    (3, 'b', '', '2024-01-01', 300, null, null)`);
const item = pgTable("item", {
  id: integer().primaryKey(),
  shelf: text(),
  note: text(),
  day: date(),
  stock: integer(),
  weight: real(),
  drift: doublePrecision(),
});
const db = entities({ tables: { item } });
const stores = cube("stores", db.item, (row) => ({
  dimensions: {
    shelf: row.shelf,
    number: row.id,
    counted: dimension(sql`${row.day} + ${row.id}`, { type: "date" }),
    word: sql`words(${row.note})`,
    firstWord: sql`(select words(${row.note}) limit 1)`,
  },
  metrics: {
    stock: sum(row.stock),
    weight: sum(row.weight),
    middle: median(row.weight),
    twiceHeaviest: multiply(max(row.weight), 2),
    drift: sum(row.drift),
    exactDrift: sum(sql`${row.drift} * 1`),
    closing: semiAdditive(row.stock, { of: row.shelf, over: row.day }),
    opening: semiAdditive(row.stock, { of: row.shelf, over: row.day, take: "first" }),
    thirds: formula(["stock"], ({ stock }) => sql`${stock} / 3`, { type: "bigint" }),
    place: formula(["stock"], ({ stock }) => sql`rank() OVER (order by ${stock} desc)`, { type: "safeInt" }),
    shown: sqlAggregate(sql`count(*) over ()`, { type: "safeInt" }),
    label: formula(["stock"], ({ stock }) => sql`'(all) over ' || ${stock}`, { type: "text" }),
  },
}));
const api = serve(model({ entities: db, cubes: [stores] }), url);

test("floats keep the digits that they show, and gain none", async () =>
  expect(await api.rows("{ stores { nodes { weight middle twiceHeaviest drift exactDrift } } }")).toEqual([
    [0.3, expect.closeTo(0.15, 15), 0.4, 1, "1"],
  ]));

test("of readings that tie, one counts", async () =>
  expect(await api.rows("{ stores { nodes { closing opening } } }")).toEqual([[320, 301]]));

describe("SQL that gives several values", () => {
  test("counts a fact once in each group, and once in the total", async () => {
    const { nodes, totals } = await api.get(
      "{ stores(groupBy: [WORD]) { nodes { word stock records { totalCount } } totals { stock } } }",
    );
    expect([nodes.map((row) => [row.word, row.stock, row.records.totalCount]), totals.stock]).toEqual([
      [
        ["old", 1, 1],
        ["red", 21, 2],
        [null, 300, 1],
      ],
      321,
    ]);
    expect(await verifyModel(api.engine)).toEqual([]);
  });

  test("is refused as a filter, unless a subquery makes one value of it", async () => {
    await api.refuses(
      '{ stores(where: { word: { eq: "red" } }) { totalCount nodes { stock } } }',
      "BAD_USER_INPUT",
      /words\(\)/,
    );
    expect(await api.rows('{ stores(where: { firstWord: { eq: "red" } }) { nodes { stock } } }')).toEqual([[20]]);
  });
});

describe("a window function in a formula", () => {
  test("ranks the rows of a root field, and is null in totals", async () =>
    expect(await api.get("{ stores(groupBy: [SHELF], first: 1) { nodes { place } totals { place label } } }")).toEqual({
      nodes: [{ place: 2 }],
      totals: { place: null, label: "(all) over 321" },
    }));

  test("in an aggregate sees only the query's rows, though a prior reads more", async () =>
    expect(
      await api.rows(
        '{ stores(groupBy: [COUNTED_DAY], where: { counted: { gte: "2024-01-03" } }) { nodes { shown prior { stock } } } }',
      ),
    ).toEqual([
      [2, 1],
      [2, 20],
    ]));

  test.each([
    "stores(groupBy: [SHELF]) { nodes { breakdown(groupBy: [NUMBER]) { nodes { place } } } }",
    "stores(groupBy: [SHELF], having: { stock: { lt: 100 } }) { nodes { place } }",
    "stores(groupBy: [SHELF, NUMBER]) { nodes { rollUp(over: [NUMBER]) { place } } }",
    "storesPivot(rows: [SHELF], columns: [NUMBER], metrics: [PLACE]) { csv }",
  ])("is refused in %s", (field) => api.refuses(`{ ${field} }`, "BAD_USER_INPUT", /place has a window function/));
});

test("SQL that is declared as a bigint gives a whole number, or is refused", async () => {
  const thirds = (id) => `{ stores(where: { number: { eq: ${id} } }) { nodes { thirds } } }`;
  expect(await api.rows(thirds(3))).toEqual([["100"]]);
  expect((await api.ask(thirds(2))).errors[0].message).toMatch(/thirds is not a whole number. Declare it as decimal/);
});
