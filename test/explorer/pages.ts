// What the explorer's tests share: a service for a model, links into it, and ways to read a page.
import { startServer } from "cuboid";
import { expect } from "vitest";
import { afterFile } from "../support/clean-up.ts";
import { eventually } from "../support/command.ts";
import { engineFor } from "../support/service.ts";

export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true };

export async function explorerOf(engine, options = {}) {
  const server = await startServer(engine, { port: 0, drainMilliseconds: 100, ...options });
  afterFile(() => server.stop());
  return server.url.replace("graphql", "explore");
}

export const explorerOn = (model, url, options) => explorerOf(engineFor(model, url), options);
export const linkAt = (home, page, value) => `${home}#v=2&${page}=${encodeURIComponent(JSON.stringify(value))}`;
export const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
export const choose = (scope, name, label) =>
  scope.getByRole("combobox", { name, exact: true }).selectOption({ label });
export const region = (page, name) => page.getByRole("region", { name, exact: true });

export const texts = (scope, selector) =>
  scope.locator(selector).evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent)));
export const shows = (scope, wanted) =>
  eventually(async () => expect(await texts(scope, ".answer[aria-busy=false] tbody tr")).toEqual(wanted));
export const reads = (locator, wanted) =>
  eventually(async () => expect(await locator.allTextContents()).toEqual(wanted));

export const money = (amount) => `to_char(${amount}, 'FM$999,990.00')`;
export const percent = (fraction, sign = "") => `to_char(100.0 * ${fraction}, 'FM${sign}99,990.0') || '%'`;

/** What the crosshair says at each place of a chart, from the first to the last: its heading, and then each series and value. */
export async function readChart(plot, count) {
  await plot.focus();
  const isTurned = (await plot.press("Home").then(() => plot.locator(".turned").count())) > 0;
  const places = [];
  for (let place = 0; place < count; place += 1) {
    places.push(await plot.locator(".tip strong, .tip span").allTextContents());
    await plot.press(isTurned ? "ArrowDown" : "ArrowRight");
  }
  return places;
}
