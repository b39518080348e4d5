import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { afterFile } from "./clean-up.ts";
import { findProgram } from "./programs.ts";

export const CHROMIUM = findProgram("chromium", "chromium-browser", "google-chrome");

let launched;

function launch() {
  afterFile(async () => {
    await (await launched).close();
    launched = undefined;
  });
  return chromium.launch({
    executablePath: CHROMIUM,
    args: ["--disable-background-networking", "--disable-component-update"],
  });
}

/** A page that fails its test if it logs an error, breaks its content security policy or calls another origin. */
export async function visit(url, options = {}) {
  launched ??= launch();
  const context = await (await launched).newContext({ viewport: { width: 1400, height: 900 }, ...options });
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  context.on(
    "request",
    (request) =>
      request.url().startsWith("http") &&
      new URL(request.url()).origin !== new URL(url).origin &&
      faults.push(request.url()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

export async function seriousViolations(page) {
  await page.evaluate(AXE);
  const { violations } = await page.evaluate("axe.run()");
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
}
