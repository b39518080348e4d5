// The mirror as its operator sees it: setting it up, its limits, and what it must never do to the database.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createEngine, mirrorStatus, setUpMirror } from "cuboid";
import { expect, test } from "vitest";
import store from "../../schema/model.ts";
import { cuboid, eventually, scratch } from "../support/command.ts";
import { asNewUser, createDatabase, createStore, reference, storeUrl, write } from "../support/database.ts";
import { mirrored, mirrorReady } from "../support/mirror.ts";
import { behindPgBouncer, PGBOUNCER } from "../support/pgbouncer.ts";
import { serve } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "{ sales { totals { amount } explain { engine engineReason } } }";
const slots = async (url) =>
  (await reference(url, "select from pg_replication_slots where database = current_database()")).length;

test("setup publishes the tables, and --print only shows how", async () => {
  const url = await createStore(100);
  const run = (...flags) => cuboid(["mirror", "setup", "--model", "schema/model.ts", "--database-url", url, ...flags]);
  const published = async () => (await reference(url, "select tablename from pg_publication_tables")).flat();
  const { stdout } = await run("--print");
  expect(stdout).toMatch(/^create publication cuboid_mirror .*;\n(alter publication .*;\n)+$/);
  expect(await published()).toEqual([]);
  expect(await run()).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Start the service with --mirror auto."),
  });
  expect(await published()).toEqual(expect.arrayContaining(["invoice_line", "invoice", "genre"]));
});

test.each([
  ["alter table line drop constraint line_pkey", /no replica identity.*alter table public.line replica identity full/],
  ["alter table line drop constraint line_pkey, add primary key (id) deferrable", /not deferrable/],
  ["alter table line replica identity nothing", /no replica identity/],
  ["alter table line set unlogged", /unlogged/],
  ["create table more () inherits (line)", /inherit/],
  ["alter table line rename to stored; create view line as table stored", /view/],
])("after %s, setup leaves the table out, and it can still be written", async (change, reason) => {
  const url = await createDatabase(`${SETUP}; ${change}`);
  const { leftOut, tables } = await setUpMirror(serve(shopModel(), url).engine);
  expect([tables, leftOut]).toEqual([
    ["public.orders"],
    [{ table: "public.line", reason: expect.stringMatching(reason) }],
  ]);
  expect(await reference(url, "delete from line where id = 1 returning id")).toEqual([["1"]]);
});

test("a user who lacks privileges is told which, and PostgreSQL answers meanwhile", async () => {
  const url = await createDatabase(SETUP);
  const user = await asNewUser(url, "grant select on line, orders to USER");
  const warnings = [];
  const api = serve(shopModel(), user.url, { mirror: "always", onWarning: (warning) => warnings.push(warning) });
  const { missing } = await setUpMirror(api.engine);
  expect(missing).toEqual([
    expect.stringContaining(`alter role ${user.name} replication;`),
    expect.stringContaining("--write-database-url"),
  ]);
  await eventually(() => expect(warnings[0].reason).toContain("lacks the REPLICATION privilege"));
  expect(mirrorStatus(api.engine).state).toBe("waiting");
  expect(await api.get(TOTAL)).toMatchObject({ totals: { amount: "70.00" }, explain: { engine: "postgres" } });
});

test("it shows no more than the service's user may select, whoever copies", async () => {
  const url = await createDatabase(SETUP);
  const user = await asNewUser(url, "grant select on line, orders to USER");
  const api = serve(shopModel(), user.url, { mirror: "always", mirrorDatabaseUrl: url });
  await setUpMirror(api.engine, { writeUrl: url });
  await mirrorReady(api.engine);
  expect((await api.get(TOTAL)).explain.engine).toBe("mirror");
  await write(url, "alter table line enable row level security; create policy few on line using (id = 1)");
  expect((await api.get(TOTAL)).totals.amount).toBe("10.00");
  await mirrorReady(api.engine);
  expect(await api.get(TOTAL)).toMatchObject({ totals: { amount: "10.00" }, explain: { engine: "postgres" } });
  await write(
    url,
    `alter table line disable row level security; revoke select on line from ${user.name}; grant select (id, order_id) on line to ${user.name}`,
  );
  await mirrorReady(api.engine);
  await api.refuses(TOTAL, "INTERNAL_SERVER_ERROR", /permission denied/);
  expect(await api.get("{ sales { totals { count } explain { engine } } }")).toEqual({
    totals: { count: 3 },
    explain: { engine: "mirror" },
  });
});

test("it reads no other file, loads no extension, and leaves neither slot nor folder", async () => {
  const [url, folder] = [await createDatabase(SETUP), scratch()];
  const { engine } = await mirrored(serve(shopModel(), url, { mirror: "always", mirrorDirectory: folder }));
  writeFileSync(join(folder, "other.txt"), "secret");
  for (const statement of [`from read_text('${folder}/other.txt')`, "load httpfs", "set enable_external_access = true"])
    await expect(engine.mirror.live.store.withConnection((own) => own.run(statement))).rejects.toThrow(
      /disabled|locked|Cannot/,
    );
  expect(await slots(url)).toBe(1);
  await engine.close();
  await eventually(async () => expect(await slots(url)).toBe(0));
  expect(readdirSync(folder)).toEqual(["other.txt"]);
});

test("a statement in the mirror is stopped when its caller leaves", async () => {
  const { engine } = await mirrored(serve(shopModel(), await createDatabase(SETUP), { mirror: "always" }));
  const endless = (own) => own.run("select count(*) from range(1000000000000000)", AbortSignal.timeout(50));
  await expect(engine.mirror.live.store.withConnection(endless)).rejects.toThrow(/Interrupt/i);
});

test("auto leaves a selective query to PostgreSQL, and scans in the mirror", async () => {
  const api = await mirrored(serve(store, await createStore(30_000), { mirror: "auto" }));
  const how = async (args) =>
    (await api.get(`{ sales(groupBy: [GENRE] ${args}) { nodes { revenue } explain { engine engineReason } } }`))
      .explain;
  expect(await how("")).toEqual({ engine: "mirror", engineReason: null });
  expect(await how("where: { customer: { customerId: { eq: 3 } } }")).toEqual({
    engine: "postgres",
    engineReason: "PostgreSQL is faster for it",
  });
});

test.skipIf(!PGBOUNCER)(
  "a pooler with one connection is told to the operator, and is left to the queries",
  async () => {
    const pooled = await behindPgBouncer(await createDatabase(SETUP), ["max_db_connections = 1"]);
    const api = serve(shopModel(), `${pooled}?pgbouncer=true`, { mirrorEverySeconds: 600 });
    await eventually(() => expect(mirrorStatus(api.engine).reason).toContain("needs two connections"));
    expect((await api.get(TOTAL)).totals.amount).toBe("70.00");
    await api.engine.close();
  },
);

test("an unknown mode is refused", () => {
  expect(() => createEngine({ model: store, databaseUrl: storeUrl(), mirror: "on" })).toThrow(
    /mirror.*off.*auto.*always/,
  );
});
