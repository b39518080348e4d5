import { refreshRollups } from "cuboid";
import { describe, expect, test } from "vitest";
import { comparable, leaves, serve } from "../support/service.ts";
import { ROLLUP_MODELS, ROLLUP_QUESTIONS } from "./questions/rollups.ts";
import { sampleDatabase } from "./rows.ts";
import { now, releases } from "./setting.ts";

describe.each(releases())("the rollup tables of $version", (release) => {
  /** `answer` checks the question's rows against the facts, and says where they were read from. */
  async function restored(label) {
    const [cube] = label.split(".");
    const { args, nodes, sql } = ROLLUP_QUESTIONS[label];
    const { url, expected } = await sampleDatabase(release, release.text("rollups.sql"));
    const { engine, get } = serve(ROLLUP_MODELS[cube], url, { now });
    async function answer() {
      const page = await get(
        `{ ${cube}(${args}) { nodes { ${nodes} } explain { source passedOver { rollup reason } } } }`,
      );
      expect(comparable(page.nodes.map(leaves))).toEqual(await expected(sql));
      return page.explain;
    }
    return { url, engine, answer };
  }

  test.each(Object.keys(ROLLUP_QUESTIONS))("%s is used and is right, before a refresh and after", async (label) => {
    const { engine, answer } = await restored(label);
    const source = `rollup ${label.split(".")[1]}`;
    expect(await answer()).toMatchObject({ source });
    await refreshRollups(engine);
    expect(await answer()).toMatchObject({ source });
  });
});
