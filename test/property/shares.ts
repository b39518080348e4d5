import { expect } from "vitest";
import { createDatabase } from "../support/database.ts";
import { runs } from "./questions.ts";
import { ROUTES } from "./routes.ts";
import { SETUP } from "./saas/tables.ts";
import { openTrial } from "./trial.ts";

/** Runs `cases` questions on each of some data sets, and gives the share of them that did each counted thing. */
export async function sharesOn(route, firstSeed, dataSets, cases) {
  const { seed, numRuns } = runs(dataSets);
  const trial = openTrial(await createDatabase(ROUTES[route].setup ?? SETUP), route);
  try {
    for (let turn = 0; turn < numRuns; turn++) {
      const [report] = await trial.run(seed + firstSeed + turn, [...Array(cases).keys()]);
      if (report) expect.fail(report);
    }
  } finally {
    await trial.close();
  }
  const { counts } = trial;
  return Object.fromEntries(Object.entries(counts).map(([what, count]) => [what, count / counts.cases]));
}
