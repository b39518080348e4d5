import * as c from "cuboid";
import { arrayContains, arrayOverlaps, avg, count, eq, inArray, max, sum } from "drizzle-orm";
import { bit, char, customType, date, integer, json, jsonb, pgEnum, pgTable, pgView, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { createDatabase } from "../support/database.ts";
import { leaves, serve } from "../support/service.ts";

const id = () => integer().primaryKey();

describe.each([
  // What the parent's and the child's column are, and how the second child spells its reference to "ann".
  ["citext off the search path", "addons.citext", "addons.citext", "ANN"],
  ["citext that is declared as text", "addons.citext", "addons.citext", "ANN"],
  ["two collations", 'text collate "C"', 'text collate "POSIX"', "ann"],
  ["a case-blind key", "text collate blind", "text", "ANN"],
  ["a case-blind key and another collation", "text collate blind", 'text collate "C"', "ANN"],
  ["a case-blind reference", "text", "text collate blind", "ann"],
])("a foreign key over %s", async (title, keyType, referenceType, spelling) => {
  // Where the key tells case apart, ANN is someone else, with one visit.
  const hasNamesake = spelling === "ann";
  const url = await createDatabase(`
    create schema addons; create extension citext schema addons;
    create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create table member (code ${keyType} primary key, name text);
    create table visit (id int primary key, code ${referenceType}, minutes int);
    insert into member values ('ann', 'Ann'), ('${hasNamesake ? "ANN" : "bo"}', 'Other');
    insert into visit values (1, 'ann', 1), (2, '${spelling}', 2), (3, '${hasNamesake ? "ANN" : "bo"}', 40)`);
  const code = title.startsWith("citext off") ? customType({ dataType: () => "citext" }) : text;
  const member = pgTable("member", { code: code().primaryKey(), name: text() });
  const visit = pgTable("visit", { id: id(), code: code().references(() => member.code), minutes: integer() });
  const club = c.entities({
    tables: { member, visit },
    relations: {
      visit: { member: c.belongsTo("member") },
      member: {
        visits: c.hasMany("visit"),
        last: c.hasOne("visit", { orderBy: [{ field: "id", direction: "DESC" }] }),
      },
    },
  });
  const usage = c.cube("usage", club.visit, (row) => ({
    dimensions: { who: row.member.name, member: row.member, shared: row.code },
    metrics: { minutes: c.sum(row.minutes), members: c.count(row.member) },
  }));
  const roll = c.cube("roll", club.member, (row) => ({
    dimensions: { who: row.name, shared: row.code },
    metrics: { visited: c.sum(row.visits.minutes), latest: c.sum(row.last.minutes) },
  }));
  const model = c.model({ entities: club, cubes: [usage, roll, c.virtualCube("both", [roll, usage])] });

  test.each(["always", "never"])(
    "joins as PostgreSQL's constraint does (aggregateFirst: %s)",
    async (aggregateFirst) => {
      const api = serve(model, url, { aggregateFirst });
      const byName = "orderBy: [{ field: NAME }]";
      const answers = {
        "usage(groupBy: [WHO]) { nodes { who minutes } }": ["Ann", 3, "Other", 40],
        "usage(groupBy: [MEMBER], orderBy: [{ field: MINUTES }]) { nodes { member { name } minutes members } }": [
          "Ann",
          3,
          1,
          "Other",
          40,
          1,
        ],
        "roll(groupBy: [WHO]) { nodes { who visited latest } }": ["Ann", 3, 2, "Other", 40, 40],
        [`members(${byName}) { nodes { visits { totalCount } last { id } usage { totals { minutes } } } }`]: [
          2, 2, 3, 1, 3, 40,
        ],
        "members(where: { visits: { some: { id: { eq: 2 } } } }) { nodes { name } }": ["Ann"],
        "visits { nodes { member { name } } }": ["Ann", "Ann", "Other"],
      };
      for (const [query, values] of Object.entries(answers))
        expect([query, ...leaves(await api.get(`{ ${query} }`))]).toEqual([query, ...values]);
      const shared = await api.rows("{ both(groupBy: [SHARED]) { nodes { minutes } } }");
      expect(shared.flat().reduce((total, minutes) => total + minutes)).toBe(43);
    },
  );
});

describe("unusual columns", async () => {
  const url = await createDatabase(String.raw`
    create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    create type level as enum ('low', 'mid', 'high'); create domain inner_urgency as level; create domain urgency as inner_urgency;
    create table mask (bits bit(4) primary key); insert into mask values (B'0001'), (B'1010');
    create table fact (id int primary key, urgency urgency, code char(8), email text collate blind, bits bit(4), raw json, body jsonb, tags text[], day date);
    insert into fact values
      (1, 'high', 'AB12', 'Bob@x.test', B'0001', '{"a":"x\u0000y","b":"\\u0000","n":1}', '{"n":2,"on":"2024-01-05"}', '{red,big}', '2020-01-01'),
      (2, 'low', 'AB34', 'ann@x.test', B'1010', '{"n":1e400}', '{"n":2.0,"on":""}', '{blue}', '2020-01-01'),
      (3, 'mid', 'CD12', 'BOB@x.test', B'1010', null, '{"n":"","on":" "}', '{}', '2020-01-01');
    create type two as (n int, word text); create table pair (key two primary key); insert into pair values ('(1,a)'), ('(2,b)');
    alter table fact add pair two; update fact set pair = key from pair where (key).n = id;
    create view tally as select code, count(*) as facts, sum(id) as total, avg(id) as mean, max(id) as highest from fact group by 1`);
  const mask = pgTable("mask", { bits: bit({ dimensions: 4 }).primaryKey() });
  const two = customType({ dataType: () => "two" });
  const pair = pgTable("pair", { key: two().primaryKey() });
  const fact = pgTable("fact", {
    pair: two(),
    id: id(),
    urgency: pgEnum("level", ["low", "mid", "high"])(),
    code: char({ length: 8 }),
    email: text(),
    bits: bit({ dimensions: 4 }),
    raw: json(),
    body: jsonb(),
    tags: text().array(),
    day: date(),
  });
  const computed = {
    facts: count().as("facts"),
    total: sum(fact.id).as("total"),
    mean: avg(fact.id).as("mean"),
    highest: max(fact.id).as("highest"),
  };
  const tally = pgView("tally").as((builder) =>
    builder
      .select({ code: fact.code, ...computed })
      .from(fact)
      .groupBy(fact.code),
  );
  const db = c.entities({
    tables: { mask, pair, fact, tally },
    keys: { tally: ["code"] },
    relations: {
      pair: { facts: c.hasMany("fact", { by: "pair" }) },
      fact: { paired: c.belongsTo("pair", { by: "pair" }) },
      mask: { facts: c.hasMany("fact", { by: "bits" }) },
    },
  });
  const stats = c.cube("stats", db.fact, (row) => ({
    dimensions: {
      urgency: row.urgency,
      email: row.email,
      day: row.day,
      seats: c.jsonPath(row.body, ["n"], { type: "integer" }),
      manySeats: c.jsonPath(row.body, ["n"], { type: "bigint" }),
      on: c.jsonPath(row.body, ["on"], { type: "date" }),
      nul: c.jsonPath(row.raw, ["a"]),
      backslash: c.jsonPath(row.raw, ["b"]),
    },
    metrics: { facts: c.count(), ids: c.sum(row.id), worst: c.max(row.urgency) },
    segments: {
      red: arrayContains(row.tags, ["red", "big"]),
      coloured: arrayOverlaps(row.tags, ["red", "blue"]),
      first: eq(row.body, { n: 2, on: "2024-01-05" }),
      listed: inArray(row.id, [1, 3]),
    },
    rollups: { daily: { dimensions: ["dayDay", "email"], metrics: ["ids"] } },
  }));
  const census = c.cube("census", db.tally, (row) => ({
    metrics: Object.fromEntries(Object.keys(computed).map((name) => [name, c.sum(row[name])])),
  }));
  const api = serve(c.model({ entities: db, cubes: [stats, census] }), url);
  const ids = (where) => `facts(where: ${where}) { nodes { id } }`;
  const segment = (name) => `stats(where: { segment: { ${name}: true } }) { totals { ids } }`;

  test.each([
    ["stats(groupBy: [URGENCY]) { nodes { urgency } totals { worst } }", ["low", "mid", "high", "high"]],
    [ids("{ urgency: { in: [low, high] } }"), [1, 2]],
    ["facts(orderBy: [{ field: URGENCY }]) { nodes { id } }", [2, 3, 1]],
    ["masks { nodes { bits facts { totalCount } } }", ["0001", 1, "1010", 2]],
    [ids('{ code: { endsWith: "12" } }'), [1, 3]],
    [ids('{ code: { matches: "B\\\\d+$" } }'), [1, 2]],
    [ids('{ code: { eq: "ab12    ", ignoreCase: true } }'), [1]],
    [ids('{ code: { in: ["ab12    ", "ab34"], ignoreCase: true } }'), [1, 2]],
    [ids('{ email: { startsWith: "bob" } }'), [1, 3]],
    [ids('{ email: { contains: "OB", ignoreCase: true } }'), [1, 3]],
    [ids('{ email: { matches: "^bob" } }'), [1, 3]],
    ["facts { nodes { raw } }", ["x\0y", "\\u0000", 1, "1e400", null]],
    ["stats(groupBy: [NUL, BACKSLASH], first: 1) { nodes { nul backslash } }", ["x\x1ay", "\\u0000"]],
    ["stats(groupBy: [SEATS, MANY_SEATS]) { nodes { seats manySeats facts } }", [2, "2", 2, null, null, 1]],
    ["stats(groupBy: [ON_DAY]) { nodes { onDay facts } }", ["2024-01-05", 1, null, 2]],
    [
      "statsPivot(rows: [URGENCY], columns: [EMAIL], metrics: [IDS]) { rows { cells { value } } }",
      [2, null, null, 3, null, 1],
    ],
    ["pairs { nodes { facts { totalCount nodes { paired { key } } } } }", [1, "(1,a)", 1, "(2,b)"]],
    [segment("red"), [1]],
    [segment("coloured"), [3]],
    [segment("first"), [1]],
    [segment("listed"), [4]],
  ])("%s", async (query, values) => {
    expect(leaves(await api.get(`{ ${query} }`))).toEqual(values);
  });

  test("the numbers that a Drizzle view computes can be added up", async () => {
    expect(leaves(await api.get("{ census { totals { facts total mean highest } } }")).map(Number)).toEqual([
      3, 6, 6, 6,
    ]);
  });

  test("a rollup matches patterns as the facts do, and a dataset refuses what it cannot group", async () => {
    await c.refreshRollups(api.engine);
    const query = '{ stats(where: { email: { matches: "^bob" } }) { totals { ids } explain { source } } }';
    expect(leaves(await api.get(query))).toEqual([4, "rollup daily"]);
    const dataset = c.createClient(api.engine).cube("stats").groupBy("email").select("ids").dataset();
    await expect(dataset).rejects.toThrow(/email has a nondeterministic collation/);
  });
});
