import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SWITCHES } from "./switches.ts";

test("each switch still finds its one place in the source", () => {
  const lost = SWITCHES.filter(({ file, on }) => readFileSync(file, "utf8").split(on).length !== 2);
  expect(lost.map(({ name, file }) => `${name} (${file})`)).toEqual([]);
});
