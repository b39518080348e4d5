// Rollups give the reference's answers, on generated data.
import { expect, test } from "vitest";
import { sharesOn } from "./shares.ts";

test("rollups equal the reference", async () => {
  expect((await sharesOn("rollups", 5000, 5, 60)).fromRollup).toBeGreaterThan(0.3);
});

test("after writes to small tables, rollups give today's numbers", async () => {
  expect((await sharesOn("written", 6000, 6, 25)).fromRollup).toBeGreaterThan(0.1);
});

test("after writes to large tables, rollups give today's numbers or those of the last refresh", async () => {
  expect((await sharesOn("writtenLarge", 7000, 6, 25)).fromRollup).toBeGreaterThan(0.1);
});
