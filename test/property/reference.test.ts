// Each route gives the reference's answers, on generated data. `npm run test:random` does the same at length.

import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { REWRITE_MARKS } from "./routes.ts";
import { sharesOn } from "./shares.ts";

test("the reference imports nothing from the product", () => {
  const sources = readdirSync("test/reference").map((name) => readFileSync(`test/reference/${name}`, "utf8"));
  const imported = sources.flatMap((source) => [...source.matchAll(/from "(.+)";/g)].map(([, path]) => path));
  expect(new Set(imported.filter((path) => !path.startsWith("./")))).toEqual(
    new Set(["decimal.js", "temporal-polyfill"]),
  );
});

test("plain plans equal the reference", async () => {
  const shares = await sharesOn("plain", 0, 12, 40);
  expect(shares.refused).toBeLessThan(0.1);
  for (const step of REWRITE_MARKS) expect(shares[step], step).toBe(0);
});

test("rewritten plans equal the reference", async () => {
  const shares = await sharesOn("rewritten", 1000, 12, 40);
  // Each rewrite must be taken by five questions or more of the 480.
  for (const step of REWRITE_MARKS) expect(shares[step], step).toBeGreaterThan(0.01);
});

test("balances and filled averages equal the reference", async () => {
  expect((await sharesOn("readings", 9000, 4, 40)).refused).toBeLessThan(0.3);
});

test("the Citus forms equal the reference", async () => {
  expect((await sharesOn("distributed", 2000, 5, 40)).refused).toBeLessThan(0.1);
});

test("cached answers equal the reference", async () => {
  expect((await sharesOn("cached", 3000, 3, 40)).fromCache).toBeGreaterThan(0.6);
});

test("a dataset's pivots and slices equal the reference", async () => {
  const { refused, sliced } = await sharesOn("dataset", 4000, 8, 40);
  expect(refused).toBeLessThan(0.5);
  expect(sliced).toBeGreaterThan(0.2);
});
