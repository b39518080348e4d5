import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** A file that ships with this package, whether it runs from its sources or its bundle. */
export function packageFile(...parts: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve("cuboid/package.json")), ...parts);
}

export function packageVersion(): string {
  const { version }: { version: string } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  return version;
}
