// Values and SQL on which PostgreSQL and DuckDB differ. The mirror gives PostgreSQL's answer, or leaves the question to it.
import * as c from "cuboid";
import { sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { chanceFrom } from "../property/chance.ts";
import { createDatabase, reference } from "../support/database.ts";
import { mirrored, mirrorReady } from "../support/mirror.ts";
import { serve } from "../support/service.ts";

const SETUP = `create extension citext; create type size as enum ('small', 'large', 'medium'); create domain amount as numeric(10, 2);
  create table thing (id int primary key, price amount, free numeric, odd numeric(10, 2), ratio float8, n int, big bigint, word text,
    sorted text collate "en-x-icu", code char(3), mail citext, size size, day date, old date, at timestamptz, uid uuid, doc jsonb,
    twice int generated always as (n * 2) stored)`;

const ROWS = String.raw`insert into thing values
  (1, 1.00, 1.23456, 1, 2.5, 7, 9223372036854775807, 'a_b', 'b', 'a', 'Ann@x', 'small', '2024-02-29', '0044-03-15 BC', '2024-10-27 00:30+00',
    'ffffffff-0000-0000-0000-000000000000', '{"a": 1.50}'),
  (2, 99999999.99, 10.0, 'NaN', 1.5e-7, -7, 9223372036854775807, E'tab\t new\nline \\N \\\\n "q'' é😀', 'B', 'a b', 'ann@X', 'medium', 'infinity', '2020-01-01',
    '2024-10-27 01:30+00', '00000000-0000-0000-0000-000000000001', '{"a": "x"}'),
  (3, 1.10, -0.5, 3, 0.1, 0, -1, '', 'a', 'abc', 'bob@x', 'large', '-infinity', null, '1883-11-18 17:00+00', '7fffffff-0000-0000-0000-000000000000', 'null'),
  (4, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null),
  (5, 0, 100, 0, 0.2, 2, 0, '\N', 'Ä', '', 'Bob@x', 'small', '9999-12-31', '2020-01-01', 'infinity', null, '{}'),
  (6, 1, 7, 0, 1e6, 2, 0, 'axb', 'a', 'a', 'cy@x', 'small', '0001-01-01', '2020-01-01', '1960-01-01 00:00:00.000001+00', null, '[]')`;

const thing = pg.pgTable("thing", {
  id: pg.integer().primaryKey(),
  price: pg.numeric(),
  free: pg.numeric(),
  odd: pg.numeric(),
  ratio: pg.doublePrecision(),
  n: pg.integer(),
  big: pg.bigint({ mode: "bigint" }),
  word: pg.text(),
  sorted: pg.text(),
  code: pg.char({ length: 3 }),
  mail: pg.customType({ dataType: () => "citext" })(),
  size: pg.pgEnum("size", ["small", "large", "medium"])(),
  day: pg.date(),
  old: pg.date(),
  at: pg.timestamp({ withTimezone: true }),
  uid: pg.uuid(),
  doc: pg.jsonb(),
  twice: pg.integer(),
});
const entities = c.entities({ tables: { thing } });
const whole = { type: "integer" };
const things = c.cube("stats", entities.thing, (row) => ({
  dimensions: {
    ...Object.fromEntries(
      ["price", "ratio", "n", "word", "sorted", "code", "mail", "size", "day", "old", "at", "uid", "twice"].map(
        (name) => [name, row[name]],
      ),
    ),
    half: c.dimension(sql`${row.n} / 2`, whole),
    rounded: c.dimension(sql`round(${row.ratio})`, { type: "float" }),
    start: c.dimension(sql`substr(${row.word}, -1, 3)`),
    upper: c.dimension(sql`upper(${row.sorted})`),
    member: c.jsonPath(row.doc, ["a"]),
    today: c.dimension(sql`${row.day} > current_date`, { type: "boolean" }),
    other: c.dimension(sql`(select max(id) from thing)`, whole),
    kind: c.dimension(sql`case when not ${row.n} in (7, 0) then 'few' when ${row.n} between -1 and 1 then 'none' end`),
  },
  metrics: {
    count: c.count(),
    prices: c.sum(row.price),
    frees: c.sum(row.free),
    odds: c.sum(row.odd),
    ratios: c.sum(row.ratio),
    bigs: c.sum(row.big),
    thirds: c.sum(sql`${row.price} / 3`),
    huge: c.sum(sql`${row.price} * 2000000000`),
    mixed: c.sum(sql`coalesce(${row.free}, 0.000) - ${row.price} * -${row.n}`),
    inverse: c.sum(sql`1 / ${row.n}`),
    remainder: c.sum(sql`1 % ${row.n}`),
    overflow: c.sum(sql`${row.n} * 2000000000`),
    mean: c.avg(row.free),
    spread: c.stddev(row.free),
    middle: c.percentile(row.ratio, 0.3),
    firstWord: c.min(row.sorted),
    largest: c.max(row.size),
    mails: c.countDistinct(row.mail),
  },
}));
const model = c.model({ entities, cubes: [things] });

const grouped = (name, args = "") =>
  `(groupBy: [${name.replace(/[A-Z]/g, "_$&").toUpperCase()}] ${args}) { edges { cursor node { ${name} count } } HOW }`;
const filtered = (where) => `(where: ${where}) { totals { count prices } HOW }`;
const totals = (names) => `{ totals { ${names} } HOW }`;

const FROM_THE_MIRROR = [
  ...[
    "price",
    "ratio",
    "word",
    "sorted",
    "code",
    "size",
    "uid",
    "half",
    "rounded",
    "start",
    "upper",
    "member",
    "kind",
  ].map((name) => grouped(name)),
  ...["dayDay", "dayMonth", "dayYear", "dayQuarter", "dayWeek", "dayDayOfWeek", "atHour"].map((name) => grouped(name)),
  ...["Europe/Paris", "America/New_York", "Asia/Kathmandu"].flatMap((zone) =>
    ["atHour", "atDay", "atHourOfDay"].map((name) => grouped(name, `timeZone: "${zone}"`)),
  ),
  grouped("size", "orderBy: [{ field: SIZE, direction: DESC }], first: 2"),
  ...["prices frees ratios bigs", "thirds mixed mean", "spread middle", "firstWord largest"].map(totals),
  ...[
    '{ price: { eq: "1.004" } }',
    '{ price: { in: ["1", "1.100"] } }',
    "{ ratio: { gt: 0.1 } }",
    String.raw`{ word: { like: "a\\_b" } }`,
    '{ word: { like: "a_b" } }',
    '{ word: { matches: "x" } }',
    `{ word: { eq: "'); drop table t; --" } }`,
    '{ code: { eq: "a  " } }',
    '{ mail: { eq: "ANN@X" } }',
    '{ sorted: { gt: "a" } }',
    '{ uid: { eq: "FFFFFFFF-0000-0000-0000-000000000000" } }',
    '{ day: { gte: "2024-02" } }',
    '{ old: { lt: "2000" } }',
  ].map(filtered),
];

const FROM_POSTGRES = [
  [totals("odds"), /exact numbers/],
  [totals("huge"), /too large/],
  [totals("mails"), /only PostgreSQL can compare/],
  [grouped("today"), /reads the clock/],
  [grouped("other"), /subquery/],
  [grouped("twice"), /generated/],
];

describe.each(["copied", "streamed"])("%s", async (way) => {
  const url = await createDatabase(way === "copied" ? `${SETUP}; ${ROWS}` : SETUP);
  const usual = serve(model, url);
  const api = await mirrored(serve(model, url, { mirror: "always" }));
  if (way === "streamed") {
    // The first rows do not fit an empty copy. Written again, they come through the stream.
    await reference(url, ROWS);
    await mirrorReady(api.engine);
    const { copy } = api.engine.mirror.live;
    await reference(url, "delete from thing");
    await reference(url, ROWS);
    await reference(url, "update thing set n = n");
    await mirrorReady(api.engine);
    expect(api.engine.mirror.live.copy).toBe(copy);
  }
  const compare = async (query) => {
    const { explain, ...answer } = await api.get(`{ stats${query.replace("HOW", "explain { engine engineReason }")} }`);
    expect(answer).toEqual(await usual.get(`{ stats${query.replace("HOW", "")} }`));
    return explain;
  };

  test.each(FROM_THE_MIRROR)("%s", async (query) => {
    expect(await compare(query)).toEqual({ engine: "mirror", engineReason: null });
  });

  test.each(FROM_POSTGRES)("%s is left to PostgreSQL", async (query, reason) => {
    expect(await compare(query)).toEqual({ engine: "postgres", engineReason: expect.stringMatching(reason) });
  });

  test.each(["inverse", "remainder", "overflow"])("%s fails as it does without the mirror", async (metric) => {
    const query = `{ stats { totals { ${metric} } } }`;
    const { errors } = await usual.ask(query);
    expect(errors).toHaveLength(1);
    expect((await api.ask(query)).errors).toEqual(errors);
  });

  test("sums keep the digits that PostgreSQL prints", async () => {
    const { totals: found } = await api.get("{ stats { totals { frees bigs thirds } } }");
    expect([Object.values(found)]).toEqual(
      await reference(url, "select sum(free), sum(big), sum(price / 3) from thing"),
    );
  });
});

test("floats of any size are added up by their printed digits", async () => {
  const chance = chanceFrom(7);
  const floats = Array.from({ length: 500 }, () => (chance.between(-1e9, 1e9) / 7) * 10 ** chance.between(-14, 0));
  const url = await createDatabase(`${SETUP}; insert into thing (id, n, ratio)
    select id, id % 50, ratio from unnest('{${floats}}'::float8[]) with ordinality as _(ratio, id)`);
  const api = await mirrored(serve(model, url, { mirror: "always" }));
  const { nodes, explain } = await api.get("{ stats(groupBy: [N]) { nodes { ratios } explain { engine } } }");
  const sums = await reference(url, "select sum(ratio::text::numeric)::float8 from thing group by n order by n");
  expect(nodes.map(({ ratios }) => ratios)).toEqual(sums.map(Number));
  expect(explain.engine).toBe("mirror");
});
