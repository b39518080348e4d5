import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { count, countDistinct, cube, entities, model, refreshRollups, rollupStatus, sum, time } from "cuboid";
import { sql } from "drizzle-orm";
import { date, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { cuboid, eventually, scratch, service, start } from "./support/command.ts";
import { createDatabase, reference } from "./support/database.ts";
import { withConnection } from "./support/server.ts";
import { leaves, serve } from "./support/service.ts";

const SETUP = `create table hit (id serial primary key, at timestamptz, page text, bytes int);
  insert into hit (at, page, bytes) select at, 'p' || extract(hour from at)::int % 2, 10 from generate_series(timestamptz '2024-01-01 00:00Z', '2024-03-10 23:00Z', '1 hour') at;
  insert into hit (at, page, bytes) values (null, 'p0', 1);`;
const HOURS = 70 * 24;
const hit = pgTable("hit", {
  id: integer().primaryKey(),
  at: timestamp({ withTimezone: true }),
  page: text(),
  bytes: integer(),
});
const DAILY = { dimensions: ["page", "atDay"], metrics: ["n", "bytes"], lookBackDays: 2 };

function traffic(extra, bytes = (row) => sum(row.bytes)) {
  const db = entities({ tables: { hit } });
  const members = (row) => ({
    dimensions: { page: row.page, at: row.at, size: row.bytes },
    metrics: { n: count(), bytes: bytes(row), pages: countDistinct(row.page) },
  });
  return model({ entities: db, cubes: [cube("traffic", db.hit, (row) => ({ ...members(row), ...extra }))] });
}

async function setUp(extra, settings = {}) {
  const url = await createDatabase(SETUP);
  const clock = { now: Date.parse("2024-03-10T12:00:00Z") };
  const api = serve(traffic(extra), url, { now: () => clock.now, ...settings });
  const total = async (on = api) => (await on.get("{ traffic { totals { n } } }")).totals.n;
  return {
    url,
    api,
    clock,
    total,
    add: (at) => reference(url, `insert into hit (at, page, bytes) values ('${at}Z', 'p0', 10)`),
  };
}

const explain = async (api, args, fields = "n") =>
  (await api.get(`{ traffic${args && `(${args})`} { nodes { ${fields} } explain { source passedOver { reason } } } }`))
    .explain;

describe("choosing a table", async () => {
  const { api } = await setUp({ rollups: { daily: DAILY } });
  const unbuilt = await explain(api, "");
  await refreshRollups(api.engine);

  test("one that is not built is passed over", () =>
    expect(unbuilt).toEqual({ source: "facts", passedOver: [{ reason: expect.stringMatching(/not built/) }] }));

  test.each([
    "",
    "groupBy: [AT_MONTH, PAGE]",
    "groupBy: [AT_WEEK], weekStart: SUNDAY",
    'where: { at: { gte: "2024-02" }, atDayOfWeek: { eq: 1 } }',
    'timeZone: "Asia/Tokyo", groupBy: [PAGE]',
  ])("it answers (%s)", async (args) => expect((await explain(api, args)).source).toBe("rollup daily"));

  test.each([
    ["groupBy: [AT_HOUR]", "n", /do not line up/],
    ['groupBy: [AT_DAY], timeZone: "Asia/Tokyo"', "n", /cut in UTC/],
    ['where: { at: { eq: "2024-02", timeZone: "Asia/Tokyo" } }', "n", /cuts through/],
    ["where: { size: { gt: 1 } }", "n", /no size/],
    ["", "n(where: { size: { gt: 1 } })", /no size/],
    ['where: { at: { gte: "2024-03-10" } }', "n", /starts after/],
    ["", "pages", /cannot be merged/],
  ])("it does not answer (%s) { %s }, and says why", async (args, fields, reason) => {
    expect(await explain(api, args, fields)).toEqual({
      source: "facts",
      passedOver: [{ reason: expect.stringMatching(reason) }],
    });
  });

  test("a fiscal year is not read for one of the same column that starts in another month", async () => {
    const db = entities({ tables: { hit } });
    const years = cube("traffic", db.hit, (row) => ({
      dimensions: { ours: time(row.at, { fiscalYearStart: 2 }), theirs: time(row.at, { fiscalYearStart: 3 }) },
      metrics: { n: count() },
      rollups: { yearly: { dimensions: ["oursFiscalYear"], metrics: ["n"] } },
    }));
    const fiscal = serve(model({ entities: db, cubes: [years] }), await createDatabase(SETUP));
    await refreshRollups(fiscal.engine);
    const answer = (name) =>
      fiscal.get(`{ traffic(groupBy: [${name}_FISCAL_YEAR]) { nodes { n } explain { source } } }`);
    expect([await answer("OURS"), await answer("THEIRS")].map(leaves)).toEqual([
      [31 * 24, 39 * 24, 1, "rollup yearly"],
      [60 * 24, 10 * 24, 1, "facts"],
    ]);
  });

  test("metrics are split across the user's own tables, by size", async () => {
    const counts = pgTable("counts", { month: date(), n: integer() });
    const sizes = pgTable("sizes", { page: text(), bytes: integer() });
    const { api, url } = await setUp({
      rollups: {
        daily: DAILY,
        counts: {
          table: counts,
          dimensions: { atMonth: counts.month },
          metrics: { n: counts.n },
          rows: 2,
          before: "2024-03",
        },
        sizes: { table: sizes, dimensions: { page: sizes.page }, metrics: { bytes: sizes.bytes }, rows: 2 },
      },
    });
    await reference(
      url,
      "create table counts as select date_trunc('month', at at time zone 'UTC')::date as month, count(*)::int n from hit where at < '2024-03-05' or at is null group by 1",
    );
    await reference(url, "create table sizes as select page, sum(bytes)::int bytes from hit group by 1");
    await refreshRollups(api.engine);
    expect((await explain(api, "", "n bytes")).source).toBe("rollup counts + rollup sizes");
    expect(await api.rows("{ traffic { nodes { n bytes } } }")).toEqual([[HOURS + 1, HOURS * 10 + 1]]);
  });
});

describe("keeping one", () => {
  const source = async (api) => (await explain(api, "")).source;

  test("new facts are added to it at once, and a refresh reads only the recent ones", async () => {
    const { api, total, add, clock } = await setUp({ rollups: { daily: DAILY } });
    await refreshRollups(api.engine);
    await add("2024-03-10 13:00");
    expect([await total(), await source(api)]).toEqual([HOURS + 2, "rollup daily"]);
    await add("2024-03-08 13:00");
    expect([await total(), await source(api)]).toEqual([HOURS + 3, "facts"]);
    clock.now += 5 * 86_400_000;
    expect(await refreshRollups(api.engine)).toEqual([
      { rollup: "traffic.daily", outcome: "refreshed", rows: 70 * 2 + 1 },
    ]);
    expect([await total(), await source(api)]).toEqual([HOURS + 3, "rollup daily"]);
  });

  const NEW_FACT = "insert into hit (at, page, bytes) values ('2024-03-10 13:00Z', 'p0', 1000)";
  const BYTES = HOURS * 10 + 1;
  const WRITES = [
    ["a date is set", "update hit set at = '2024-03-10 11:00Z' where at is null", 0],
    ["a date is set in the past", "update hit set at = '2024-01-02Z' where at is null", 0],
    ["a date is cleared", "update hit set at = null where at = '2024-03-10 01:00Z'", 0],
    ["an old fact moves to today", "update hit set at = '2024-03-10 11:00Z' where id = 1", 0],
    ["an old fact changes", "update hit set bytes = 15 where id = 1", 5],
    ["an old fact is deleted", "delete from hit where id = 1", -10],
    ["a fact arrives late", "insert into hit (at, page, bytes) values ('2024-01-05Z', 'p0', 7)", 7],
  ];
  const bytes = (api, more = "") => api.get(`{ traffic { totals { bytes ${more} } explain { source } } }`);

  test.each(WRITES)("a small table is read itself once %s, until a refresh", async (_, write, change) => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } });
    await refreshRollups(api.engine);
    for (const sql of [write, NEW_FACT]) await reference(url, sql);
    const totals = { bytes: BYTES + change + 1000 };
    expect(await bytes(api)).toEqual({ totals, explain: { source: "facts" } });
    expect((await explain(api, "")).passedOver).toEqual([{ reason: expect.stringMatching(/changed.*refresh/) }]);
    await refreshRollups(api.engine);
    expect(await bytes(api)).toEqual({ totals, explain: { source: "rollup daily" } });
  });

  /** PostgreSQL counts a connection's writes a moment after it closes. */
  const counted = (url, writes) =>
    eventually(async () =>
      expect(
        await reference(url, "select n_tup_ins + n_tup_upd + n_tup_del from pg_stat_user_tables where relname = 'hit'"),
      ).toEqual([[String(HOURS + 1 + writes)]]),
    );

  test.each(WRITES)("a large table's rollup keeps to its last refresh once %s", async (_, write, change) => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } }, { rollupCheckRows: 100 });
    await refreshRollups(api.engine);
    for (const sql of [write, NEW_FACT]) await reference(url, sql);
    await counted(url, 2);
    expect(await bytes(api)).toEqual({
      totals: { bytes: BYTES },
      explain: { source: "rollup daily, as of its last refresh" },
    });
    const now = BYTES + change + 1000;
    expect(await bytes(api, "big: n(where: { size: { gt: 999 } })")).toEqual({
      totals: { bytes: now, big: 1 },
      explain: { source: "facts" },
    });
    await refreshRollups(api.engine);
    expect(await bytes(api)).toEqual({ totals: { bytes: now }, explain: { source: "rollup daily" } });
  });

  test("a large table that only grows has its new facts added at once", async () => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } }, { rollupCheckRows: 100 });
    await refreshRollups(api.engine);
    await reference(url, NEW_FACT);
    await counted(url, 1);
    expect(await bytes(api)).toEqual({ totals: { bytes: BYTES + 1000 }, explain: { source: "rollup daily" } });
    expect((await refreshRollups(api.engine))[0].outcome).toBe("refreshed");
  });

  test("a refresh finds a late fact whose key is not the highest", async () => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } }, { rollupCheckRows: 100 });
    await refreshRollups(api.engine);
    await reference(url, "insert into hit values (-1, '2024-01-05Z', 'p0', 7)");
    expect((await refreshRollups(api.engine))[0].outcome).toBe("built");
    expect(await bytes(api)).toEqual({ totals: { bytes: BYTES + 7 }, explain: { source: "rollup daily" } });
  });

  test("a rollup that is behind is not set against today's facts", async () => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } }, { rollupCheckRows: 100 });
    await refreshRollups(api.engine);
    await reference(url, "update hit set bytes = 15 where id = 1");
    await counted(url, 1);
    const { nodes, explain } = await api.get(
      "{ traffic(groupBy: [AT_YEAR], first: 1) { nodes { bytes rollUp { pages } } explain { source } } }",
    );
    expect([nodes[0].bytes, explain.source]).toEqual([HOURS * 10 + 5, "facts"]);
  });

  test("a cached answer from a rollup needs no statement", async () => {
    const { api, total } = await setUp({ rollups: { daily: DAILY }, cache: { seconds: 600 } });
    await refreshRollups(api.engine);
    await total();
    expect(await api.statementsOf("{ traffic { totals { n } } }")).toEqual([]);
  });

  test("a changed definition is unused until it is built", async () => {
    const { api, url } = await setUp({ rollups: { daily: DAILY } });
    await refreshRollups(api.engine);
    const changed = serve(
      traffic({ rollups: { daily: DAILY } }, (row) => sum(sql`${row.bytes} * ${8}`, { type: "integer" })),
      url,
    );
    expect([(await rollupStatus(changed.engine))[0].state, (await explain(changed, "")).source]).toEqual([
      "definition changed",
      "facts",
    ]);
    await refreshRollups(changed.engine, { rebuild: true });
    expect(await changed.get("{ traffic { totals { bytes } explain { source } } }")).toEqual({
      totals: { bytes: (HOURS * 10 + 1) * 8 },
      explain: { source: "rollup daily" },
    });
    expect((await explain(api, "")).source).toBe("facts");
  });

  test("a table with no record of its tables' writes is compared with the facts, or else passed over", async () => {
    const { url, api } = await setUp({ rollups: { daily: DAILY } });
    await withConnection(url, (client) =>
      client.unsafe(`create schema cuboid_rollups;
      create table cuboid_rollups.traffic_daily_70522839db40 as select page k0, (at at time zone 'UTC')::date k1, count(*) m0, sum(bytes) m1
        from hit where at < '2024-03-10Z' or at is null group by 1, 2;
      comment on table cuboid_rollups.traffic_daily_70522839db40 is '{"cuboid":1,"cube":"traffic","rollup":"daily","through":"1710028800000000","rows":1,"refreshedAt":"2024-03-10T12:00:00.000Z"}'`),
    );
    expect(await bytes(api)).toEqual({ totals: { bytes: BYTES }, explain: { source: "rollup daily" } });
    const large = serve(traffic({ rollups: { daily: DAILY } }), url, { rollupCheckRows: 100 });
    expect((await explain(large, "")).passedOver).toEqual([{ reason: expect.stringMatching(/earlier release/) }]);
    await refreshRollups(large.engine);
    expect(await source(large)).toBe("rollup daily");
  });

  test("a refresh that is doubled or killed midway changes nothing for readers; the service can schedule one", async () => {
    const { url, total, api } = await setUp({ rollups: { daily: DAILY } });
    const file = join(scratch(), "model.ts");
    writeFileSync(
      file,
      `import { count, cube, entities, model, sum } from "cuboid"; import { integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
      const db = entities({ tables: { hit: pgTable("hit", { id: integer().primaryKey(), at: timestamp({ withTimezone: true }), page: text(), bytes: integer() }) } });
      export default model({ entities: db, cubes: [cube("traffic", db.hit, (row) => ({ dimensions: { page: row.page, at: row.at }, metrics: { n: count(), bytes: sum(row.bytes) }, rollups: { daily: ${JSON.stringify(DAILY)} } }))] });`,
    );
    const flags = ["--model", file, "--database-url", url];
    await refreshRollups(api.engine);
    const february = async () =>
      (await api.get('{ traffic(where: { at: { eq: "2024-02" } }) { totals { n } } }')).totals.n;
    await withConnection(url, (client) =>
      client.begin(async (own) => {
        await own`lock table hit`;
        const builder = start(["rollups", "build", ...flags]);
        await eventually(async () =>
          expect(
            await reference(
              url,
              "select 1 from pg_stat_activity where datname = current_database() and wait_event = 'relation'",
            ),
          ).toHaveLength(1),
        );
        expect([(await refreshRollups(api.engine))[0].outcome, await february()]).toEqual(["busy", 29 * 24]);
        builder.child.kill("SIGKILL");
        await builder.ended;
      }),
    );
    expect(await total()).toBe(HOURS + 1);
    const running = await service(["serve", ...flags, "--refresh-rollups-seconds", "1", "--slow-milliseconds", "0"]);
    await eventually(() => expect(running.stdout).toContain('"outcome":"refreshed"'));
    expect((await cuboid(["rollups", "status", ...flags])).stdout).toMatch(/traffic.daily\s+ready\s+141/);
    await running.ask("{ traffic(groupBy: [AT_YEAR, PAGE]) { nodes { bytes } } }");
    await eventually(() => expect(running.stdout).toContain('"shape"'));
    expect((await cuboid(["rollups", "suggest", "--model", file], { input: running.stdout })).stdout).toContain(
      'byPageAtMonth: { dimensions: ["page", "atMonth"], metrics: ["bytes"] },',
    );
  });
});

describe("the cache", () => {
  test("shares a statement in flight, then keeps its answer until it is too old", async () => {
    const { api, total, add } = await setUp({ cache: { seconds: 600 } });
    expect(await Promise.all([total(), total(), total()])).toEqual(Array(3).fill(HOURS + 1));
    await add("2024-01-01");
    expect([await total(), api.engine.statements.length]).toEqual([HOURS + 1, 1]);
    const brief = await setUp({ cache: { seconds: 0.2 } });
    await brief.total();
    await brief.add("2024-01-01");
    await eventually(async () => expect(await brief.total()).toBe(HOURS + 2));
  });

  test("a freshness query makes older answers unusable", async () => {
    const { api, total, add } = await setUp({
      cache: { seconds: 600, freshness: sql`select max(id) from hit`, freshnessSeconds: 0 },
    });
    expect([await total(), await total(), api.engine.statements.length]).toEqual([HOURS + 1, HOURS + 1, 3]);
    await add("2024-01-01");
    expect(await total()).toBe(HOURS + 2);
  });

  test("stays within its bytes", async () => {
    const { api } = await setUp({ cache: { seconds: 600 } }, { cacheBytes: 50_000 });
    for (let first = 50; first < 60; first += 1)
      await api.get(`{ traffic(groupBy: [AT_HOUR], first: ${first}) { nodes { n } } }`);
    expect(api.engine.results.bytes).toBeGreaterThan(10_000);
    expect(api.engine.results.bytes).toBeLessThanOrEqual(50_000);
  });
});
