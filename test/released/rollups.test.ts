import { refreshRollups } from "cuboid";
import { describe, expect, test } from "vitest";
import { reference } from "../support/database.ts";
import { comparable, leaves, serve } from "../support/service.ts";
import { ROLLUP_MODELS, ROLLUP_QUESTIONS } from "./questions/rollups.ts";
import { sampleDatabase } from "./rows.ts";
import { now, releases } from "./setting.ts";

const weightsOver = (where, condition) => ({
  args: `groupBy: [SENT_YEAR]${where}`,
  nodes: "weight",
  sql: `select sum(kilograms::text::numeric) from parcel where ${condition} group by sent_at is null order by sent_at is null`,
});

describe.each(releases())("the rollup tables of $version", (release) => {
  const restore = () => sampleDatabase(release, release.text("rollups.sql"));

  /** Each check compares the question's rows with the facts, and says where they must have been read from. */
  function asking({ url, expected }, label, { args, nodes, sql } = ROLLUP_QUESTIONS[label], settings = {}) {
    const [cube, rollup] = label.split(".");
    const { engine, get } = serve(ROLLUP_MODELS[cube], url, { now, ...settings });
    async function answer() {
      const page = await get(
        `{ ${cube}(${args}) { nodes { ${nodes} } explain { source passedOver { rollup reason } } } }`,
      );
      expect(comparable(page.nodes.map(leaves))).toEqual(await expected(sql));
      return page.explain;
    }
    async function expectUsed() {
      expect(await answer()).toMatchObject({ source: `rollup ${rollup}` });
    }
    async function expectUsedAfterRefresh() {
      await refreshRollups(engine);
      await expectUsed();
    }
    async function expectPassedOver() {
      const reason = expect.stringMatching(/refresh/);
      expect(await answer()).toEqual({
        source: "facts",
        passedOver: expect.arrayContaining([{ rollup: expect.stringMatching(rollup), reason }]),
      });
    }
    return { url, expectUsed, expectUsedAfterRefresh, expectPassedOver };
  }

  test("are used and are right, before a refresh and after", async () => {
    const database = await restore();
    const rollups = Object.keys(ROLLUP_QUESTIONS).map((label) => asking(database, label));
    if (release.version !== "0.1.0") rollups.push(asking(database, "shipping.weights", weightsOver("", "true")));
    for (const { expectUsed } of rollups) await expectUsed();
    for (const { expectUsedAfterRefresh } of rollups) await expectUsedAfterRefresh();
  });

  test.each([
    ["shipping.daily", "update parcel set sent_at = '2024-06-15 11:30Z' where sent_at is null"],
    ["shipping.fiscal", "update parcel set sent_at = '2024-06-01Z' where id = 1"],
    ["sales.monthly", "update invoice set invoice_date = '2024-06-10' where invoice_id = 1"],
    ["sales.playlists", "delete from playlist_track where track_id = 3"],
  ])("%s is passed over until a refresh, after: %s", async (label, change) => {
    const { url, expectPassedOver, expectUsedAfterRefresh } = asking(await restore(), label);
    await reference(url, change);
    await expectPassedOver();
    await expectUsedAfterRefresh();
  });

  // Later releases note what tells whether the facts have changed, and sum a float as it prints.
  describe.runIf(release.version === "0.1.0")("are passed over until a refresh", () => {
    test("on a cube that is too large to compare them with", async () => {
      const { expectPassedOver, expectUsedAfterRefresh } = asking(await restore(), "sales.monthly", undefined, {
        rollupCheckRows: 1,
      });
      await expectPassedOver();
      await expectUsedAfterRefresh();
    });

    test.each([
      ["all periods", "", "true"],
      ["closed periods alone", ', where: { sent: { eq: "2024-Q1" } }', "sent_at < '2024-04-01Z'"],
    ])("where they hold 19.9899997711182 for a real of 19.99, over %s", async (_, where, condition) => {
      const { expectPassedOver, expectUsedAfterRefresh } = asking(
        await restore(),
        "shipping.weights",
        weightsOver(where, condition),
      );
      await expectPassedOver();
      await expectUsedAfterRefresh();
    });
  });
});
