// A snapshot can stay the same while the data changes, as on a standby. Nothing may take it for proof that the data has not.
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as c from "cuboid";
import { date, integer, pgTable } from "drizzle-orm/pg-core";
import { expect, onTestFinished, test } from "vitest";
import { READ_CHANGE_STAMP } from "../../src/postgres/driver/statements.ts";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { eventually, scratch } from "../support/command.ts";
import { openTransaction, reference, write } from "../support/database.ts";
import { mirrorReady } from "../support/mirror.ts";
import { primaryAndReplica } from "../support/replica.ts";
import { serve } from "../support/service.ts";

const SETUP = `create table sale (id int primary key, day date not null, amount int);
  insert into sale values (1, '2020-01-05', 105)`;
const shop = c.entities({
  tables: { sale: pgTable("sale", { id: integer().primaryKey(), day: date().notNull(), amount: integer() }) },
});
const takings = c.cube("takings", shop.sale, (row) => ({
  dimensions: { day: row.day },
  metrics: { total: c.sum(row.amount) },
  rollups: { monthly: { dimensions: ["dayMonth"], metrics: ["total"] } },
}));
const model = c.model({ entities: shop, cubes: [takings] });
const TOTAL = "{ takings { totals { total } asOf explain { source engine } } }";
const FROM_ROLLUP = { totals: { total: 105 }, asOf: null, explain: { source: expect.stringContaining("monthly") } };

function served(url, settings) {
  const api = serve(model, url, settings);
  onTestFinished(() => api.engine.close());
  return api;
}

async function ownServer(setup) {
  const server = await startEmbeddedPostgres({ settings: { fsync: "off" } });
  onTestFinished(() => server.stop());
  await write(server.url, setup);
  return server.url;
}

test("a rollup and a subscription see a commit that leaves a standby's snapshot as it was", async () => {
  const { primary, replica } = await primaryAndReplica((url) => write(url, SETUP));
  await c.refreshRollups(served(primary.url).engine);
  // The transactions before and after this one set the snapshot's two bounds.
  const commitOlder = await openTransaction(primary.url, "create table older ()");
  const commit = await openTransaction(primary.url, "update sale set amount = 100");
  await write(primary.url, "create table newer ()");
  const replayed = (text) => eventually(async () => expect(await reference(replica.url, text)).toHaveLength(1));
  await replayed("select from pg_class where relname = 'newer'");
  const api = served(replica.url);
  expect(await api.get(TOTAL)).toMatchObject(FROM_ROLLUP);
  const stamp = () => api.engine.database().primary.run(READ_CHANGE_STAMP);
  const snapshot = () => reference(replica.url, "select pg_current_snapshot()");
  const before = [await snapshot(), await stamp()];

  await commit();
  await replayed("select from sale where amount = 100");
  expect(await snapshot()).toEqual(before[0]);
  // Subscriptions run again when this changes.
  expect(await stamp()).not.toEqual(before[1]);
  expect(await api.get(TOTAL)).toMatchObject({ totals: { total: 100 }, asOf: null });
  await commitOlder();

  const scheduled = { mirror: "always", mirrorEverySeconds: 600, useRollups: false };
  const copied = served(primary.url, { ...scheduled, mirrorDatabaseUrl: replica.url });
  await mirrorReady(copied.engine);
  expect(await copied.get(TOTAL)).toMatchObject({ totals: { total: 100 }, explain: { engine: "mirror" } });
});

test("a rollup over a foreign table sees a change that no commit made", async () => {
  const folder = scratch();
  chmodSync(folder, 0o755);
  const sell = (amount) => writeFileSync(join(folder, "sales"), `1\t2020-01-05\t${amount}\n`, { mode: 0o644 });
  sell(105);
  const url = await ownServer(`create extension file_fdw; create server files foreign data wrapper file_fdw;
    create foreign table sale (id int, day date, amount int) server files options (filename '${folder}/sales')`);
  const api = served(url);
  await c.refreshRollups(api.engine);
  expect(await api.get(TOTAL)).toMatchObject(FROM_ROLLUP);
  sell(100);
  expect(await api.get(TOTAL)).toMatchObject({ totals: { total: 100 }, asOf: null });
});

test("the mirror never copies from a database of the same name on another server", async () => {
  const [own, other] = await Promise.all([ownServer(SETUP), ownServer(SETUP)]);
  const { engine } = served(own, { mirrorEverySeconds: 600, mirrorDatabaseUrl: other });
  await eventually(() => expect(c.mirrorStatus(engine).reason).toContain('a database "postgres" on another server'));
});
