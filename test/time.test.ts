import { count, countDistinct, cube, entities, model, sum, time } from "cuboid";
import { date, integer, pgTable, timestamp } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { afterFile } from "./support/clean-up.ts";
import { createDatabase } from "./support/database.ts";
import { serve } from "./support/service.ts";

// Neither this process's zone nor the database's may show in any answer.
const { TZ = "UTC" } = process.env;
process.env.TZ = "Pacific/Auckland";
afterFile(() => Object.assign(process.env, { TZ }));
const url = await createDatabase(`
  do $$ begin execute format('alter database %I set timezone = ''Asia/Tokyo''', current_database());
              execute format('alter database %I set datestyle = ''German''', current_database()); end $$;
  create table tick as select row_number() over ()::int as id, at, at at time zone 'UTC' as plain
    from (select generate_series(timestamptz '2024-03-08 00:00Z', '2024-03-12 23:00Z', '1 hour') union all
          select generate_series(timestamptz '2024-11-01 00:00Z', '2024-11-05 23:00Z', '1 hour')) as t(at);
  create table day as select row_number() over ()::int as id, on_day::date, 1 as n
    from generate_series(timestamp '2019-01-01', '2025-12-31', '1 day') as on_day;
  insert into day values (0, null, 1000);`);
const tick = pgTable("tick", { id: integer().primaryKey(), at: timestamp({ withTimezone: true }), plain: timestamp() });
const day = pgTable("day", { id: integer().primaryKey(), onDay: date("on_day"), n: integer() });
const db = entities({ tables: { tick, day } });
const clock = cube("clock", db.tick, (row) => ({
  dimensions: { at: row.at, plain: row.plain, named: time(row.plain, { zone: "UTC" }) },
  metrics: { n: count() },
}));
const diary = cube("diary", db.day, (row) => ({
  dimensions: { on: time(row.onDay, { fiscalYearStart: 4 }) },
  metrics: { n: sum(row.n), ids: countDistinct(row.id) },
}));
const api = serve(model({ entities: db, cubes: [clock, diary] }), url, {
  now: () => Date.parse("2024-03-31T12:00:00Z"),
});
const NEW_YORK = 'timeZone: "America/New_York"';

describe("zones", () => {
  test.each(["at", "named"])("days of 23 and 25 hours, by %s", async (name) => {
    const rows = await api.rows(
      `{ clock(groupBy: [${name.toUpperCase()}_DAY], ${NEW_YORK}, where: { ${name}: { in: ["2024-03-10", "2024-11-03"] } }) { nodes { ${name}Day n } } }`,
    );
    expect(rows).toEqual([
      ["2024-03-10", 23],
      ["2024-11-03", 25],
    ]);
  });

  test("a repeated hour is two rows", async () => {
    expect(
      await api.rows(
        `{ clock(groupBy: [AT_HOUR], ${NEW_YORK}, where: { at: { eq: "2024-11-03" }, atHourOfDay: { eq: 1 } }) { nodes { atHour n } } }`,
      ),
    ).toEqual([
      ["2024-11-03T01:00:00-04:00", 1],
      ["2024-11-03T01:00:00-05:00", 1],
    ]);
  });

  test("a half-hour offset", async () => {
    expect(
      await api.rows(
        '{ clock(groupBy: [AT_DAY, AT_HOUR], timeZone: "Asia/Kolkata", first: 1) { nodes { atDay atHour } } }',
      ),
    ).toEqual([["2024-03-08", "2024-03-08T05:00:00+05:30"]]);
    expect(
      await api.rows('{ clock(timeZone: "Asia/Kolkata", where: { at: { eq: "2024-03-08" } }) { nodes { n } } }'),
    ).toEqual([[19]]);
  });

  test("a plain timestamp is never shifted", async () => {
    expect(
      await api.rows(
        `{ clock(groupBy: [PLAIN_DAY], ${NEW_YORK}, where: { plain: { eq: "2024-03-10" } }) { nodes { plainDay n } } }`,
      ),
    ).toEqual([["2024-03-10", 24]]);
    expect(await api.get("{ tick(id: 1) { at plain } }")).toEqual({
      at: "2024-03-08T00:00:00Z",
      plain: "2024-03-08T00:00:00",
    });
  });

  test.each(["AT_DAY", "AT_HOUR", "AT_WEEK", "AT_DAY_OF_WEEK", "NAMED_MINUTE"])(
    "coordinates by %s hold in another zone",
    async (grain) => {
      const { nodes } = await api.get(
        `{ clock(groupBy: [${grain}], ${NEW_YORK}, weekStart: SUNDAY, where: { at: { gte: "2024-11-03" } }, first: 3) { nodes { n coordinates records { totalCount } } } }`,
      );
      expect(nodes.length).toBeGreaterThan(0);
      for (const { n, coordinates, records } of nodes) {
        expect(
          await api.rows('query ($at: ClockWhere) { clock(where: $at, timeZone: "Asia/Tokyo") { nodes { n } } }', {
            at: coordinates,
          }),
        ).toEqual([[n]]);
        expect(records.totalCount).toBe(n);
      }
    },
  );

  test.each(["+05:30", "PST", "Mars/Base", ""])("%j is not a zone", (zone) =>
    api.refuses(`{ clock(timeZone: "${zone}") { totalCount } }`, "BAD_USER_INPUT", /IANA/),
  );
});

describe("spans", () => {
  test.each([
    ["{ last: { count: 2, unit: MONTH } }", 31 + 29],
    ["{ current: MONTH }", 31],
    ["{ current: WEEK }", 7],
    ["{ last: { count: 1, unit: FISCAL_YEAR } }", 365],
    ['{ eq: "2024-Q1" }', 91],
    ['{ gt: "2025-11" }', 31],
    ['{ lt: "2019-02" }', 31],
    ['{ between: ["2024-02", "2024-03-02"] }', 31],
    ['{ gte: "2025-12-30T00:00:00.000001" }', 1],
    ['{ notIn: ["2019", "2020", "2021", "2022", "2023", "2024"] }', 1365],
    [
      `{ in: ${JSON.stringify(Array.from({ length: 24 }, (_, index) => `${2020 + (index % 2)}-${String(1 + (index >> 1)).padStart(2, "0")}-15`))} }`,
      24,
    ],
  ])("%s on the 31st", async (filter, days) =>
    expect(await api.rows(`{ diary(where: { on: ${filter} }) { nodes { n } } }`)).toEqual([[days]]),
  );

  test.each(["2024-13", "2023-02-29", "yesterday", "2024-Q5", "0000"])("%s is refused", (span) =>
    api.refuses(`{ diary(where: { on: { eq: "${span}" } }) { totalCount } }`, "BAD_USER_INPUT", /not a time/),
  );

  test("fiscal years and quarters", async () => {
    expect(
      await api.rows(
        '{ diary(groupBy: [ON_FISCAL_YEAR, ON_FISCAL_QUARTER], where: { on: { between: ["2024-03", "2024-04"] } }) { nodes { onFiscalYear onFiscalQuarter n } } }',
      ),
    ).toEqual([
      ["2023-04-01", "2024-01-01", 31],
      ["2024-04-01", "2024-04-01", 30],
    ]);
  });
});

describe("moving in time", () => {
  const rows = (grain, where, fields) =>
    api.rows(`{ diary(groupBy: [${grain}], where: { on: ${where} }) { nodes { ${fields} } } }`);

  test("a month's prior keeps the 31st, and reads before the filter", async () => {
    expect(await rows("ON_MONTH", '{ between: ["2024-02-10", "2024-04"] }', "n prior { n ids }")).toEqual([
      [20, 31, 31],
      [31, 29, 29],
      [30, 31, 31],
    ]);
    expect(await rows("ON_YEAR, ON_MONTH", '{ eq: "2024-01" }', "prior { n } trailing(periods: 2) { n ids }")).toEqual([
      [31, 62, 62],
    ]);
  });

  test("29 February, a 31st and week 53 have no earlier twin", async () => {
    expect(
      (await rows("ON_DAY", '{ between: ["2024-02-28", "2024-03-01"] }', "prior(unit: YEAR) { n }")).flat(),
    ).toEqual([1, null, 1]);
    expect((await rows("ON_DAY", '{ eq: "2025-02-28" }', "prior(unit: YEAR) { n }")).flat()).toEqual([1]);
    expect(
      (await rows("ON_DAY", '{ between: ["2024-05-30", "2024-05-31"] }', "prior(unit: MONTH) { ids }")).flat(),
    ).toEqual([1, 0]);
    // 2020 has a week 53 and 2019 has none. Week 1 of 2020 starts on 30 December 2019, and that of 2019 a day before the facts do.
    expect(
      (await rows("ON_WEEK", '{ between: ["2020-12-21", "2021-01-10"] }', "prior(unit: YEAR) { n }")).flat(),
    ).toEqual([7, null, 7]);
    expect((await rows("ON_WEEK", '{ eq: "2019-12-30" }', "prior(unit: YEAR) { n }")).flat()).toEqual([6]);
  });

  test("the facts with no time are in no other period", async () => {
    expect(await rows("ON_YEAR", '{ in: ["2019", null] }', "n prior { n } cumulative { n ids }")).toEqual([
      [365, null, 365, 365],
      [1000, null, null, 0],
    ]);
  });

  test("a year to date by weeks counts the days of the year, not of its weeks", async () => {
    expect(
      await rows("ON_WEEK", '{ between: ["2024-12-30", "2025-01-12"] }', "cumulative(reset: YEAR) { n ids }"),
    ).toEqual([
      [5, 5],
      [12, 12],
    ]);
  });

  test("the same hour a day before, across a skipped one", async () => {
    const query = `{ clock(groupBy: [AT_HOUR], ${NEW_YORK}, where: { at: { between: ["2024-03-11T01:00", "2024-03-11T03:00"] } }) { nodes { prior(unit: DAY) { n } trailing(periods: 30) { n } } } }`;
    expect(await api.rows(query)).toEqual([
      [1, 30],
      [0, 30],
      [1, 30],
    ]);
  });

  test("a unit that does not line up, or no period, is an error", async () => {
    await api.refuses(
      "{ diary(groupBy: [ON_WEEK]) { nodes { prior(unit: MONTH) { n } } } }",
      "BAD_USER_INPUT",
      /whole WEEK/,
    );
    await api.refuses("{ diary { nodes { prior { n } } } }", "BAD_USER_INPUT", /groupBy/);
  });

  test("fill gives a day its own number of hours", async () => {
    const count = async (day) =>
      (
        await api.get(
          `{ clock(groupBy: [AT_HOUR], ${NEW_YORK}, fill: true, where: { at: { eq: "${day}" } }) { totalCount } }`,
        )
      ).totalCount;
    expect([await count("2023-03-12"), await count("2023-11-05"), await count("2024-11-03")]).toEqual([23, 25, 25]);
    await api.refuses(
      '{ clock(groupBy: [AT_MINUTE], fill: true, where: { at: { between: ["1900", "2100"] } }) { totalCount } }',
      "LIMIT_EXCEEDED",
    );
  });
});
