// What `check` notes about numbers that are right by their rule.
import * as c from "cuboid";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { surprisesIn } from "../../src/inspect/surprises.ts";
import { createDatabase } from "../support/database.ts";
import { engineFor } from "../support/service.ts";

const item = pgTable("item", { id: integer().primaryKey(), colour: text(), price: integer() });
const cost = pgTable("cost", { id: integer().primaryKey(), item: integer(), since: date(), amount: integer() });
const take = pgTable("take", {
  id: integer().primaryKey(),
  itemId: integer("item_id").references(() => item.id),
  day: date(),
  shelf: text(),
  units: integer(),
});
const store = c.entities({
  tables: { item, cost, take },
  relations: {
    take: {
      item: c.belongsTo("item"),
      cost: c.asOf("cost", { by: "itemId", references: "item", at: "day", from: "since" }),
    },
  },
});
const stock = c.cube("stock", store.take, (row) => ({
  dimensions: { day: row.day, shelf: row.shelf, colour: row.item.colour },
  metrics: {
    last: c.semiAdditive(row.units, { of: row.item, over: row.day }),
    lastOnShelf: c.semiAdditive(row.units, { of: [row.item, row.shelf], over: row.day }),
    lastOnA: c.semiAdditive(row.units, { of: row.item, over: row.day, where: { shelf: { eq: "a" } } }),
    closing: c.balance(row.units, { of: row.item, along: "day" }),
    doubled: c.multiply("closing", 2),
    prices: c.sum(row.item.price),
    pricesTaken: c.sum(row.item.price, { per: row }),
  },
}));

async function notesOn(costSince, takes) {
  const url = await createDatabase(`
    create table item (id int primary key, colour text, price int);
    create table cost (id int primary key, item int, since date, amount int);
    create table take (id int primary key, item_id int references item, day date, shelf text, units int);
    insert into item values (1, 'red', 5), (2, 'blue', 7);
    insert into cost values (1, 1, ${costSince}, 3), (2, 1, '2024-06-01', 4);
    insert into take values (1, 1, '2024-01-01', 'a', 10), (2, 2, '2024-01-01', 'b', 20), ${takes}`);
  return surprisesIn(engineFor(c.model({ entities: store, cubes: [stock] }), url));
}

const PRICES = expect.stringMatching(/^stock.prices: it adds each item once/);

test("with plain data, only the sum of a related row is noted", async () =>
  expect(await notesOn("null", "(3, 1, '2024-01-02', 'a', 30)")).toEqual([PRICES]));

test("ties, dimensions that change and early facts are noted, for the metrics that they affect", async () =>
  expect(await notesOn("'2024-01-02'", "(3, 1, '2024-01-01', 'b', 30)")).toEqual([
    expect.stringMatching(/^take.cost: some rows of take lie before their first cost/),
    expect.stringMatching(/^stock.last: a thing has several readings at one time.*ties: "sum"/),
    expect.stringMatching(/^stock.last: .* change within a thing: shelf\.$/),
    expect.stringMatching(/^stock.closing: a thing has several readings at one time/),
    PRICES,
  ]));
