import { belongsTo, cohort, count, cube, entities, model } from "cuboid";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { leaves, serve } from "../support/service.ts";

// Three readers join in January and one in March, the latest month. The third's only visit has no loan.
const url = await createDatabase(`
  create table reader (id int primary key, town text);
  create table book (id int primary key);
  create table visit (id int primary key, reader_id int references reader, day date);
  create table loan (id int primary key, visit_id int references visit, book_id int references book, branch int);
  insert into reader values (1, 'x'), (2, 'x'), (3, 'y'), (4, 'y'), (5, 'y');
  insert into book values (1), (2);
  insert into visit values (1, 1, '2024-01-05'), (2, 2, '2024-01-20'), (3, 3, '2024-01-21'), (4, 1, '2024-02-01'), (5, 4, '2024-03-09'), (6, 5, null);
  insert into loan values (1, 1, 1, 1), (2, 2, 1, 2), (3, 4, 2, 1), (4, 5, 1, 2)`);
const reader = pgTable("reader", { id: integer().primaryKey(), town: text() });
const book = pgTable("book", { id: integer().primaryKey() });
const visit = pgTable("visit", {
  id: integer().primaryKey(),
  readerId: integer("reader_id").references(() => reader.id),
  day: date(),
});
const loan = pgTable("loan", {
  id: integer().primaryKey(),
  visitId: integer("visit_id").references(() => visit.id),
  bookId: integer("book_id").references(() => book.id),
  branch: integer(),
});
function library(details = {}) {
  const db = entities({
    tables: { reader, book, visit, loan },
    relations: { visit: { reader: belongsTo("reader") }, loan: { visit: belongsTo("visit"), book: belongsTo("book") } },
    details,
  });
  const lending = cube("lending", db.loan, (row) => {
    const readers = cohort(row.visit.reader, row.visit.day);
    return {
      dimensions: {
        day: row.visit.day,
        town: row.visit.reader.town,
        joined: readers.start(),
        age: readers.age("MONTH"),
        stocked: cohort(row.book, row.visit.day).start(),
      },
      metrics: { loans: count(), size: readers.size(), retention: readers.retention() },
    };
  });
  return serve(model({ entities: db, cubes: [lending] }), url);
}
const api = library();
const third = expect.closeTo(1 / 3, 14);

test("the size counts members with no fact, and retention only those who have had the time", async () =>
  expect(await api.rows("{ lending(groupBy: [AGE]) { nodes { age size retention } } }")).toEqual([
    [0, 4, 0.75],
    [1, 4, third],
  ]));

test("an age that is only filtered sets the base too", async () =>
  expect(await api.rows("{ lending(where: { age: { gt: 0 } }) { nodes { retention } } }")).toEqual([[third]]));

test("an age that no member of a cohort has reached is null, not nought", async () => {
  const pivot = await api.get(
    "{ lendingPivot(rows: [JOINED_MONTH], columns: [AGE], metrics: [RETENTION]) { rows { cells { value } } } }",
  );
  expect(leaves(pivot)).toEqual([expect.closeTo(2 / 3, 14), third, 1, null]);
});

test("the size heeds what describes the member, and not another entity's cohort", async () =>
  expect(await api.rows("{ lending(groupBy: [TOWN, STOCKED_MONTH]) { nodes { town size } } }")).toEqual([
    ["x", 2],
    ["x", 2],
    ["y", 2],
  ]));

test("where only the facts have a policy, the size counts no member that it hides", async () => {
  const branch = library({ loan: () => ({ policy: () => ({ branch: { eq: 1 } }) }) });
  expect(await branch.rows("{ lending { nodes { size } } }")).toEqual([[1]]);
});

test("fill adds no month before a cohort began", async () =>
  expect(
    await api.rows(
      "{ lending(groupBy: [JOINED_MONTH, DAY_MONTH], fill: true) { nodes { joinedMonth dayMonth loans } } }",
    ),
  ).toEqual([
    ["2024-01-01", "2024-01-01", 2],
    ["2024-01-01", "2024-02-01", 1],
    ["2024-01-01", "2024-03-01", 0],
    ["2024-03-01", "2024-03-01", 1],
  ]));

test("a total that has lost the query's period does not move along the cohort instead", async () => {
  const pivot = await api.get(
    `{ lendingPivot(rows: [JOINED_MONTH], columns: [DAY_MONTH], metrics: [LOANS], show: PRIOR, totals: true) { rows { cells { value } } } }`,
  );
  expect(pivot.rows.map(({ cells }) => cells.at(-1).value)).toEqual([null, null, null]);
});

test("a pivot's impossible cell has no prior size, and its coordinates select nothing", async () => {
  const { rows } =
    await library().get(`{ lendingPivot(rows: [DAY_MONTH], columns: [DAY_WEEK], metrics: [SIZE], show: PRIOR) {
    rows { cells { value coordinates } } } }`);
  // The first row is January, and the last column is a week of March.
  expect(rows[0].cells.at(-1)).toEqual({ value: null, coordinates: { or: [] } });
});

test("fill adds no period to the series of events that have no time, and so no age", async () => {
  const undated = await createDatabase(`
    create table visit (id int primary key, reader_id int, day date);
    create table reader (id int primary key, town text);
    insert into reader values (1, 'x');
    insert into visit values (1, 1, '2024-01-05'), (2, 1, '2024-03-05'), (3, 1, null)`);
  const db = entities({ tables: { reader, visit }, relations: { visit: { reader: belongsTo("reader") } } });
  const calls = cube("calls", db.visit, (row) => {
    const readers = cohort(row.reader, row.day);
    return {
      dimensions: { day: row.day, joined: readers.start(), age: readers.age("MONTH") },
      metrics: { n: count() },
    };
  });
  const query = "{ calls(groupBy: [JOINED_MONTH, AGE, DAY_MONTH], fill: true) { nodes { age dayMonth n } } }";
  expect(await serve(model({ entities: db, cubes: [calls] }), undated).rows(query)).toEqual([
    [0, "2024-01-01", 1],
    [2, "2024-03-01", 1],
    [null, null, 1],
  ]);
});
