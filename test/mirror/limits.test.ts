// The mirror's limits on memory, disk and time, on a table that is large enough to reach them.
import { mirrorStatus } from "cuboid";
import { expect, test } from "vitest";
import { eventually } from "../support/command.ts";
import { createDatabase, reference } from "../support/database.ts";
import { mirrored } from "../support/mirror.ts";
import { serve } from "../support/service.ts";
import { SETUP, shopModel } from "./shop.ts";

const TOTAL = "{ sales { totals { amount } explain { engine engineReason } } }";
const MANY = `${SETUP}; update orders set note = 'x'; insert into line select n, n, n from generate_series(10, 400000) as n;
  insert into orders (id, note) select n, repeat(md5(n::text), 12) from generate_series(10, 400000) as n; analyze`;
const many = await createDatabase(MANY);

test("it spills past its memory, and exports its state", async () => {
  const api = await mirrored(serve(shopModel(), many, { mirror: "auto", mirrorMemoryBytes: 128e6 }, { metrics: true }));
  const [[total]] = await reference(many, "select sum(amount) from line");
  expect(await api.get(TOTAL)).toEqual({
    totals: { amount: total },
    explain: { engine: "mirror", engineReason: null },
  });
  const metrics = await (await api.handler.fetch("http://localhost/metrics")).text();
  expect(metrics).toMatch(/^cuboid_mirror_disk_bytes [1-9]/m);
  expect(metrics).toMatch(/^cuboid_mirror_lag_seconds \d/m);
  expect(metrics).toMatch(/^cuboid_cube_answers_total\{engine="mirror"\} [1-9]/m);
});

test("a copy that is larger than its disk waits, and says which flag to raise", async () => {
  const { engine } = serve(shopModel(), many, { mirrorEverySeconds: 60, mirrorDiskBytes: 1e6 });
  await eventually(() =>
    expect(mirrorStatus(engine)).toMatchObject({
      state: "waiting",
      reason: expect.stringContaining("--mirror-disk-bytes"),
    }),
  );
});

test("a statement in the mirror is stopped at the timeout, and PostgreSQL gets its turn", async () => {
  const api = await mirrored(serve(shopModel(), many, { mirror: "always" }));
  // Set only now, so that PostgreSQL's connections keep the usual one.
  await api.get("{ lines { totalCount } }");
  api.engine.settings.statementTimeoutMilliseconds = 1;
  expect(await api.get("{ sales(groupBy: [NOTE]) { totalCount explain { engineReason } } }")).toEqual({
    totalCount: 399_992,
    explain: { engineReason: "the mirror did not answer within the timeout" },
  });
});
