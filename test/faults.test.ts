import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createHandler, startServer } from "cuboid";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startEmbeddedPostgres } from "../src/postgres/embedded/embedded.ts";
import { loadModel } from "../src/project/load-model.ts";
import { eventually, post, scratch, service } from "./support/command.ts";
import { reference } from "./support/database.ts";
import { withConnection } from "./support/server.ts";
import { engineFor } from "./support/service.ts";

// A server of its own, since these tests stop it.
const database = await startEmbeddedPostgres({ settings: { fsync: "off" } });
afterAll(() => database.stop());
await withConnection(database.url, (sql) =>
  sql.unsafe("create table n (id int primary key); insert into n values (1), (2), (3); create sequence counter"),
);

const file = join(scratch(), "model.ts");
writeFileSync(
  file,
  `
  import { entities, field, hasMany, model, sqlSource } from "cuboid";
  import { sql } from "drizzle-orm";
  import { integer, pgTable, text } from "drizzle-orm/pg-core";
  const id = () => integer().primaryKey();
  export default model({ entities: entities({
    tables: { n: pgTable("n", { id: id() }), big: sqlSource({ id: id() }, sql\`select generate_series(1, 400000) as id\`) },
    relations: { n: { same: hasMany("n", { by: "id" }) } },
    details: {
      n: () => ({ fields: { slow: field(sql\`pg_sleep(100)::text\`), gated: field(sql\`pg_advisory_xact_lock_shared(7)::text\`), writes: field(sql\`nextval('counter')::text\`) } }),
      big: (row) => ({ fields: { pad: field(sql\`repeat('x', 200)\`), huge: field(sql\`\${row.id}::numeric * 1e12\`, { type: "safeInt" }) } }),
    },
  }) });`,
);
const { model } = await loadModel(file);

async function listening(settings) {
  const engine = engineFor(model, database.url, settings);
  const server = await startServer(engine, { port: 0, drainMilliseconds: 100 });
  onTestFinished(() => server.stop());
  const ask = (query, init) => post(server.url, { query }, init);
  const outcome = async (query) => {
    const { data, errors } = await (await ask(query)).json();
    return errors?.[0].extensions.code ?? data;
  };
  return { engine, ask, outcome, at: (path) => server.url.replace("/graphql", path) };
}

const busy = async () =>
  Number(
    (
      await reference(
        database.url,
        "select count(*) from pg_stat_activity where application_name = 'cuboid' and state <> 'idle'",
      )
    )[0][0],
  );
const busyBecomes = (count) => eventually(async () => expect(await busy()).toBe(count));
const [COUNT, THREE] = ["{ ns { totalCount } }", { ns: { totalCount: 3 } }];
const SLOW = "{ ns { nodes { slow } } }";
const EXPORT = { query: "{ bigs { nodes { id pad } } }" };

/** Holds every query of `gated` until `work` is done. */
function whileGated(work) {
  return withConnection(database.url, (sql) =>
    sql.begin(async (own) => own`select pg_advisory_xact_lock(7)`.then(work)),
  );
}

test("queries are read-only, and stop at the timeout", async () => {
  const { outcome } = await listening({ statementTimeoutMilliseconds: 500 });
  expect([await outcome(SLOW), await outcome("{ ns { nodes { writes } } }")]).toEqual([
    "TIMEOUT",
    "INTERNAL_SERVER_ERROR",
  ]);
  expect(await reference(database.url, "select is_called from counter")).toEqual([["f"]]);
});

test.each([false, true])("a client that leaves cancels its SQL (snapshot: %s)", async (snapshot) => {
  const { ask, outcome } = await listening({ poolSize: 1, snapshot, statementTimeoutMilliseconds: 100_000 });
  const leaving = new AbortController();
  const pending = ask(SLOW, { signal: leaving.signal }).catch(() => "gone");
  await eventually(async () =>
    expect(await reference(database.url, "select 1 from pg_stat_activity where wait_event = 'PgSleep'")).toHaveLength(
      1,
    ),
  );
  leaving.abort();
  expect(await pending).toBe("gone");
  await busyBecomes(0);
  expect(await outcome(COUNT)).toEqual(THREE);
});

test("a full queue sheds load with Retry-After", async () => {
  const { ask, outcome, engine } = await listening({ poolSize: 1, maxQueued: 1 });
  await outcome(COUNT);
  const { waiting } = await whileGated(async () => {
    const waiting = [outcome("{ n(id: 1) { gated } }"), outcome("{ n(id: 2) { gated } }")];
    await eventually(() => expect(engine.database().primary.queries.waiting).toBe(1));
    const shed = await ask(COUNT);
    expect([shed.status, shed.headers.get("retry-after")]).toEqual([503, "1"]);
    return { waiting };
  });
  expect(await Promise.all(waiting)).toEqual([{ n: { gated: "" } }, { n: { gated: "" } }]);
});

test("an export waits for its reader, starves no query, and frees its connection when the reader goes", async () => {
  const { at, outcome, engine } = await listening({ poolSize: 1, maxStreams: 1 });
  const leaving = new AbortController();
  // In gzip, the sockets' buffers would hold many times as many batches.
  const held = await post(at("/export"), EXPORT, {
    signal: leaving.signal,
    headers: { "accept-encoding": "identity" },
  });
  expect([held.status, (await post(at("/export"), EXPORT)).status, await outcome(COUNT)]).toEqual([200, 503, THREE]);
  await new Promise((resolve) => setTimeout(resolve, 2500));
  expect(engine.statements.length).toBeLessThan(200);
  leaving.abort();
  await busyBecomes(0);
  const whole = await post(at("/export?bom=false"), { query: "{ ns { nodes { id } } }" });
  expect(await whole.text()).toBe("id\r\n1\r\n2\r\n3\r\n");
});

test("a compressed export reads no further ahead than its reader", async () => {
  const { engine } = await listening();
  const url = `http://localhost/export?query=${encodeURIComponent(EXPORT.query)}`;
  const response = await createHandler(engine).fetch(url, { headers: { "accept-encoding": "gzip" } });
  const reader = response.body.getReader();
  await reader.read();
  await new Promise((resolve) => setTimeout(resolve, 1000));
  expect([response.headers.get("content-encoding"), engine.statements.length < 10]).toEqual(["gzip", true]);
  await reader.cancel();
  await busyBecomes(0);
});

test("a failure midway breaks the download", async () => {
  const { at } = await listening();
  const response = await post(at("/export"), { query: "{ bigs { nodes { huge } } }" });
  expect(response.status).toBe(200);
  await expect(response.text()).rejects.toThrow();
  await busyBecomes(0);
});

test("one snapshot makes a request's statements agree while a writer runs", async () => {
  const read = async (snapshot) => {
    const { outcome } = await listening({ snapshot });
    const { pending } = await whileGated(async () => {
      const pending = outcome("{ n(id: 3) { gated same { totalCount } } }");
      await eventually(async () =>
        expect(await reference(database.url, "select 1 from pg_locks where not granted")).toHaveLength(1),
      );
      await reference(database.url, "delete from n where id = 3");
      return { pending };
    });
    const { n } = await pending;
    await reference(database.url, "insert into n values (3)");
    return n.same.totalCount;
  };
  expect([await read(true), await read(false)]).toEqual([1, 0]);
  await busyBecomes(0);
});

test("stopping PostgreSQL under load gives DATABASE_UNAVAILABLE, and the service recovers by itself", async () => {
  const { at, outcome } = await listening();
  const seen = new Set();
  let isLoaded = true;
  const load = Array.from({ length: 8 }, async () => {
    for (let sent = 0; isLoaded && sent < 20_000; sent += 1) seen.add(JSON.stringify(await outcome(COUNT)));
  });
  const download = await post(at("/export"), EXPORT);
  await eventually(() => expect(seen.size).toBe(1));
  await database.halt();
  expect([await outcome(COUNT), (await fetch(at("/ready"))).status, (await fetch(at("/health"))).status]).toEqual([
    "DATABASE_UNAVAILABLE",
    503,
    200,
  ]);
  await expect(download.text()).rejects.toThrow();
  await database.resume();
  await eventually(async () =>
    expect([await outcome(COUNT), (await fetch(at("/ready"))).status]).toEqual([THREE, 200]),
  );
  isLoaded = false;
  await Promise.all(load);
  expect([...seen].sort()).toEqual(['"DATABASE_UNAVAILABLE"', JSON.stringify(THREE)]);
});

test("SIGTERM lets a running request finish", async () => {
  const running = await service(["serve", "--model", file, "--database-url", database.url]);
  const { pending } = await whileGated(async () => {
    const pending = running.ask("{ n(id: 1) { id gated } }");
    await busyBecomes(1);
    running.child.kill("SIGTERM");
    await eventually(() => expect(fetch(running.url)).rejects.toThrow());
    return { pending };
  });
  expect([await pending, await running.ended]).toEqual([{ data: { n: { id: 1, gated: "" } } }, 0]);
});
