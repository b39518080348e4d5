import { belongsTo, count, cube, entities, formula, hasMany, model, sum } from "cuboid";
import { sql } from "drizzle-orm";
import { char, date, integer, interval, jsonb, pgTable, timestamp, varchar } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { music } from "../schema/entities.ts";
import store from "../schema/model.ts";
import { verifyModel } from "../src/inspect/verify.ts";
import { createDatabase, reference, storeUrl } from "./support/database.ts";
import { comparable, engineFor, leaves, serve } from "./support/service.ts";
import { expected } from "./support/store.ts";

const url = await createDatabase(`
  create table code (id char(4) primary key); insert into code values ('a');
  create table fact (id int primary key, code varchar references code, q int, day date, at timestamptz, span interval, doc jsonb);
  insert into fact values
    (1, 'a', 3, '2024-01-05', '2024-04-07 00:10+11', '1 month', 'null'), (2, 'a ', 4, '2024-03-05', '2024-04-07 04:10+10:30', '30 days', null),
    (3, null, null, 'infinity', null, null, '1'), (4, null, null, '-infinity', null, null, '1');
  create table parent (id int primary key); create table heir () inherits (parent); insert into parent values (1); insert into heir values (1)`);
const code = pgTable("code", { id: char({ length: 4 }).primaryKey() });
const fact = pgTable("fact", {
  id: integer().primaryKey(),
  code: varchar().references(() => code.id),
  q: integer(),
  day: date(),
  at: timestamp({ withTimezone: true }),
  span: interval(),
  doc: jsonb(),
});
const db = entities({
  tables: { code, fact },
  relations: { code: { facts: hasMany("fact") }, fact: { coded: belongsTo("code") } },
});
const stats = cube("stats", db.fact, ({ id, q, day, at, span, doc, coded }) => ({
  dimensions: { id, day, at, span, doc, coded },
  metrics: {
    n: count(),
    q: sum(q),
    per: formula(["q", "n"], (metrics) => sql`${metrics.q} / ${metrics.n}`, { type: "float" }),
  },
}));
const api = serve(model({ entities: db, cubes: [stats] }), url);
const demo = serve(store, storeUrl());

test("a formula divides alike in a row and in a total", async () => {
  expect(
    leaves(
      await api.get('{ stats(groupBy: [DAY_YEAR], where: { day: { eq: "2024" } }) { nodes { per } totals { per } } }'),
    ),
  ).toEqual([3.5, 3.5]);
});

test("text that refers to char(n) ignores trailing spaces", async () => {
  expect(await api.rows("{ codes { nodes { facts { totalCount } stats { totals { n } } } } }")).toEqual([[2, 2]]);
  expect(await api.rows("{ facts(first: 2) { nodes { coded { id } } } }")).toEqual([["a   "], ["a   "]]);
  expect(await api.rows("{ stats(groupBy: [CODED]) { nodes { n } } }")).toEqual([[2], [2]]);
});

test("check reads the rows of a table that others inherit from", async () => {
  const parents = model({
    entities: entities({ tables: { parent: pgTable("parent", { id: integer().primaryKey() }) } }),
  });
  expect(await verifyModel(engineFor(parents, url))).toEqual([expect.stringMatching(/its key \(id\) is not unique/)]);
});

describe("time", () => {
  test("infinity is a group, with no periods filled up to it and no prior", async () => {
    expect(await api.rows("{ stats(groupBy: [DAY_MONTH], fill: true) { nodes { dayMonth n prior { n } } } }")).toEqual([
      ["-infinity", 1, 0],
      ["2024-01-01", 1, 0],
      ["2024-02-01", 0, 1],
      ["2024-03-01", 1, 0],
      ["infinity", 1, 0],
    ]);
    expect(await api.rows("{ stats(groupBy: [DAY_WEEK]) { nodes { prior(unit: YEAR) { n } } } }")).toEqual(
      Array(4).fill([0]),
    );
  });

  test("hours are filled across a clock change of half an hour", async () => {
    const rows = await api.rows(
      '{ stats(groupBy: [AT_HOUR], timeZone: "Australia/Lord_Howe", fill: true, where: { at: { gte: "2024-04-06T23:00", lt: "2024-04-07T05:00" } }) { nodes { atHour n } } }',
    );
    expect(rows.map(([hour, n]) => [hour.slice(11, 16), n])).toEqual([
      ["23:00", 0],
      ["00:00", 1],
      ["01:00", 0],
      ["01:30", 0],
      ["02:00", 0],
      ["03:00", 0],
      ["04:00", 1],
    ]);
  });

  test("prior lifts nothing from a filter that has no start", async () => {
    const rows = await demo.rows(
      '{ sales(groupBy: [INVOICE_DATE_YEAR], where: { or: [{ invoiceDate: { gte: "2023" } }, { genre: { eq: "Jazz" } }] }) { nodes { lineCount prior { lineCount } } } }',
    );
    expect(comparable(rows)).toEqual(
      await expected(
        "select count(*), lag(count(*), 1, 0::bigint) over (order by extract(year from at)) from line where at >= '2023-01-01' or genre = 'Jazz' group by extract(year from at)",
      ),
    );
  });

  test("a period before the filter has no share of the filter's total", () =>
    demo.refuses(
      '{ sales(groupBy: [INVOICE_DATE_YEAR], where: { invoiceDate: { eq: "2023" } }) { nodes { prior { revenueShare } } } }',
      "BAD_USER_INPUT",
      /outside the filter/,
    ));
});

describe("to-many dimensions", () => {
  test("a breakdown's filter on its parent's dimension means has some", async () => {
    const rows = await demo.rows(
      '{ sales(groupBy: [PLAYLIST], where: { playlist: { eq: "Staff Picks" } }) { nodes { breakdown(where: { playlist: { eq: "Essentials" } }) { totals { lineCount } } } } }',
    );
    const on = (name) =>
      `track_id in (select track_id from playlist_track join playlist using (playlist_id) where name = '${name}')`;
    const wanted = await expected(`select count(*) from line where ${on("Staff Picks")} and ${on("Essentials")}`);
    expect([comparable(rows), wanted[0][0] > 0]).toEqual([wanted, true]);
  });

  test("two through one relation are not crossed", async () => {
    const lists = cube("lists", music.track, ({ playlists }) => ({
      dimensions: { list: playlists, name: playlists.name },
      metrics: { n: count() },
    }));
    const rows = await serve(model({ entities: music, cubes: [lists] }), storeUrl()).rows(
      "{ lists(groupBy: [LIST, NAME]) { nodes { list { playlistId } name n } } }",
    );
    const wanted = await reference(
      storeUrl(),
      `select playlist_id, p.name, count(*) from track left join playlist_track using (track_id)
       left join playlist p using (playlist_id) group by 1, 2 order by 1`,
    );
    expect(rows.map((row) => row.map((value) => value && String(value)))).toEqual(wanted);
  });
});

describe("pivots", () => {
  test("equal intervals meet, however they are spelt", async () => {
    const { rows } = await api.get(
      "{ statsPivot(rows: [SPAN], columns: [ID], metrics: [Q], where: { id: { lte: 2 } }) { rows { cells { value } } } }",
    );
    expect(rows.map(leaves)).toEqual([[3, 4]]);
  });

  test("keys that look alike are refused, and never merged", () =>
    api.refuses(
      "{ statsPivot(rows: [DOC], metrics: [Q]) { csv } }",
      "BAD_USER_INPUT",
      /cannot tell some values of doc apart/,
    ));
});
