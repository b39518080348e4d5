import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

const documented = [...readFileSync("docs/architecture.md", "utf8").matchAll(/^\| `src\/(\w+)\/`/gm)].map(
  ([, folder]) => folder,
);

test("the source folders are those that the architecture page lists", () => {
  expect(
    readdirSync("src")
      .filter((name) => name !== "index.ts")
      .sort(),
  ).toEqual(documented.toSorted());
});

test.each(documented)("%s imports only from the folders listed before it", (folder) => {
  const files = readdirSync(`src/${folder}`, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const imported = files.flatMap((file) =>
    [...readFileSync(`src/${folder}/${file}`, "utf8").matchAll(/from "(?:\.\.\/)+(\w+)\//g)].map(([, name]) => name),
  );
  expect(imported.filter((name) => documented.indexOf(name) > documented.indexOf(folder))).toEqual([]);
});
