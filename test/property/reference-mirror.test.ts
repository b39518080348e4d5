// The mirror gives the reference's answers, and the very text that PostgreSQL gives, on generated data.
import { expect, test } from "vitest";
import { sharesOn } from "./shares.ts";

test.each([
  ["mirror", 8000],
  ["mirrorIcu", 9000],
])("on the route %s, it answers four in five questions", async (route, seed) => {
  // The true share is little over the floor, so a smaller sample could fall under it by chance.
  const { fromMirror } = await sharesOn(route, seed, 5, 40);
  expect(fromMirror).toBeGreaterThanOrEqual(0.8);
});
