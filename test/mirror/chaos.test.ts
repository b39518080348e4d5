// Random transactions, DDL, restarts of PostgreSQL and kills of the service, with queries between and during them.
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { chanceFrom } from "../property/chance.ts";
import { cuboid, eventually, scratch, service } from "../support/command.ts";
import { openTransaction, reference, write } from "../support/database.ts";
import { withConnection } from "../support/server.ts";
import { bySql, SETUP } from "./shop.ts";

const database = await startEmbeddedPostgres({ settings: { fsync: "off", wal_level: "logical" } });
afterAll(() => database.stop());
const { url } = database;
/** The application gives up on a write that is held up. */
const application = `${url}?statement_timeout=10s`;
const WAL_BYTES = 20e6;
const SEED = Number(process.env.TEST_SEED ?? 1);
const STEPS = Number(process.env.TEST_CHAOS_STEPS ?? 40);

/** Each keeps the sum of all amounts at 70, so a half-applied one shows. */
function transaction({ pick, between }, id) {
  const [order, amount] = [between(1, 6), between(1, 999) / 100];
  const some = `(select id from line order by md5(id || '${id}') limit 1)`;
  const change = pick([
    `insert into line values (${id}, ${order}, ${amount}); update line set amount = amount - ${amount} where id = ${some}`,
    `with gone as (delete from line where id = ${some} returning amount) insert into line select ${id}, ${order}, amount from gone`,
    `update line set id = ${id} where id = ${some}`,
    `insert into orders (id, shop, fee) values (${order}, 'shop ${id % 4}', ${id}) on conflict (id) do update set shop = excluded.shop, fee = excluded.fee`,
    `delete from orders where id = ${order}`,
  ]);
  return `begin; set local synchronous_commit = ${pick(["on", "off"])}; ${change}; ${pick(["commit", "commit", "commit", "rollback"])}`;
}

const ALTERATIONS = [
  "alter table orders alter fee type int using fee + 1",
  "alter table orders alter shop type text using shop || '.'",
  "create temp table kept as table line; truncate line; insert into line table kept",
  "vacuum full line",
  "alter table line add spare int; update line set order_id = order_id % 6 + 1; alter table line drop spare",
  "select pg_terminate_backend(active_pid) from pg_replication_slots",
];

test(
  `no answer is old or half applied, no write fails, and the log kept is bounded (TEST_SEED=${SEED})`,
  async () => {
    await withConnection(url, (sql) => sql.unsafe(SETUP));
    const folder = scratch();
    const flags = ["--model", "test/mirror/shop.ts", "--database-url", url];
    expect((await cuboid(["mirror", "setup", ...flags])).code).toBe(0);
    const start = () =>
      service([
        ...["serve", ...flags, "--mirror", "always", "--mirror-directory", folder],
        ...["--mirror-wal-bytes", String(WAL_BYTES), "--log-level", "error"],
      ]);
    let api = await start();
    const chance = chanceFrom(SEED);
    const engines = { mirror: 0, postgres: 0 };
    const ask = async (name) => {
      const { data, errors } = await api.ask(
        `{ sales(groupBy: [${name.toUpperCase()}]) { nodes { ${name} amount } totals { amount } explain { engine } } }`,
      );
      expect(errors).toBeUndefined();
      expect(data.sales.totals.amount).toBe("70.00");
      engines[data.sales.explain.engine] += 1;
      return data.sales;
    };
    const untilMirrored = () =>
      eventually(async () =>
        expect((await api.ask("{ sales { totals { count } explain { engine } } }")).data.sales.explain.engine).toBe(
          "mirror",
        ),
      );
    /** An event may give a function that undoes it after the step. */
    const EVENTS = {
      alter: () => write(application, chance.pick(ALTERATIONS)).then(() => undefined),
      async stayOpen() {
        const commit = await openTransaction(url, "select pg_current_xact_id()");
        await write(url, `select pg_logical_emit_message(true, 'filler', repeat('x', ${1.5 * WAL_BYTES}))`);
        return commit;
      },
      async loseIdentity() {
        await write(application, "alter table line replica identity nothing");
        const published = "select from pg_publication_tables where tablename = 'line'";
        await eventually(async () => expect(await reference(url, published)).toEqual([]));
        return async () => {
          await write(application, "alter table line replica identity default");
          expect((await cuboid(["mirror", "setup", ...flags])).code).toBe(0);
        };
      },
      async freeze() {
        await write(application, "vacuum full orders");
        // This starts a copy.
        await ask("shop");
        await sleep(chance.between(0, 200));
        api.child.kill("SIGSTOP");
        await write(application, "alter table line add spare int; alter table line drop spare");
        await write(application, "vacuum full orders");
        api.child.kill("SIGCONT");
      },
      async restart() {
        await database.halt();
        await database.resume();
        await eventually(async () => expect((await fetch(api.url.replace("graphql", "ready"))).status).toBe(200));
      },
      async kill() {
        api.child.kill("SIGKILL");
        await api.ended;
        await eventually(async () => expect(await reference(url, "select from pg_replication_slots")).toEqual([]));
        api = await start();
      },
    };
    await untilMirrored();
    for (let step = 0, id = 100; step < STEPS; step++) {
      const planned = { 4: "stayOpen", 9: "restart", 12: "freeze", 15: "loseIdentity", 19: "kill" }[step % 20];
      const event = planned ?? (chance.odds(0.2) && "alter");
      const undo = event && (await EVENTS[event]());
      const transactions = chance.several(1, 8, () => transaction(chance, id++));
      const name = chance.pick(["shop", "fee"]);
      const writing = withConnection(application, async (sql) => {
        const failures = [];
        for (const text of transactions) await sql.unsafe(text).catch(({ message }) => failures.push(message));
        return failures;
      });
      const [failures] = await Promise.all([writing, ask(name).then(() => ask(name)), ask("shop")]);
      expect(failures, `step ${step}`).toEqual([]);
      const { nodes } = await ask(name);
      const rows = nodes.map((node) => [node[name] === null ? null : String(node[name]), node.amount]);
      expect(rows, `step ${step}`).toEqual(await reference(url, bySql(name)));
      const kept = () =>
        reference(url, `select from pg_replication_slots where pg_current_wal_lsn() - restart_lsn > ${WAL_BYTES}`);
      await expect.poll(kept, { timeout: 10_000, message: `step ${step}` }).toEqual([]);
      if (undo) await undo();
      if (planned || (event && chance.odds(0.8))) await untilMirrored();
    }
    expect(engines.mirror).toBeGreaterThan(STEPS * 2);
    expect(engines.postgres).toBeGreaterThan(0);
    await untilMirrored();
    // The folders of the killed services are gone.
    expect(readdirSync(folder)).toHaveLength(1);
  },
  3000 * STEPS,
);
