import { sql } from "drizzle-orm";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { seedDemo } from "../schema/demo/seed.ts";
import store from "../schema/model.ts";
import { belongsTo, createClient, cube, entities, field, hasMany, model, refreshRollups, sum } from "../src/index.ts";
import { eventually } from "./support/command.ts";
import { createDatabase, createStore, reference, storeUrl } from "./support/database.ts";
import { leaveMidway } from "./support/leaving.ts";
import { behindPgBouncer, PGBOUNCER } from "./support/pgbouncer.ts";
import { primaryAndReplica } from "./support/replica.ts";
import { CITUS_WORKERS, withConnection } from "./support/server.ts";
import { comparable, engineFor, serve } from "./support/service.ts";
import { expected } from "./support/store.ts";
import { ROLLUPS, withSales } from "./support/variants.ts";

describe("several databases", async () => {
  const tables = {
    account: pgTable("account", { id: integer().primaryKey(), name: text() }),
    charge: pgTable("charge", { id: integer().primaryKey(), account: integer(), amount: integer() }),
  };
  const db = entities({
    tables,
    relations: {
      account: { charges: hasMany("charge", { by: "account" }) },
      charge: { payer: belongsTo("account", { by: "account" }) },
    },
    details: { charge: () => ({ database: "warehouse" }) },
  });
  const billing = (dimensions) =>
    model({
      entities: db,
      cubes: [
        cube("billing", db.charge, (charge) => ({
          dimensions: dimensions(charge),
          metrics: { amount: sum(charge.amount) },
        })),
      ],
    });
  const accounts = (name) =>
    createDatabase(
      `create table account (id int primary key, name text); insert into account values (1, '${name}'), (2, 'Bo')`,
    );
  const warehouse = await createDatabase(
    "create table charge (id int primary key, account int, amount int); insert into charge values (1, 1, 5), (2, 1, 6), (3, 2, 70)",
  );
  const api = serve(
    billing(({ payer }) => ({ payer })),
    await accounts("Ann"),
    { databases: { warehouse, other: await accounts("Cy") } },
  );

  test("associations and entity dimensions load across them", async () => {
    expect(
      await api.rows("{ accounts { nodes { name charges { totalCount } billing { totals { amount } } } } }"),
    ).toEqual([
      ["Ann", 2, 11],
      ["Bo", 1, 70],
    ]);
    expect(await api.rows("{ billing(groupBy: [PAYER]) { nodes { payer { name } amount } } }")).toEqual([
      ["Ann", 11],
      ["Bo", 70],
    ]);
  });

  test("a caller chooses one, and never gets the default in place of an unknown one", async () => {
    const query = "{ charges(first: 1) { nodes { payer { name } } } }";
    expect([await api.rows(query), await api.rows(query, {}, { databases: { default: "other" } })]).toEqual([
      [["Ann"]],
      [["Cy"]],
    ]);
    await api.refuses(query, "DATABASE_UNAVAILABLE", /"gone"/, {}, { databases: { default: "gone" } });
  });

  test("a join across them is refused", async () => {
    expect(() =>
      engineFor(
        billing(({ payer }) => ({ name: payer.name })),
        warehouse,
      ),
    ).toThrow(/dimension name.*across databases/);
    await api.refuses(
      '{ billing(where: { payer: { name: { eq: "Ann" } } }) { totals { amount } } }',
      "BAD_USER_INPUT",
      /another database/,
    );
  });
});

test("one instance's cursor works on another", async () => {
  const page = (after) =>
    serve(store, storeUrl()).get(
      "query ($after: String) { sales(groupBy: [GENRE], orderBy: [{ field: UNITS }], first: 3, after: $after) { nodes { genre } pageInfo { endCursor } } }",
      { after },
    );
  const { nodes } = await page((await page()).pageInfo.endCursor);
  expect(nodes.map(({ genre }) => [genre])).toEqual(
    await expected("select genre from line group by 1 order by sum(quantity), 1 limit 3 offset 3"),
  );
});

test("reads go to a streaming replica unless it lags or is down, and rollups are built on the primary", async () => {
  const { primary, replica } = await primaryAndReplica((url) => seedDemo(url, { lines: 200 }));
  const warnings = [];
  const onWarning = ({ message, reason }) => warnings.push(`${message}: ${reason}`);
  const settings = { replicas: [replica.url], maxReplicaLagMilliseconds: 400, onWarning };
  const tables = { genre: pgTable("genre", { id: integer("genre_id").primaryKey(), name: text() }) };
  const fields = { isReplica: field(sql`pg_is_in_recovery()`, { type: "boolean" }) };
  const api = serve(
    model({ entities: entities({ tables, details: { genre: () => ({ fields }) } }) }),
    primary.url,
    settings,
  );
  const read = () => api.get("{ genre(id: 1) { name isReplica } }");
  const becomes = (wanted) => eventually(async () => expect(await read()).toMatchObject(wanted));
  await becomes({ isReplica: true });

  await reference(replica.url, "select pg_wal_replay_pause()");
  await reference(primary.url, "update genre set name = 'Renamed' where genre_id = 1");
  await becomes({ name: "Renamed", isReplica: false });
  await reference(replica.url, "select pg_wal_replay_resume()");
  await becomes({ name: "Renamed", isReplica: true });

  await replica.halt();
  expect(await read()).toEqual({ name: "Renamed", isReplica: false });
  await replica.resume();
  await becomes({ isReplica: true });

  // As on Aurora, which has no such function.
  await reference(primary.url, "alter function pg_current_wal_flush_lsn rename to elsewhere");
  await reference(
    primary.url,
    "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'cuboid'",
  );
  await becomes({ isReplica: false });
  await reference(primary.url, "alter function elsewhere rename to pg_current_wal_flush_lsn");
  await becomes({ isReplica: true });
  for (const logged of [
    /not used: .*within 400 ms/,
    /not used: .*cannot be reached/,
    /not used: .*primary's position/,
    /used again/,
  ])
    expect(warnings).toContainEqual(expect.stringMatching(logged));

  const rolled = serve(withSales({ rollups: { daily: ROLLUPS.daily } }), primary.url, settings);
  expect(await refreshRollups(rolled.engine)).toMatchObject([{ outcome: "built" }]);
  await eventually(async () =>
    expect(await rolled.get("{ sales { nodes { lineCount } explain { source } } }")).toEqual({
      nodes: [{ lineCount: 200 }],
      explain: { source: "rollup daily" },
    }),
  );
});

describe.skipIf(!PGBOUNCER)("behind PgBouncer in transaction mode", () => {
  test.each([true, false])("queries, pivots and exports are right (prepare: %s)", async (prepare) => {
    const api = serve(store, await behindPgBouncer(storeUrl()), { prepare });
    const units = await expected("select sum(quantity) from line where country = 'USA'");
    const ask = () => api.rows('{ sales(where: { customerCountry: { eq: "USA" } }) { nodes { units } } }');
    for (let round = 0; round < 5; round += 1)
      expect((await Promise.all(Array.from({ length: 12 }, ask))).map(comparable)).toEqual(Array(12).fill(units));
    expect(await api.get("{ salesPivot(metrics: [LINE_COUNT]) { csv } }")).toEqual({ csv: "Line count\r\n3000\r\n" });
    const exported = await api.post("/export?format=ndjson", {
      query: "{ invoiceLines { nodes { id: invoiceLineId } } }",
    });
    expect(await exported.text()).toBe(
      (await expected("select id from line order by 1")).map(([id]) => `{"id":${id}}\n`).join(""),
    );
  });

  test("a client that leaves cancels its SQL, and the pooler lives on", async () => {
    const direct = await createDatabase("create table n (id int primary key); insert into n values (1)");
    await leaveMidway(direct, await behindPgBouncer(direct));
  });

  test("timeouts and read-only hold, and leave nothing set for other clients", async () => {
    const pooled = await behindPgBouncer(
      await createDatabase("create table n (id int primary key); insert into n values (1); create sequence counter"),
    );
    const fields = { slow: field(sql`pg_sleep(100)::text`), writes: field(sql`nextval('counter')::text`) };
    const db = entities({
      tables: { n: pgTable("n", { id: integer().primaryKey() }) },
      details: { n: () => ({ fields }) },
    });
    const api = serve(model({ entities: db }), pooled, { statementTimeoutMilliseconds: 500 });
    await api.refuses("{ ns { nodes { slow } } }", "TIMEOUT");
    await api.refuses("{ ns { nodes { writes } } }", "INTERNAL_SERVER_ERROR", /25006/);
    const left = await withConnection(pooled, (client) =>
      client.unsafe("select current_setting('statement_timeout'), current_setting('transaction_read_only')").values(),
    );
    expect([...left]).toEqual([["0", "off"]]);
  });
});

describe.skipIf(CITUS_WORKERS.length === 0)("on Citus", () => {
  test.each([["genre"], ["playlist"], ["customerCountry", "invoiceDateMonth"]])(
    "the workers aggregate by %s",
    async (...dimensions) => {
      const { text, values } = await createClient(engineFor(store, storeUrl()))
        .cube("sales")
        .groupBy(...dimensions)
        .select("revenue", "avgUnitPrice")
        .toSQL();
      const plan = (await reference(storeUrl(), `explain ${text}`, values)).join("\n");
      expect(plan).toMatch(/Task Count: ([2-9]|\d\d+)\n.*\n.*-> +Task\n.*Node: .*\n.*-> +\w*Aggregate/);
    },
  );

  test("rollups build from distributed facts", async () => {
    const url = await createStore(500);
    const api = serve(withSales({ rollups: ROLLUPS }), url);
    await refreshRollups(api.engine);
    await refreshRollups(api.engine);
    const query = "{ sales(groupBy: [PLAYLIST]) { nodes { playlist revenue } explain { source } } }";
    const [rolled, plain] = [await api.get(query), await serve(store, url).get(query)];
    expect(rolled).toEqual({ nodes: plain.nodes, explain: { source: "rollup playlists" } });
  });
});
