import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The first of these on PATH. Tests that need a missing one are left out, unless TEST_EVERYTHING is set, as in CI. */
export function findProgram(...names: string[]): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  const found = names.flatMap((name) => folders.map((folder) => join(folder, name))).find((file) => existsSync(file));
  if (!found && process.env.TEST_EVERYTHING) throw new Error(`${names[0]} is not on PATH.`);
  return found;
}
