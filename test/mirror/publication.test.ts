// A publication can make PostgreSQL refuse the application's writes. Setup and the service both keep that from lasting.
import { mirrorStatus, setUpMirror } from "cuboid";
import { expect, test } from "vitest";
import { cuboid, eventually } from "../support/command.ts";
import { asNewUser, createDatabase, openTransaction, reference, write } from "../support/database.ts";
import { mirrored, mirrorReady, warnings } from "../support/mirror.ts";
import { serve } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "{ sales { totals { amount } explain { engine engineReason } } }";
const OTHER = "create table other (id int primary key, n int); insert into other values (1, 1)";
const published = async (url) =>
  (await reference(url, "select tablename from pg_publication_tables order by 1")).flat();
const setUp = (url, options) => setUpMirror(serve(shopModel(), url).engine, options);

test("setup takes out the tables that have left the model, unless another model needs them", async () => {
  const url = await createDatabase(`${SETUP}; ${OTHER}`);
  await setUp(url);
  await write(url, "alter publication cuboid_mirror add table other");
  const run = (...flags) =>
    cuboid(["mirror", "setup", "--model", "test/mirror/shop.ts", "--database-url", url, ...flags]);
  expect((await run("--keep-other-tables")).code).toBe(0);
  expect(await published(url)).toEqual(["line", "orders", "other"]);
  const { code, stderr } = await run();
  expect(stderr).toContain("public.other was taken out of the publication: the model does not have it.");
  expect([code, stderr]).toEqual([0, expect.stringContaining("alter system set max_slot_wal_keep_size")]);
  expect(await published(url)).toEqual(["line", "orders"]);
  expect((await setUp(url)).statements).toEqual([]);
});

test.each([
  "for all tables with (publish_via_partition_root)",
  "for tables in schema public with (publish_via_partition_root)",
  "for table line, other with (publish = 'update')",
  "for table line (id, amount), orders where (fee > 5) with (publish_via_partition_root)",
])("setup replaces a publication %s", async (form) => {
  const url = await createDatabase(`${SETUP}; ${OTHER}; alter table other drop constraint other_pkey;
    create publication cuboid_mirror ${form}`);
  expect((await setUp(url, { keepOtherTables: true })).missing).toEqual([]);
  await write(url, "update other set n = 2; update orders set fee = 1; update line set amount = 2");
  const api = await mirrored(serve(shopModel(), url, { mirror: "always" }));
  expect(await api.get(TOTAL)).toMatchObject({ totals: { amount: "6.00" }, explain: { engine: "mirror" } });
  expect(await published(url)).toEqual(["line", "orders"]);
});

test.each([
  ["line", "alter table line drop constraint line_pkey", /no replica identity/],
  ["line", "alter table line replica identity nothing", /no replica identity/],
  ["line", "alter table line add twice int generated always as (id * 2) stored, replica identity full", /generated/],
  ["other", "alter table other drop constraint other_pkey", /no replica identity/],
  [
    "other",
    "alter table other alter n set not null; create unique index u on other (n); alter table other replica identity using index u; drop index u",
    /no replica identity/,
  ],
  ["parted", "alter table part replica identity nothing", /its partition part has no replica identity/],
])("the service takes %s out after %s, so that its writes go on", async (table, change, reason) => {
  const url =
    await createDatabase(`${SETUP}; ${OTHER}; create table parted (id int primary key) partition by range (id);
    create table part partition of parted default; insert into parted values (1)`);
  const { lines, settings } = warnings();
  const api = await mirrored(serve(shopModel(), url, { mirror: "always", ...settings }));
  await write(url, "alter publication cuboid_mirror add table other, parted");
  await write(url, change);
  await eventually(() => expect(lines.find((line) => line.includes(`writes go on: public.${table}`))).toMatch(reason));
  await write(url, `update ${table} set id = id + 10`);
  expect(await published(url)).toEqual(["line", "orders", "other", "parted"].filter((name) => name !== table));
  await mirrorReady(api.engine);
  expect(await api.get(TOTAL)).toMatchObject({
    totals: { amount: "70.00" },
    explain: { engine: table === "line" ? "postgres" : "mirror" },
  });
  await api.engine.close();
});

test("a locked table keeps no other published, and a service on a schedule guards the publication too", async () => {
  const url = await createDatabase(SETUP);
  await setUp(url);
  await write(url, "alter table line replica identity nothing; alter table orders replica identity nothing");
  const unlock = await openTransaction(url, "lock line in share update exclusive mode");
  const { lines, settings } = warnings();
  serve(shopModel(), url, { mirrorEverySeconds: 600, ...settings });
  await eventually(() =>
    expect(lines.join()).toMatch(/writes go on: public.orders.*stops a table's writes: public.line.*lock timeout/s),
  );
  await unlock();
  await eventually(async () => expect(await published(url)).toEqual([]));
});

test("a service that does not own the publication says so, and guards it as the user who does", async () => {
  const url = await createDatabase(SETUP);
  const user = await asNewUser(url, "alter role USER replication; grant select on line, orders to USER");
  const { missing, advice } = await setUp(user.url, { writeUrl: url });
  expect([missing, advice.at(-1)]).toEqual([[], expect.stringContaining("--write-database-url")]);
  const { lines, settings } = warnings();
  const unable = serve(shopModel(), user.url, { mirror: "always", ...settings });
  await eventually(() => expect(lines.join()).toContain("the publication cannot be guarded"));
  await write(url, "alter table line drop constraint line_pkey");
  await eventually(() =>
    expect(lines.join()).toContain("Run: alter publication cuboid_mirror drop table only public.line"),
  );
  await unable.engine.close();
  serve(shopModel(), user.url, { mirror: "always", writeDatabaseUrl: url });
  await eventually(() => write(url, "update line set amount = 1"));
});

test("a user who may replicate but not select is told the grants, which are then enough", async () => {
  const url = await createDatabase(
    `${SETUP}; revoke usage on schema public from public; alter table orders enable row level security`,
  );
  const user = await asNewUser(url, "alter role USER replication; grant select (id) on line to USER");
  const options = { mirrorDatabaseUrl: user.url };
  const { missing } = await setUp(url, options);
  expect(missing).toEqual([expect.stringContaining(`grant select on public.line to ${user.name};`)]);
  await write(url, missing[0].slice(missing[0].indexOf("\n")));
  const api = await mirrored(serve(shopModel(), url, { mirror: "always", ...options }));
  expect(await api.get(TOTAL)).toMatchObject({ totals: { amount: "70.00" }, explain: { engine: "mirror" } });
});

test.each([{}, { mirrorEverySeconds: 60 }])("a URL of another database is never copied from, with %o", async (mode) => {
  const [url, other] = [await createDatabase(SETUP), await createDatabase(`${SETUP}; update line set amount = 1`)];
  await Promise.all([setUp(url), setUp(other)]);
  const refusal = expect.stringMatching(/--mirror-database-url leads to the database .* service's own database/);
  const api = serve(shopModel(), url, { mirror: "always", mirrorDatabaseUrl: other, ...mode });
  expect((await setUpMirror(api.engine)).missing).toEqual([refusal]);
  await eventually(() => expect(mirrorStatus(api.engine)).toMatchObject({ state: "waiting", reason: refusal }));
  expect(await api.get(TOTAL)).toMatchObject({ totals: { amount: "70.00" }, explain: { engine: "postgres" } });
});
