// What the mirror must never do to its server: fill the disk, pass for a standby, or hold up a migration.
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { mirrorStatus } from "cuboid";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { eventually, scratch, service } from "../support/command.ts";
import { openTransaction, reference, write } from "../support/database.ts";
import { metricOf, mirrored, mirrorReady, warnings } from "../support/mirror.ts";
import { addDatabase } from "../support/server.ts";
import { serve } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const sockets = scratch();
chmodSync(sockets, 0o777);
const server = await startEmbeddedPostgres({
  settings: { fsync: "off", wal_level: "logical", unix_socket_directories: sockets, max_prepared_transactions: "1" },
});
afterAll(() => server.stop());

const TOTAL = "{ sales { totals { amount } explain { engine } } }";
const LARGE = `${SETUP}; insert into orders (id, note) select n, repeat(md5(n::text), 30) from generate_series(10, 40000) as n`;
const value = async (text, url = server.url) => (await reference(url, text))[0]?.[0];
const retained = async () =>
  Number(await value("select max(pg_current_wal_lsn() - restart_lsn) from pg_replication_slots"));
const writeLog = (bytes) => write(server.url, `select pg_logical_emit_message(true, 'filler', repeat('x', ${bytes}))`);

async function shop(setup = SETUP) {
  const { url } = await addDatabase({ url: server.url, prefix: "shop_" });
  await write(url, setup);
  return url;
}

function served(url, settings) {
  const { lines, settings: logging } = warnings();
  const api = serve(shopModel(), url, { mirror: "always", ...logging, ...settings }, { metrics: true });
  onTestFinished(() => api.engine.close());
  return Object.assign(api, { log: () => lines.join("\n") });
}

test("an open transaction in another database cannot make the slot keep log without bound", async () => {
  const api = await mirrored(served(await shop(), { mirrorWalBytes: 20e6 }));
  const commit = await openTransaction(server.url, "create table pending ()");
  await writeLog(10e6);
  await eventually(async () => expect(await metricOf(api, "cuboid_mirror_retained_wal_bytes")).toBeGreaterThan(10e6));
  expect(mirrorStatus(api.engine).state).toBe("ready");
  // First the slot that is read, and then one that is still waiting to start.
  for (let round = 0; round < 2; round++) {
    await writeLog(25e6);
    await eventually(async () => expect(await retained()).toBeLessThan(20e6));
    await eventually(() =>
      expect(mirrorStatus(api.engine).reason).toMatch(/waits for an open transaction: process \d+/),
    );
  }
  expect(api.log()).toMatch(
    /again: its slot kept \d+ bytes.*--mirror-wal-bytes.*database postgres, application batch job/,
  );
  expect(await api.get(TOTAL)).toEqual({ totals: { amount: "70.00" }, explain: { engine: "postgres" } });
  await commit();
  await mirrorReady(api.engine);
});

test("while no transaction stays open, the slot lets go of the log, and the copy is kept", async () => {
  const api = await mirrored(served(await shop(), { mirrorWalBytes: 20e6 }));
  const { copy } = api.engine.mirror.live;
  for (let round = 0; round < 3; round++) {
    await writeLog(12e6);
    // A slot moves on at the server's records of running transactions, which a checkpoint writes sooner.
    await eventually(async () => expect(await write(server.url, "checkpoint").then(retained)).toBeLessThan(1e6));
  }
  expect(api.engine.mirror.live.copy).toBe(copy);
});

test("a copy names the prepared transaction that it waits for, and its wait delays no later copy", async () => {
  const url = await shop();
  await (await mirrored(served(url))).engine.close();
  await write(url, "begin; create table late (); prepare transaction 'forgotten'");
  const api = served(url);
  await eventually(() =>
    expect(api.log()).toContain("waits for an open transaction: the prepared transaction 'forgotten'"),
  );
  await sleep(6000);
  await write(url, "commit prepared 'forgotten'");
  await mirrorReady(api.engine);
  // A wider copy waits ten times as long as the last one took, which would be over a minute with that wait.
  const ask = () =>
    api.get("{ sales(where: { order: { owner: { eq: 2 } } }) { totals { amount } explain { engine } } }");
  await eventually(async () => expect((await ask()).explain.engine).toBe("mirror"));
  expect(api.log()).toContain("copies the database again: a query needs public.orders.owner");
});

test.each([[""], ["absent"]])("it acknowledges no commit when the standbys go from '%s' to *", async (first) => {
  const url = await shop();
  const api = await mirrored(served(url));
  const standbys = async (names) => {
    await write(server.url, `alter system set synchronous_standby_names = '${names}'`);
    await write(server.url, "select pg_reload_conf()");
    await eventually(async () => expect(await value("show synchronous_standby_names")).toBe(names));
    // The checkpointer tells the other processes whether to wait.
    await write(server.url, "checkpoint");
  };
  const waiting = () => value("select count(*) from pg_stat_activity where wait_event = 'SyncRep'");
  await standbys(first || "*");
  const committing = write(url, "update line set amount = 1");
  try {
    await eventually(async () => expect(await waiting()).toBe("1"));
    if (first) await sleep(2500).then(() => standbys("*"));
    await eventually(async () => {
      const senders = await reference(url, "select sync_state from pg_stat_replication");
      expect(senders).toEqual([]);
    });
    expect(api.log()).toContain("synchronous_standby_names has a *");
    expect(await waiting()).toBe("1");
    expect((await api.get(TOTAL)).totals.amount).toBe("70.00");
  } finally {
    await standbys("");
    await committing;
  }
  await mirrorReady(api.engine);
  expect(await api.get(TOTAL)).toEqual({ totals: { amount: "3.00" }, explain: { engine: "mirror" } });
});

const COPYING = "from pg_stat_activity where query like 'copy (%orders%' and datname = current_database()";
const isCopying = async (url, event = "ClientWrite") =>
  (await value(`select count(*) ${COPYING} and wait_event = '${event}'`, url)) === "1";

/** The database behind a link that stops at the first copy of the orders. */
async function behindStalledLink(url) {
  let hasStalled = false;
  const proxy = createServer((near) => {
    const far = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [near, far]) socket.on("error", () => {}).on("close", () => [near.destroy(), far.destroy()]);
    near.pipe(far).pipe(near);
    near.on("data", (chunk) => {
      if (hasStalled || !/copy \(.*orders/.test(chunk.toString("latin1"))) return;
      hasStalled = true;
      far.unpipe(near).pause();
    });
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void proxy.close());
  await once(proxy, "listening");
  return Object.assign(new URL(url), { port: proxy.address().port }).href;
}

test.each(["alter table orders add extra int", "create index concurrently on line (amount)"])(
  "a copy gives way to %s, and is made again",
  async (migration) => {
    const url = await shop(LARGE);
    await (await mirrored(served(url))).engine.close();
    const api = served(url, { mirrorDatabaseUrl: await behindStalledLink(url) });
    await eventually(async () => expect(await isCopying(url)).toBe(true));
    await write(`${url}?lock_timeout=5s`, migration);
    await eventually(() => expect(api.log()).toMatch(/the copy of public.orders failed: it gave way to process \d+/));
    await mirrorReady(api.engine);
    expect(await api.get(TOTAL)).toEqual({ totals: { amount: "70.00" }, explain: { engine: "mirror" } });
  },
);

test("the server itself ends the copy of a frozen service: for a migration at once, and else after a while", async () => {
  const frozenOn = async (url) => {
    const release = await openTransaction(url, "lock table orders");
    // No timeout of TCP's helps on a Unix socket.
    const flags = ["--database-url", `${url}?host=${sockets}`, "--mirror", "always", "--mirror-every-seconds", "600"];
    const api = await service(["serve", "--model", "test/mirror/shop.ts", ...flags]);
    await eventually(async () => expect(await isCopying(url, "relation")).toBe(true));
    api.child.kill("SIGSTOP");
    await release();
    await eventually(async () => expect(await isCopying(url)).toBe(true));
    return api;
  };
  const [left, migrated] = [await shop(LARGE), await shop(LARGE)];
  const [api] = await Promise.all([frozenOn(left), frozenOn(migrated)]);
  await write(`${migrated}?lock_timeout=5s`, "alter table orders add extra int");
  const holding =
    "select count(*) from pg_stat_activity where application_name like 'cuboid%' and xact_start is not null";
  await eventually(async () => expect(await value(holding)).toBe("0"));
  api.child.kill("SIGCONT");
  await eventually(async () => expect((await api.ask(TOTAL)).data.sales.explain.engine).toBe("mirror"));
  expect(api.stdout).toContain("since the service took no rows for 20 s");
});
