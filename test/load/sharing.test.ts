import * as c from "cuboid";
import { sql } from "drizzle-orm";
import { integer, pgTable, timestamp } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { Semaphore } from "../../src/common/semaphore.ts";
import { eventually } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";

const url = await createDatabase(`
  create table hit (id int primary key, account int, seen timestamptz);
  insert into hit select n, n, timestamptz '2024-01-01Z' + n * interval '1 hour' from generate_series(1, 5000) as n`);
const hit = pgTable("hit", { id: integer().primaryKey(), account: integer(), seen: timestamp({ withTimezone: true }) });
const saas = c.entities({ tables: { hit } });
const usage = c.cube("usage", saas.hit, (row) => ({
  dimensions: { account: row.account, seen: row.seen, bucket: c.dimension(sql`${row.id} % 20`, { type: "integer" }) },
  metrics: { hits: c.count(), gated: c.max(sql`pg_advisory_xact_lock_shared(7)::text`, { type: "text" }) },
}));
const model = c.model({ entities: saas, cubes: [usage] });
const [ANN, BO, CY] = ["ann", "bo", "cy"].map((sub) => ({ claims: { sub } }));
const LIGHT = "{ hit(id: 1) { id } }";

const blocked =
  "select 1 from pg_locks l join pg_database d on d.oid = l.database where not granted and datname = current_database()";
const blockedBecome = (count) => eventually(async () => expect(await reference(url, blocked)).toHaveLength(count));

/** Holds every query of `gated` until `work` is done, and then waits for those that it started. */
async function whileGated(work) {
  const started = await withConnection(url, (client) =>
    client.begin((own) => own`select pg_advisory_xact_lock(7)`.then(async () => ({ all: await work() }))),
  );
  return Promise.all(started.all);
}

describe("connections", () => {
  test.each([
    ["fields", (index) => `usage(where: { account: { eq: ${index} } }) { totals { gated } }`],
    ["pivots", (index) => `usagePivot(metrics: [GATED], where: { account: { eq: ${index} } }) { csv }`],
  ])("ten slow %s in one request take four, and all are answered in the end", async (_, field) => {
    const api = serve(model, url);
    const query = `{ ${Array.from({ length: 10 }, (_, index) => `a${index}: ${field(index + 1)}`).join(" ")} }`;
    const [{ data }] = await whileGated(async () => {
      const heavy = api.ask(query, {}, ANN);
      await blockedBecome(4);
      expect(await api.get(LIGHT, {}, ANN)).toEqual({ id: 1 });
      await blockedBecome(4);
      return [heavy];
    });
    expect(Object.keys(data)).toHaveLength(10);
  });

  test("callers at their limit, with a full queue, leave room for a light request", async () => {
    const api = serve(model, url, { maxQueued: 10 });
    const flood = (caller, count) =>
      Array.from({ length: count }, () => api.ask("{ usage { totals { gated } } }", {}, caller));
    await api.get(LIGHT);
    const answers = await whileGated(async () => {
      const ann = flood(ANN, 30);
      await blockedBecome(8);
      await eventually(() => expect(api.engine.database().primary.queries.waiting).toBe(10));
      const bo = flood(BO, 3);
      await blockedBecome(9);
      expect(await api.get(LIGHT, {}, CY)).toEqual({ id: 1 });
      return [...ann, ...bo];
    });
    // The queue shed Ann's newest to make room for Bo's.
    expect(answers.slice(30).map(({ errors }) => errors)).toEqual([undefined, undefined, undefined]);
  });

  test("a free place goes to the caller who holds fewest, and equals take turns", async () => {
    const gate = new Semaphore({ permits: 1, maxWaiting: 10 }, "full");
    const order = [];
    await Promise.all(
      [..."aaaabbc"].map((caller) =>
        gate.acquire(60_000, undefined, caller).then(() => [order.push(caller), gate.release(caller)]),
      ),
    );
    expect(order.join("")).toBe("aabcaba");
  });

  test("one caller's stalled exports leave a stream for another", async () => {
    const api = serve(model, url);
    const start = (caller) =>
      api.post("/export", { query: "{ hits { nodes { id } } }" }, { "x-caller": JSON.stringify(caller) });
    const responses = [];
    for (const caller of [ANN, ANN, ANN, ANN, BO]) responses.push(await start(caller));
    expect(responses.map(({ status }) => status)).toEqual([200, 200, 200, 503, 200]);
    await Promise.all(responses.map((response) => response.text()));
  });
});

describe("fill", () => {
  const api = serve(model, url, { maxFillRows: 48_000, maxPivotCells: 1000 });
  const filled = (where) => `{ usage(groupBy: [ACCOUNT, SEEN_HOUR], fill: true, where: ${where}) { totalCount } }`;

  test("is limited over all series together", async () => {
    // 10 accounts have facts in the range, and 200 days have 4,800 hours.
    const until = (day) => `{ account: { lte: 10 }, seen: { gte: "2024-01-01", lt: "${day}" } }`;
    expect(await api.get(filled(until("2024-07-19")))).toEqual({ totalCount: 48_000 });
    await api.refuses(filled(until("2024-07-20")), "LIMIT_EXCEEDED", /fill would make over 48000 rows of seenHour/);
  });

  test("is limited where the range comes from the data, in breakdowns and in pivots", async () => {
    await api.refuses(filled("{}"), "LIMIT_EXCEEDED", /fill would make/);
    await api.refuses(
      "{ usage(groupBy: [SEEN_MINUTE], fill: true) { totalCount } }",
      "LIMIT_EXCEEDED",
      /fill would make/,
    );
    const breakdown =
      "{ usage(groupBy: [BUCKET]) { nodes { breakdown(groupBy: [SEEN_HOUR], fill: true) { totalCount } } } }";
    await api.refuses(breakdown, "LIMIT_EXCEEDED", /fill would make/);
    const pivot = "{ usagePivot(rows: [BUCKET, SEEN_DAY], metrics: [HITS], fill: true) { csv } }";
    await api.refuses(pivot, "LIMIT_EXCEEDED", /With fill, this pivot has over 1000 cells/);
  });
});

test("a large pivot is laid out in turns, between which other work runs", async () => {
  const api = serve(model, url);
  let [turns, isFetched] = [0, false];
  // The grid is the last statement, so every turn after it comes from the layout.
  api.engine.listeners.add(({ rows }) => (isFetched ||= rows === 100_000));
  const timer = setInterval(() => (turns += Number(isFetched)), 1);
  const { rows } = await api.get(
    "{ usagePivot(rows: [ACCOUNT], columns: [BUCKET], metrics: [HITS]) { rows { cells { formatted } } html } }",
  );
  clearInterval(timer);
  expect(rows.flatMap(({ cells }) => cells).filter(({ formatted }) => formatted === "1")).toHaveLength(5000);
  expect(turns).toBeGreaterThan(3);
});
