// What the mirror meets only after months of running.
import { pbkdf2 } from "node:crypto";
import { mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test, vi } from "vitest";
import { eventually, scratch, service } from "../support/command.ts";
import { createDatabase, write } from "../support/database.ts";
import { metricOf, mirrored, mirrorReady, warnings } from "../support/mirror.ts";
import { serve } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "{ sales { totals { amount } explain { engine } } }";
const MIRRORED = { totals: { amount: "70.00" }, explain: { engine: "mirror" } };

async function shop(more = {}) {
  const [url, { lines, settings }] = [await createDatabase(SETUP), warnings()];
  const api = await mirrored(serve(shopModel(), url, { mirror: "always", ...settings, ...more }, { metrics: true }));
  return { url, api, log: () => lines.join("\n") };
}

test("a few large rows that keep changing do not pile up in memory", async () => {
  const { url, api } = await shop();
  const { copy, follower } = api.engine.mirror.live;
  // 2 MB are live, and 120 MB pass through.
  for (let round = 0; round < 60; round++) {
    await write(url, "update orders set note = repeat(md5(random()::text), 31250)");
    await follower.catchUp();
  }
  expect(await metricOf(api, "cuboid_mirror_memory_bytes")).toBeLessThan(30e6);
  expect([await api.get(TOTAL), api.engine.mirror.live.copy === copy]).toEqual([MIRRORED, true]);
});

test("when its folder is removed, it makes another", async () => {
  const mirrorDirectory = join(scratch(), "mirror");
  const { url, api } = await shop({ mirrorDirectory });
  rmSync(mirrorDirectory, { recursive: true });
  await write(url, "vacuum full line");
  await mirrorReady(api.engine);
  expect([await api.get(TOTAL), readdirSync(mirrorDirectory).length]).toEqual([MIRRORED, 1]);
});

test("after a fatal error, DuckDB is opened again", async () => {
  const create = DuckDBInstance.create.bind(DuckDBInstance);
  // A failed checkpoint is the one fatal error that can be had on demand, and it takes a file.
  vi.spyOn(DuckDBInstance, "create").mockImplementationOnce((_, options) =>
    create(join(scratch(), "doomed.duckdb"), { ...options, debug_checkpoint_abort: "before_header" }),
  );
  const { api, log } = await shop();
  const { store } = api.engine.mirror.live;
  const fail = (own) => own.run("checkpoint");
  await expect(store.withConnection(fail)).rejects.toThrow(/FATAL/);
  expect((await api.get(TOTAL)).totals.amount).toBe("70.00");
  await mirrorReady(api.engine);
  expect([await api.get(TOTAL), api.engine.mirror.live.store === store]).toEqual([MIRRORED, false]);
  expect(log()).toContain("copies the database again: DuckDB failed (FATAL Error)");
});

test("a killed service's folder is removed even if its process id is in use, and a running one's is not", async () => {
  const [url, folder] = [await createDatabase(SETUP), scratch()];
  const flags = ["--database-url", url, "--mirror-every-seconds", "600", "--mirror-directory", folder];
  const start = async () => {
    const api = await service(["serve", "--model", "test/mirror/shop.ts", ...flags]);
    await eventually(() => expect(api.stdout).toContain("the mirror is ready"));
    return { api, name: readdirSync(folder).find((name) => name.includes(`-${api.child.pid}-`)) };
  };
  const [killed, running] = [await start(), await start()];
  killed.api.child.kill("SIGKILL");
  await killed.api.ended;
  const withPid = (pid) => join(folder, killed.name.replace(`-${killed.api.child.pid}-`, `-${pid}-`));
  renameSync(join(folder, killed.name), withPid(1));
  mkdirSync(withPid(process.pid));
  const { engine } = serve(shopModel(), url, { mirrorEverySeconds: 600, mirrorDirectory: folder });
  await mirrorReady(engine);
  await engine.close();
  expect(readdirSync(folder)).toEqual([running.name]);
});

test("however many statements DuckDB has, one of Node's worker threads stays free", async () => {
  const { store } = (await shop()).api.engine.mirror.live;
  const stop = new AbortController();
  const endless = Array.from({ length: 6 }, () =>
    store.withConnection((own) => own.run("select count(*) from range(1000000000000000)", stop.signal)),
  );
  // With no free thread, these would never end.
  for (let turn = 0; turn < 20; turn++) expect(await promisify(pbkdf2)("a", "b", 1000, 8, "sha256")).toHaveLength(8);
  stop.abort();
  expect((await Promise.allSettled(endless)).map(({ status }) => status)).toEqual(Array(6).fill("rejected"));
});

test("the log gives the table and the cause of each new copy, and the metrics count fallbacks by reason", async () => {
  const { url, api, log } = await shop();
  const changes = [
    ["alter table orders add extra int", /orders had a column changed/],
    ["truncate orders", /orders was truncated/],
    ["grant select on line to public", /line had its grants or its row security changed$/],
    ["alter type state add value 'lost'", /orders has a type that was changed$/],
    ["alter table line set (fillfactor = 90)", /line was altered$/],
    ["update line set amount = 'NaN'", /a change to public.line did not fit the copy/],
  ];
  for (const [change, cause] of changes) {
    await write(url, change);
    await api.get(TOTAL);
    expect(log().split("\n").at(-1), change).toMatch(cause);
    await mirrorReady(api.engine);
  }
  await api.get(TOTAL);
  const count = (reason) => metricOf(api, `cuboid_mirror_fallbacks_total{reason="${reason}"}`);
  expect([await count("copying"), await count("unsupported"), await count("policy")]).toEqual([changes.length, 1, 0]);
});
