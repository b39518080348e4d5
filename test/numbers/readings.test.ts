// Balances, filled averages and durations, on data small enough to work out by hand.
import { describe, expect, test } from "vitest";
import { model, TABLES } from "../property/subscriptions.ts";
import { createDatabase } from "../support/database.ts";
import { serve } from "../support/service.ts";

// Account 1 moves from basic to pro on Saturday 10 February. Account 3 cancels in March.
const url = await createDatabase(`${TABLES}
  insert into account values (1, 'east'), (2, 'east'), (3, 'west');
  insert into reading values
    (1, 1, '2024-01-10Z', 'basic', 'active', 10, '1 hour'), (2, 2, '2024-01-15Z', 'basic', 'active', 21, '3 hours'),
    (3, 1, '2024-02-10Z', 'pro', 'active', 100, '5 hours'),
    (4, 3, '2024-03-01Z', 'team', 'active', 300, '1 year'), (5, 3, '2024-03-31 12:00Z', 'team', 'cancelled', 10, null),
    (6, 2, '2024-04-10Z', 'basic', 'active', 20, '1 day')`);
const api = serve(model, url, { now: () => Date.parse("2024-04-20T12:00Z") });
const book = (args, fields) => api.rows(`{ book(${args}) { nodes { ${fields} } } }`);

describe("a balance is where its latest reading puts it", () => {
  test("an account that changed its plan is in the new one alone", async () =>
    expect(await book("groupBy: [PLAN]", "plan closing")).toEqual([
      ["basic", 20],
      ["pro", 100],
      ["team", 10],
    ]));

  test("in each month it is in the plan that it had then", async () =>
    expect(await book('groupBy: [AT_MONTH], where: { plan: { eq: "basic" } }, fill: true', "closing")).toEqual([
      [31],
      [21],
      [21],
      [20],
    ]));

  test("a query's filter tests the latest reading, and the metric's own where chooses it", async () => {
    expect(await book('where: { state: { eq: "active" } }', "closing paying")).toEqual([[120, 420]]);
    expect(await book("groupBy: []", 'closing(where: { state: { eq: "active" } })')).toEqual([[120]]);
  });

  test("a filter on weekdays or with a gap hides rows, and no readings", async () => {
    const weekdays = '{ at: { between: ["2024-02-09", "2024-02-12"] }, atDayOfWeek: { lte: 5 } }';
    expect(await book(`groupBy: [AT_DAY], fill: true, where: ${weekdays}`, "closing")).toEqual([[31], [121]]);
    expect(await book('groupBy: [AT_MONTH], where: { at: { ne: "2024-02" } }', "closing")).toEqual([
      [31],
      [131],
      [130],
    ]);
  });

  test("the base of a change has the readings of a gap that it ends in", async () => {
    // March is shown up to the 15th, so its base is the balance on 15 February, which has the reading of the 10th.
    const where =
      '{ at: { between: ["2024-03-01", "2024-03-15"] }, not: { at: { between: ["2024-02-05", "2024-02-20"] } } }';
    expect(await book(`groupBy: [AT_MONTH], where: ${where}`, "closing prior(span: SAME) { closing }")).toEqual([
      [421, 121],
    ]);
  });

  test("a part of the time needs its period beside it", async () => {
    await api.refuses(
      "{ book(groupBy: [AT_YEAR, AT_MONTH_OF_YEAR]) { nodes { closing } } }",
      "BAD_USER_INPUT",
      /atMonthOfYear names many/,
    );
    expect(await book("groupBy: [AT_MONTH, AT_MONTH_OF_YEAR]", "closing")).toEqual([[31], [121], [131], [130]]);
  });

  test("a filter that is another for each time is refused", () =>
    api.refuses(
      '{ book(groupBy: [AT_MONTH], where: { or: [{ at: { eq: "2024-02" } }, { plan: { eq: "pro" } }] }) { nodes { closing } } }',
      "BAD_USER_INPUT",
      /cannot mix at with other tests/,
    ));

  test("a group that a filter on weekdays would hide needs fill", async () => {
    const args = "groupBy: [PLAN], where: { atDayOfWeek: { lte: 5 } }";
    await api.refuses(`{ book(${args}) { nodes { closing } } }`, "BAD_USER_INPUT", /Add fill: true/);
    expect(await book(`${args}, fill: true`, "closing")).toEqual([[20], [100], [10]]);
  });
});

describe("a filled average counts every period of its cell", () => {
  test("with no time filter, and up to today", async () =>
    expect(await book("groupBy: [AT_MONTH]", "perDay")).toEqual([[31 / 31], [100 / 29], [310 / 31], [20 / 20]]));

  test("from a filter's start to today", async () =>
    expect(await book('where: { at: { gte: "2024-04" } }', "perDay")).toEqual([[20 / 20]]));

  test("a cell with no bound goes from its own first fact to its own last", async () =>
    expect(await book("groupBy: [PLAN]", "perDay")).toEqual([[51 / 92], [100], [310 / 31]]));

  test("a thing has its balance on days with no reading", async () =>
    expect(await book('groupBy: [OWNER], fill: true, where: { at: { eq: "2024-02" } }', "owner dailyBalance")).toEqual([
      [1, (9 * 10 + 20 * 100) / 29],
      [2, 21],
    ]));
});

test("acrossGroups takes the first group, the last or a percentile", async () =>
  // The months have 31, 100, 310 and 20.
  expect(await book("groupBy: []", "firstMonth lastMonth goodMonth")).toEqual([[31, 20, 100 + (310 - 100) / 4]]));

test("a date picker's April moves as April does, and its own end stays exact", async () => {
  const april = 'where: { at: { between: ["2024-04-01T00:00:00.000Z", "2024-04-30T23:59:59.999Z"] } }';
  expect(await book(april, "prior { amount } month: prior(unit: MONTH) { amount }")).toEqual([[310, 310]]);
  expect(
    await book('where: { at: { between: ["2024-02-01T00:00Z", "2024-02-09T23:59:59.999Z"] } }', "readings"),
  ).toEqual([[0]]);
});

test("top by a growth ranks over the filter's range, although a period is grouped", async () => {
  // Against the quarter before, basic fell from 31 to 20.
  const args =
    'groupBy: [AT_QUARTER, PLAN], where: { at: { eq: "2024-Q2" } }, top: [{ dimension: PLAN, count: 1, by: STEP }]';
  expect(await book(args, "plan amount step")).toEqual([["basic", 20, -11 / 31]]);
});

describe("a duration can be compared", () => {
  const january = 2 * 3600;
  const [february, march] = [5 * 3600, 365.25 * 86_400];
  const changes = [null, february / january - 1, march / february - 1];
  const WHERE = 'where: { at: { lte: "2024-03" } }';

  test("in a row", async () =>
    expect(await book(`groupBy: [AT_MONTH], ${WHERE}`, "change { avgTook } tookGrowth")).toEqual(
      changes.map((one) => [one, one]),
    ));

  test("in a pivot", async () => {
    const { rows } = await api.get(
      `{ bookPivot(rows: [AT_MONTH], metrics: [AVG_TOOK], show: CHANGE, ${WHERE}) { rows { cells { value } } } }`,
    );
    expect(rows.map(({ cells }) => cells[0].value)).toEqual(changes);
  });
});
