import { count, cube, cumulative, entities, growth, hasMany, model, prior, share, sum } from "cuboid";
import { date, integer, pgTable, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { serve } from "../support/service.ts";

// The examples of docs/numbers.md that use its diary and its accounts. The other files here hold the rest.
const url = await createDatabase(`
  create table entry (id serial primary key, day date);
  insert into entry (day) select generate_series(date '2022-01-01', '2025-12-31', '1 day');
  create table account (id int primary key, country text);
  create table subscription (id int primary key, account_id int references account, product text, status text, mrr int);
  insert into account values (1, 'France'), (2, 'Spain');
  insert into subscription values (1, 1, 'api', 'cancelled', 10), (2, 1, 'app', 'active', 90), (3, 2, 'api', 'active', 5)`);
const entry = pgTable("entry", { id: integer().primaryKey(), day: date() });
const account = pgTable("account", { id: integer().primaryKey(), country: text() });
const subscription = pgTable("subscription", {
  id: integer().primaryKey(),
  accountId: integer("account_id").references(() => account.id),
  product: text(),
  status: text(),
  mrr: integer(),
});
const db = entities({
  tables: { entry, account, subscription },
  relations: { account: { subscriptions: hasMany("subscription") } },
});
const diary = cube("diary", db.entry, (row) => ({
  dimensions: { day: row.day },
  metrics: {
    days: count(),
    lastYear: prior("days", { unit: "YEAR" }),
    lastMonth: prior("days", { unit: "MONTH" }),
    yearly: growth("days", { unit: "YEAR" }),
    monthly: growth("days", { unit: "MONTH" }),
    toDate: cumulative("days", { reset: "YEAR" }),
    toDateGrowth: growth("toDate", { unit: "YEAR" }),
    shareOfYear: share("days", { within: ["dayYear"] }),
  },
}));
const billing = cube("billing", db.account, (row) => ({
  dimensions: {
    account: row,
    country: row.country,
    product: row.subscriptions.product,
    status: row.subscriptions.status,
  },
  metrics: { accounts: count(), mrr: sum(row.subscriptions.mrr) },
}));
const api = serve(model({ entities: db, cubes: [diary, billing] }), url);

describe("the accounts", () => {
  const API = '{ product: { eq: "api" } }';
  const APP = '{ product: { eq: "app" } }';

  test.each([
    ["{}", 2, 10 + 90 + 5],
    [API, 2, 10 + 5],
    ['{ product: { eq: "api" }, status: { eq: "active" } }', 1, 5],
    ['{ product: { ne: "api" } }', 1, 90],
    [`{ not: ${APP} }`, 1, 5],
    [`{ account: { subscriptions: { some: ${APP} } } }`, 1, 10 + 90],
    [`{ and: [${API}, ${APP}] }`, 1, null],
  ])("under %s", async (where, ...wanted) =>
    expect(await api.rows(`{ billing(where: ${where}) { nodes { accounts mrr } } }`)).toEqual([wanted]),
  );

  test.each([
    ["{}", [["app", 1, 90]]],
    [API, []],
    [`{ or: [${API}, { country: { eq: "Spain" } }] }`, [["app", 1, null]]],
  ])("by product under %s", async (where, afterApi) =>
    expect(
      await api.rows(`{ billing(groupBy: [PRODUCT], where: ${where}) { nodes { product accounts mrr } } }`),
    ).toEqual([["api", 2, 10 + 5], ...afterApi]),
  );
});

describe("the diary", () => {
  const during = (from, to = from) => `{ day: { between: ["${from}", "${to}"] } }`;
  const query = (groupBy, where, fields, more = "") =>
    `{ diary(groupBy: [${groupBy}], where: ${where}, ${more}) { nodes { ${fields} } } }`;
  const near = (value) => expect.closeTo(value, 12);
  const FROM_JULY = 'where: { day: { gte: "2024-07" } }';
  const TO_MAY = 31 + 29 + 31 + 30 + 31;

  test.each([
    ["DAY_YEAR", during("2023"), "breakdown(groupBy: [DAY_MONTH], first: 1) { nodes { rollUp { days } } }", [365]],
    ["DAY_YEAR, DAY_MONTH", during("2024-02"), "rollUp(over: [DAY_MONTH]) { lastMonth }", [null]],
    ["DAY_MONTH, DAY_WEEK", during("2024-01-29", "2024-02-04"), "days", [4]],
    ["DAY_DAY", '{ day: { eq: "2024-05" }, dayDayOfWeek: { lte: 5 } }', "trailing(periods: 7) { days }", [5]],
    ["DAY_DAY, DAY_DAY_OF_WEEK", during("2024-04-02"), "prior { days }", [1]],
    [
      "DAY_MONTH, DAY_DAY_OF_WEEK",
      '{ day: { eq: "2024-04" }, dayDayOfWeek: { eq: 1 } }',
      "days prior { days }",
      [5, 4],
    ],
    ["DAY_MONTH", during("2024-03-15", "2024-03"), "days", [17]],
    ["DAY_MONTH", during("2024-03-15", "2024-04"), "prior { days }", [31]],
    ["DAY_DAY", during("2024-02-29"), "lastYear", [0]],
    ["DAY_YEAR", '{ day: { in: ["2022", "2024"] } }', "prior { days }", [365]],
    ["DAY_YEAR", '{ or: [{ day: { lt: "2023" } }, { day: { eq: "2024" } }] }', "prior { days }", [0]],
    ["DAY_YEAR", during("2024"), `lastYear(${FROM_JULY}) prior { days(${FROM_JULY}) }`, [365, 0]],
    ["DAY_YEAR", during("2024-01", "2024-06"), "days yearly", [182, near(1 / 181)]],
    [
      "DAY_MONTH",
      during("2024-05", "2024-06"),
      "trailing(periods: 3) { days } toDate cumulative { days }",
      [30 + 31 + 30, TO_MAY + 30, 31 + 30],
    ],
    [
      "DAY_QUARTER",
      during("2024-01", "2024-05"),
      "breakdown(groupBy: [DAY_MONTH], last: 1) { nodes { cumulative { days } toDate } }",
      [30 + 31, TO_MAY],
    ],
    [
      "DAY_MONTH",
      during("2024-05", "2024-06-10"),
      "prior { toDate } cumulative(reset: YEAR) { lastMonth } toDate toDateGrowth",
      [TO_MAY, TO_MAY, TO_MAY + 10, near(1 / 161)],
    ],
    ["DAY_WEEK", during("2024-12-30", "2025-01-05"), "toDate toDateGrowth", [5, 0]],
    [
      "DAY_MONTH",
      during("2024-02"),
      "records { totalCount } counted: records(metric: TO_DATE) { totalCount }",
      [29, 60],
    ],
  ])("the last row by %s under %s: %s", async (groupBy, where, fields, wanted) =>
    expect((await api.rows(query(groupBy, where, fields))).at(-1)).toEqual(wanted),
  );

  test.each([
    ['{ day: { in: ["2024-Q1", "2024-Q3"] } }', "2024-07-01", "toDate", TO_MAY + 30 + 31],
    ['{ day: { gte: "2024", ne: "2023-12" } }', "2024-01-01", "prior { days }", 0],
    ['{ not: { day: { lt: "2024" } } }', "2024-01-01", "prior { days }", 31],
    ["{}", "2025-01-01", "prior { shareOfYear }", near(31 / 366)],
    [during("2025-01", "2025-02"), "2025-01-01", "shareOfYear", near(31 / (31 + 28))],
    [during("2025-01", "2025-02"), "2025-01-01", "prior(unit: YEAR) { shareOfYear }", near(31 / 366)],
    [during("2025-01", "2025-02"), "2025-01-01", "prior(unit: YEAR, span: SAME) { shareOfYear }", near(31 / (31 + 29))],
  ])("under %s, the month of %s: %s", async (where, month, field, wanted) =>
    expect(await api.rows(query("DAY_YEAR, DAY_MONTH", where, `dayMonth ${field}`))).toContainEqual([month, wanted]),
  );

  test.each([
    ["DAY_YEAR, DAY_MONTH", during("2024-12", "2025-01"), "prior { shareOfYear }"],
    ["DAY_MONTH", "{}", "cumulative(reset: YEAR) { monthly }"],
    ["DAY_YEAR", "{}", "cumulative(reset: MONTH) { days }"],
  ])("by %s under %s, %s is refused", (...parts) => api.refuses(query(...parts), "BAD_USER_INPUT"));

  test("fill adds the months before the first fact, and no month outside the filter", async () => {
    const filled = async (...parts) => (await api.rows(query(...parts, "fill: true"))).flat();
    expect(await filled("DAY_MONTH", during("2021-11", "2022-01"), "days")).toEqual([0, 0, 31]);
    // 1 March 2020 was a Sunday, so these ten days touch three weeks.
    expect(await filled("DAY_MONTH, DAY_WEEK", during("2020-03-01", "2020-03-10"), "dayMonth")).toEqual(
      Array(3).fill("2020-03-01"),
    );
  });
});
