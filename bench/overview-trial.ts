import { chromium } from "playwright-core";
import { findProgram } from "../test/support/programs.ts";
import { median } from "./measure.ts";
import { startMirrored } from "./mirror-trials.ts";
import { LARGE } from "./questions.ts";
import type { Trial } from "./table.ts";

const RUNS = 9;
const TARGET_MILLISECONDS = 2000;

/** Ends once the trend is there, and nothing in the window is still loading. It runs in the page, which costs least. */
const DRAWN = `new Promise((resolve) => setInterval(() => {
  const loading = [...document.querySelectorAll("[aria-busy=true]")];
  const isSettled = loading.every((card) => card.getBoundingClientRect().top > innerHeight);
  if (isSettled && document.querySelector(".trend .plot svg, [role=alert]")) resolve();
}, 20))`;

/** From opening the explorer in a new browser profile until its overview is drawn, with no answer cached. */
export const overview: Trial = async function* (stores) {
  const service = await startMirrored(
    await stores.withLines(LARGE),
    "--cache-bytes",
    "1",
    "--model",
    "../schema/model.ts",
  );
  const browser = await chromium.launch({
    executablePath: findProgram("chromium", "chromium-browser", "google-chrome"),
    args: ["--disable-background-networking", "--disable-component-update"],
  });
  try {
    for (const [work, height] of [
      ["the overview, in a window of 1400 by 900", 900],
      ["the overview, with all 11 leaderboards in view", 1800],
    ] as const) {
      const times: number[] = [];
      for (let run = 0; run < RUNS; run += 1) {
        const page = await browser.newPage({ viewport: { width: 1400, height } });
        // The browser shares the two cores, and a new tab keeps it busy for a while.
        await page.waitForTimeout(1500);
        const start = performance.now();
        await page.goto(service.url.replace("graphql", "explore"));
        await page.evaluate(DRAWN);
        times.push(performance.now() - start);
        if ((await page.getByRole("alert").count()) > 0) throw new Error("A part of the overview failed.");
        await page.close();
      }
      console.error(`${work}: ${times.map(Math.round).join(", ")} ms`);
      yield {
        work,
        against: "two seconds",
        unit: "ms",
        ours: median(times),
        theirs: TARGET_MILLISECONDS,
        target: { atMost: 1 },
      };
    }
  } finally {
    await browser.close();
  }
};
