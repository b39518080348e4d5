import { count, cube, cumulative, entities, growth, model, share, sum, time } from "cuboid";
import { date, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { leaves, serve } from "../support/service.ts";

// One fact a day, so a count is a number of days. The loss is 1 a day in 2022, and 3 a day after.
const url = await createDatabase(`
  create table day (id serial primary key, day date, profit int, shop text);
  insert into day (day, profit, shop) select day, case when day < '2023-01-01' then -1 else -3 end, 'a'
    from generate_series(date '2022-01-01', '2025-01-31', '1 day') day;
  insert into day (day, shop) values ('2019-05-01', 'b'), ('2020-05-01', 'c');
  create table tick (id serial primary key, at timestamptz, wall timestamp);
  insert into tick (at) select generate_series(start, start + '4 hours', '10 minutes')
    from unnest('{2023-04-01 13:00Z,2023-09-30 13:30Z}'::timestamptz[]) start;
  insert into tick (wall) values ('2023-11-05 01:20'), ('0044-03-15 12:00 BC'), ('12000-01-01'), ('infinity'), ('-infinity')`);
const day = pgTable("day", { id: integer().primaryKey(), day: date(), profit: integer(), shop: text() });
const tick = pgTable("tick", { id: integer().primaryKey(), at: timestamp({ withTimezone: true }), wall: timestamp() });
const db = entities({ tables: { day, tick } });
const diary = cube("diary", db.day, (row) => ({
  dimensions: { on: row.day, shop: row.shop },
  metrics: {
    n: count(),
    profit: sum(row.profit),
    yearly: growth("n", { unit: "YEAR" }),
    stepwise: growth("n"),
    profitGrowth: growth("profit"),
    toDate: cumulative("n", { reset: "YEAR" }),
    toDateGrowth: growth("toDate", { unit: "YEAR" }),
    ofYear: share("n", { within: ["onYear"] }),
    ofAll: share("n"),
  },
}));
const clock = cube("clock", db.tick, (row) => ({
  dimensions: { at: row.at, wall: row.wall, local: time(row.wall, { zone: "America/Chicago" }) },
  metrics: { n: count() },
}));
const api = serve(model({ entities: db, cubes: [diary, clock] }), url);
const rows = (args, fields) => api.rows(`{ diary(${args}) { nodes { ${fields} } } }`);
const between = (from, to) => `where: { on: { between: ["${from}", "${to}"] } }`;
const BOTH = "n whole: prior { n } same: prior(span: SAME) { n }";

describe("a change", () => {
  test("sets part of a year against the same part, while prior reads all of it", async () =>
    expect(await rows(`groupBy: [ON_YEAR], ${between("2023-01", "2023-04")}`, `${BOTH} yearly`)).toEqual([
      [120, 365, 120, 0],
    ]));

  test("ends with February where its bound would be the 30th", async () =>
    expect(await rows(`groupBy: [ON_MONTH], ${between("2023-03-10", "2023-03-29")}`, BOTH)).toEqual([[20, 28, 19]]));

  test("keeps the weekdays of a week that a month cuts", async () =>
    expect(
      await rows(`groupBy: [ON_MONTH, ON_WEEK], ${between("2023-05-29", "2023-06-04")}`, `${BOTH} yearly`),
    ).toEqual([
      [3, 7, 3, 0],
      [4, 7, 4, 0],
    ]));

  test("is negative for a loss that deepens, in a pivot too", async () => {
    const where = between("2023", "2023");
    expect(await rows(`groupBy: [ON_YEAR], ${where}`, "profitGrowth")).toEqual([[-2]]);
    const pivot = await api.get(
      `{ diaryPivot(rows: [ON_YEAR], metrics: [PROFIT], show: CHANGE, ${between("2023-02", "2023-03")}) { rows { cells { value } } } }`,
    );
    expect(leaves(pivot)).toEqual([-2]);
  });

  test("inside a running total moves the whole run, or is refused", async () => {
    const args = `groupBy: [ON_MONTH], ${between("2023-05", "2023-06")}`;
    expect(await rows(args, "cumulative { yearly }")).toEqual([[0], [0]]);
    await api.refuses(
      `{ diary(${args}) { nodes { cumulative(reset: YEAR) { stepwise } } } }`,
      "BAD_USER_INPUT",
      /whole YEAR/,
    );
  });
});

describe("a total to date", () => {
  test("starts at its reset, whatever is shown, and grows against the same days", async () =>
    expect(await rows(`groupBy: [ON_MONTH], ${between("2023-05", "2023-06-10")}`, "toDate toDateGrowth")).toEqual([
      [151, 0],
      [161, 0],
    ]));

  test("ends where each of several ranges does", async () => {
    const where = 'where: { or: [{ on: { between: ["2022-02", "2022-03-05"] } }, { on: { eq: "2023-04" } }] }';
    expect(await rows(`groupBy: [ON_YEAR], ${where}`, "toDate toDateGrowth trailing(periods: 1) { n }")).toEqual([
      [64, null, 64],
      [120, 0, 120],
    ]);
  });

  test.each([
    [`groupBy: [ON_WEEK], ${between("2024-12-30", "2025-01-05")}`, [[5]]],
    [`groupBy: [ON_WEEK], ${between("2024-12-30", "2024-12-31")}`, [[366]]],
    [`groupBy: [ON_WEEK, ON_MONTH], ${between("2024-12-30", "2025-01-05")}`, [[366], [5]]],
  ])("in the week of the new year (%s)", async (args, wanted) => expect(await rows(args, "toDate")).toEqual(wanted));

  test("by week grows against the same dates, also where the weeks end in different years", async () => {
    const grown = async (args) => (await rows(`groupBy: [ON_WEEK], ${args}`, "toDateGrowth")).flat();
    expect(await grown(between("2023-12-25", "2024-01-14"))).toEqual([0, 0, 0]);
    expect(await grown(between("2024-02-26", "2024-02-28"))).toEqual([0]);
  });

  test("does not restart with a breakdown's parent", async () =>
    expect(
      await rows(
        `groupBy: [ON_QUARTER], ${between("2023-04", "2023-04")}`,
        "breakdown(groupBy: [ON_MONTH]) { nodes { toDate } }",
      ),
    ).toEqual([[120]]));
});

describe("a cell has one value", () => {
  test("as a share of its year, across the start of the filter too", async () =>
    expect(
      await rows(`groupBy: [ON_YEAR, ON_MONTH], ${between("2023", "2023-02")}`, "ofYear prior { ofYear }"),
    ).toEqual([
      [expect.closeTo(31 / 59, 14), expect.closeTo(31 / 365, 14)],
      [expect.closeTo(28 / 59, 14), expect.closeTo(31 / 59, 14)],
    ]));

  test.each([
    ["[ON_YEAR, ON_MONTH]", "prior { ofYear }", /whole year/],
    ["[ON_MONTH]", "cumulative(reset: YEAR) { ofAll }", /Drop the filter's start/],
    ["[ON_YEAR, ON_WEEK]", "prior { ofYear }", /two of the longer periods/],
  ])("or is refused: %s %s", (groupBy, field, message) =>
    api.refuses(
      `{ diary(groupBy: ${groupBy}, ${between("2023-05", "2023-06")}) { nodes { ${field} } } }`,
      "BAD_USER_INPUT",
      message,
    ),
  );

  test.each([
    ["[ON_YEAR]", "[ON_MONTH]", "2022-12", "2023-01", [30, null, null, 31]],
    ["[ON_QUARTER]", "[ON_MONTH_OF_YEAR]", "2023-03", "2023-04", [0, null, null, 0]],
  ])("a pivot of %s by %s has no prior where no time is shared", async (down, across, from, to, wanted) => {
    const args = `rows: ${down}, columns: ${across}, metrics: [N], show: PRIOR, ${between(from, to)}`;
    expect(leaves(await api.get(`{ diaryPivot(${args}) { rows { cells { value } } } }`))).toEqual(wanted);
  });
});

describe("fill", () => {
  const filled = (groupBy, where, fields) => rows(`groupBy: ${groupBy}, fill: true, where: ${where}`, fields);

  test("adds only the weekdays that the filter keeps", async () =>
    expect(await filled("[ON_DAY]", '{ on: { eq: "2021-02" }, onDayOfWeek: { eq: 7 } }', "onDay")).toEqual(
      ["07", "14", "21", "28"].map((sunday) => [`2021-02-${sunday}`]),
    ));

  test("adds both parts of a week that a month cuts, and neither outside the filter", async () =>
    expect(
      await filled("[ON_MONTH, ON_WEEK]", '{ on: { between: ["2021-03-31", "2021-04-01"] } }', "onMonth onWeek"),
    ).toEqual([
      ["2021-03-01", "2021-03-29"],
      ["2021-04-01", "2021-03-29"],
    ]));

  test("gives each series only the times that the filter allows it", async () => {
    const where = `{ or: [{ shop: { eq: "b" }, on: { in: ["2018", "2019"] } }, { shop: { eq: "c" }, on: { in: ["2020", "2021"] } }] }`;
    expect(await filled("[SHOP, ON_YEAR]", where, "shop onYear n")).toEqual([
      ["b", "2018-01-01", 0],
      ["b", "2019-01-01", 1],
      ["c", "2020-01-01", 1],
      ["c", "2021-01-01", 0],
    ]);
  });
});

describe("clocks", () => {
  const facts = async (where) =>
    (await api.get("query ($where: ClockWhere) { clock(where: $where) { totals { n } } }", { where })).totals.n;

  test.each([
    [
      "2023-04-02",
      ["00:00:00+11:00", "01:00:00+11:00", "01:30:00+10:30", "02:00:00+10:30", "03:00:00+10:30"],
      [6, 6, 3, 6, 4],
    ],
    [
      "2023-10-01",
      ["00:00:00+10:30", "01:00:00+10:30", "02:30:00+11:00", "03:00:00+11:00", "04:00:00+11:00"],
      [6, 6, 3, 6, 4],
    ],
  ])("each hour follows the one before when Lord Howe's change on %s", async (date, hours, counts) => {
    const { nodes } = await api.get(
      `{ clock(groupBy: [AT_HOUR], timeZone: "Australia/Lord_Howe", where: { at: { eq: "${date}" } }) {
        nodes { atHour n prior { n } coordinates records { totalCount } } } }`,
    );
    expect(nodes.map((row) => [row.atHour, row.n, row.prior.n, row.records.totalCount])).toEqual(
      hours.map((hour, index) => [`${date}T${hour}`, counts[index], counts[index - 1] ?? 0, counts[index]]),
    );
    expect(await Promise.all(nodes.map(({ coordinates }) => facts(coordinates)))).toEqual(counts);
  });

  test("a stored wall time in a repeated hour lies between the wall times around it", async () =>
    expect(
      await facts({ local: { gte: "2023-11-05T01:00", lt: "2023-11-05T01:30", timeZone: "America/Chicago" } }),
    ).toBe(1));

  test("the coordinates of far years and of infinity select only their own facts", async () => {
    const { nodes } = await api.get(
      "{ clock(groupBy: [WALL_YEAR], where: { wall: { isNull: false } }) { nodes { coordinates } } }",
    );
    expect(await Promise.all(nodes.map(({ coordinates }) => facts(coordinates)))).toEqual([1, 1, 1, 1, 1]);
  });
});

test("a date is in the current day although the zone skips that day's midnight", async () => {
  const inHavana = serve(model({ entities: db, cubes: [diary] }), url, { now: () => Date.parse("2024-03-10T18:00Z") });
  expect(
    await inHavana.rows('{ diary(timeZone: "America/Havana", where: { on: { current: DAY } }) { nodes { n } } }'),
  ).toEqual([[1]]);
});
