// The copy keeps in step with whatever happens to the tables.
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { createDatabase, openTransaction, reference } from "../support/database.ts";
import { mirrored, mirrorReady } from "../support/mirror.ts";
import { withConnection } from "../support/server.ts";
import { serve } from "../support/service.ts";
import { bySql, SETUP, shopModel } from "./shop.ts";

async function shop(setup = SETUP) {
  const url = await createDatabase(setup);
  const api = await mirrored(serve(shopModel(), url, { mirror: "always", aggregateFirst: "always" }));
  /** Checks the answer against SQL, and gives how it was reached. */
  const check = async (name = "shop") => {
    const { nodes, explain } = await api.get(
      `{ sales(groupBy: [${name.toUpperCase()}]) { nodes { ${name} amount } explain { engine engineReason } } }`,
    );
    expect(nodes.map((node) => [node[name] === null ? null : String(node[name]), node.amount])).toEqual(
      await reference(url, bySql(name)),
    );
    return explain.engineReason ?? explain.engine;
  };
  return { url, api, check, write: (text) => withConnection(url, (sql) => sql.unsafe(text)) };
}

const LONG = "(select string_agg(md5(n::text), '') from generate_series(1, 500) as n)";

test("each commit is in the very next answer, even one that did not wait for its flush", async () => {
  const { url, api, check } = await shop();
  const { copy } = api.engine.mirror.live;
  await withConnection(url, async (sql) => {
    for (let id = 10; id < 40; id++) {
      await sql.unsafe(`set synchronous_commit = ${id % 2 ? "on" : "off"}; insert into line values (${id}, 1, 1)`);
      const { totals, explain } = await api.get("{ sales { totals { count } explain { engine } } }");
      expect([totals.count, explain.engine]).toEqual([id - 6, "mirror"]);
    }
    await sql.unsafe("begin; update line set amount = 0");
    expect(await check()).toBe("mirror");
    await sql.unsafe("rollback");
  });
  expect(api.engine.mirror.live.copy).toBe(copy);
});

test("keys that change, long values that stay, and parents that come and go need no new copy", async () => {
  const { api, check, write } = await shop();
  const { copy } = api.engine.mirror.live;
  for (const change of [
    `update orders set note = ${LONG}`,
    "update orders set fee = fee + 1",
    "update orders set fee = 0 where id = 1; update orders set id = 9 where id = 1; update orders set id = 1 where id = 2",
    "insert into orders values (2, 'west', 'open', 3); update line set id = id + 100",
    "begin; delete from line; savepoint s; insert into line values (1, 1, 1); rollback to s; insert into line values (1, 9, 2), (2, null, 3); commit",
    "delete from orders where id = 9",
  ]) {
    await write(change);
    for (const name of ["shop", "fee", "note"]) expect(await check(name), change).toBe("mirror");
  }
  expect(api.engine.mirror.live.copy).toBe(copy);
});

test("a table with no key loses just the rows that were deleted", async () => {
  const { check, write } =
    await shop(`${SETUP}; alter table line drop constraint line_pkey, alter id drop not null, replica identity full;
    insert into line values (1, 1, 10), (1, 1, 10), (null, null, 3)`);
  await write("delete from line where ctid in (select ctid from line where id = 1 limit 2) or id is null");
  expect(await check()).toBe("mirror");
});

test("rows move between partitions, and partitions come and go", async () => {
  const { api, check, write } = await shop(`${SETUP}; alter table line rename to flat;
    create table line (like flat including all) partition by range (id);
    create table low partition of line for values from (0) to (10); create table high partition of line for values from (10) to (20);
    insert into line select * from flat`);
  await write("update line set id = 11, amount = 1 where id = 1");
  expect(await check()).toBe("mirror");
  for (const change of [
    "truncate high",
    "alter table line detach partition low",
    "alter table line attach partition flat default",
  ]) {
    await write(change);
    expect(await check(), change).toMatch(/copying/);
    await mirrorReady(api.engine);
    expect(await check(), change).toBe("mirror");
  }
});

test("a partition that is being detached is gone as soon as its parent hides it", async () => {
  const { url, api, check } =
    await shop(`${SETUP}; alter table line rename to low; alter table low add check (id >= 0 and id < 10);
    create table line (id int primary key, order_id int, amount numeric(12, 2)) partition by range (id);
    alter table line attach partition low for values from (0) to (10);
    create table high partition of line for values from (10) to (20); insert into line values (11, 1, 5)`);
  const commit = await openTransaction(url, "select from line");
  const detaching = reference(`${url}?statement_timeout=300`, "alter table line detach partition low concurrently");
  await expect(detaching).rejects.toThrow(/timeout/);
  await commit();
  expect(await reference(url, "select sum(amount) from line")).toEqual([["5.00"]]);
  expect(await check()).toMatch(/copying/);
  await mirrorReady(api.engine);
  await reference(url, "update low set amount = 1");
  expect(await check()).toBe("mirror");
});

test("what the stream does not carry is noticed at once, and the tables are copied again", async () => {
  const { api, check, write } = await shop();
  for (const change of [
    "alter table line alter amount type numeric(12, 1) using amount * 1.5",
    "alter table orders rename shop to was; alter table orders add shop text default 'east'",
    "alter publication cuboid_mirror drop table line; update line set amount = 1; alter publication cuboid_mirror add table line",
    "alter publication cuboid_mirror set (publish = 'insert'); delete from line where id = 1; alter publication cuboid_mirror set (publish = 'insert, update, delete, truncate')",
    "create table next (like line including all); insert into next values (7, 2, 7); drop table line; alter table next rename to line; alter publication cuboid_mirror add table line",
    "alter type state rename value 'open' to 'x'; alter type state rename value 'paid' to 'open'; alter type state rename value 'x' to 'paid'",
    "insert into line values (8, 1, 'NaN'); delete from line where id = 7",
  ]) {
    await write(change);
    expect(await check(), change).toMatch(/copying/);
    await mirrorReady(api.engine);
    expect(await check(), change).toMatch(change.includes("NaN") ? /with NaN/ : "mirror");
  }
  await write("update line set amount = 3");
  await expect.poll(check, { timeout: 30_000 }).toBe("mirror");
  await write("drop publication cuboid_mirror");
  await expect.poll(check, { timeout: 30_000 }).toMatch(/cannot copy/);
});

test.each(["always", "auto"])("a replaced function is heeded at once under %s", async (mirror) => {
  const allowing = (body) => `create or replace function allowed(int) returns bool immutable return ${body}`;
  const url = await createDatabase(`${SETUP}; ${allowing("true")}`);
  const model = shopModel({ policyOn: (line) => () => sql`allowed(${line.orderId})` });
  const api = await mirrored(serve(model, url, { mirror }));
  const ask = () => api.get("{ sales { totals { count } explain { engine } } }");
  const explain = { engine: mirror === "always" ? "mirror" : "postgres" };
  await expect.poll(ask, { timeout: 30_000 }).toEqual({ totals: { count: 3 }, explain });
  await reference(url, allowing("$1 = 2"));
  expect(await ask()).toEqual({ totals: { count: 1 }, explain });
});

test("a column that only a filter reads is copied once a query has needed it", async () => {
  const { api } = await shop();
  const ask = () =>
    api.get("{ sales(where: { order: { owner: { eq: 2 } } }) { totals { amount } explain { engine } } }");
  expect(await ask()).toEqual({ totals: { amount: "40.00" }, explain: { engine: "postgres" } });
  await expect.poll(ask, { timeout: 30_000 }).toEqual({ totals: { amount: "40.00" }, explain: { engine: "mirror" } });
});

test("a pivot's cells and totals are of one moment, while others write", async () => {
  const { url, api } = await shop();
  let isWriting = true;
  const writing = withConnection(url, async (sql) => {
    while (isWriting) await sql`update line set amount = amount + 1`;
  });
  for (let turn = 0; turn < 15; turn++) {
    const { rows } = await api.get(
      "{ salesPivot(rows: [SHOP], metrics: [AMOUNT], totals: true) { rows { cells { value } } } }",
    );
    const [north, south, total] = rows.map(({ cells }) => Number(cells[0].value));
    expect([north + south, north - 30]).toEqual([total, 2 * (south - 40)]);
  }
  isWriting = false;
  await writing;
  expect(api.engine.mirror.answers.mirror).toBeGreaterThanOrEqual(20);
});
