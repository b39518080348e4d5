// The cache that is never stale, and asOf wherever an answer may be old.
import { refreshRollups } from "cuboid";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { createDatabase, createStore, reference } from "../support/database.ts";
import { mirrored, mirrorReady } from "../support/mirror.ts";
import { serve } from "../support/service.ts";
import { ROLLUPS, withSales } from "../support/variants.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "{ sales { totals { amount } asOf } }";

test.each(["always", "auto"])("under %s, an answer is kept until a table that it read changes", async (mirror) => {
  const url = await createDatabase(SETUP);
  const api = await mirrored(serve(shopModel({ cache: { seconds: 600 } }), url, { mirror }));
  const asked = async () => {
    const statements = (await api.statementsOf(TOTAL)).length;
    return [statements, await api.get(TOTAL)];
  };
  expect(await asked()).toEqual([1, { totals: { amount: "70.00" }, asOf: null }]);
  await reference(url, "update orders set fee = 0");
  expect(await asked()).toEqual([0, { totals: { amount: "70.00" }, asOf: null }]);
  await reference(url, "update line set amount = 1");
  expect(await asked()).toEqual([1, { totals: { amount: "3.00" }, asOf: null }]);
});

test("callers for whom a policy decides alike share a compiled query, and no others do", async () => {
  const policy = ({ claims }) => ({ orderId: { eq: claims.order } });
  const api = await mirrored(serve(shopModel({ policy }), await createDatabase(SETUP), { mirror: "always" }));
  const ask = async (claims) => {
    const { totals, explain } = await api.get("{ sales { totals { amount } explain { engine } } }", undefined, {
      claims,
    });
    return [totals.amount, explain.engine, api.engine.compiled.size];
  };
  expect(await ask({ order: 1, sub: "a" })).toEqual(["30.00", "mirror", 1]);
  expect(await ask({ order: 1, sub: "b" })).toEqual(["30.00", "mirror", 1]);
  expect(await ask({ order: 2, sub: "a" })).toEqual(["40.00", "mirror", 2]);
  expect(await ask({ sub: "a" })).toEqual([null, "mirror", 3]);
});

test("a policy that changes its mind is asked for each request", async () => {
  let allowed = 1;
  const api = serve(shopModel({ policy: () => sql`order_id = ${allowed}` }), await createDatabase(SETUP));
  for (const [order, amount, compiled] of [
    [1, "30.00", 1],
    [2, "40.00", 2],
    [1, "30.00", 2],
  ]) {
    allowed = order;
    expect([(await api.get(TOTAL)).totals.amount, api.engine.compiled.size]).toEqual([amount, compiled]);
  }
});

test("an answer from a timed cache says since when it may lack changes", async () => {
  const api = serve(shopModel({ cache: { seconds: 600 } }), await createDatabase(SETUP));
  const before = Date.now();
  expect((await api.get(TOTAL)).asOf).toBeNull();
  const after = Date.now();
  const asOf = Date.parse((await api.get(TOTAL)).asOf);
  expect([asOf >= before, asOf <= after]).toEqual([true, true]);
});

test("a mirror on a schedule needs no publication, sets asOf, and catches up", async () => {
  const url = await createDatabase(`${SETUP}; alter table line drop constraint line_pkey`);
  const api = serve(shopModel(), url, { mirror: "always", mirrorEverySeconds: 1 });
  await mirrorReady(api.engine);
  const written = Date.now();
  await reference(url, "update line set amount = 1");
  await expect
    .poll(
      async () => {
        const { totals, asOf } = await api.get(TOTAL);
        if (totals.amount === "70.00") expect(Date.parse(asOf)).toBeLessThanOrEqual(written + 100);
        return [totals.amount, typeof asOf];
      },
      { timeout: 30_000 },
    )
    .toEqual(["3.00", "string"]);
  expect(await reference(url, "select from pg_publication")).toEqual([]);
});

test("a rollup's answer has the time of its refresh, in pivots and exports too", async () => {
  const refreshed = "2026-02-01T00:00:00.000Z";
  const api = serve(withSales({ rollups: ROLLUPS }), await createStore(300), { now: () => Date.parse(refreshed) });
  const rows = 'sales(groupBy: [GENRE], where: { invoiceDate: { eq: "2024" } })';
  const pivot = 'salesPivot(rows: [GENRE], metrics: [REVENUE], where: { invoiceDate: { eq: "2024" } })';
  expect((await api.get(`{ ${rows} { nodes { revenue } asOf } }`)).asOf).toBeNull();
  await refreshRollups(api.engine);
  expect((await api.get(`{ ${rows} { nodes { revenue } asOf } }`)).asOf).toBe(refreshed);
  expect((await api.get(`{ ${pivot} { asOf } }`)).asOf).toBe(refreshed);
  for (const query of [`{ ${rows} { nodes { revenue } } }`, `{ ${pivot} { csv } }`]) {
    const response = await api.post("/export", { query });
    await response.text();
    expect(response.headers.get("cuboid-as-of")).toBe(refreshed);
  }
  // With newer facts added, so small a rollup is first compared with them.
  expect((await api.get("{ sales(groupBy: [GENRE]) { nodes { revenue } asOf } }")).asOf).toBeNull();
});
