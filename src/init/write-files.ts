// Puts a generated model on disk, and loses nothing that the user wrote.
import { existsSync } from "node:fs";
import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { badInput } from "../common/errors.ts";
import { readText } from "../project/read-text.ts";
import type { Lock } from "./lock.ts";
import { isEdited, mergeSource } from "./merge.ts";
import { checkSyntax } from "./source-tree.ts";

/** Each file's new text by its full path, or undefined for a file to delete. */
export type Changes = Map<string, string | undefined>;

function lockedFiles(lock?: Lock): Map<string, string> {
  return new Map(lock?.files.map(([name, lines]) => [name, lines.join("\n")]));
}

export async function saveChanges(changes: Changes): Promise<void> {
  for (const [path, text] of changes) {
    await mkdir(dirname(path), { recursive: true });
    await (text === undefined ? rm(path, { force: true }) : writeFile(path, text));
  }
}

/** Writes a fresh model. A file that has the user's own text is moved aside. */
export async function replaceFiles(
  out: string,
  files: ReadonlyMap<string, string>,
  lock: Lock | undefined,
  notes: string[],
): Promise<void> {
  const bases = lockedFiles(lock);
  const changes: Changes = new Map();
  for (const name of new Set([...bases.keys(), ...files.keys()])) {
    const path = join(out, name);
    changes.set(path, files.get(name));
    if (!existsSync(path)) continue;
    const text = await readText(path).catch(() => undefined);
    if (
      text !== undefined &&
      [bases.get(name), files.get(name)].some((known) => known !== undefined && !isEdited(known, text))
    )
      continue;
    let copy = `${path}.bak`;
    for (let count = 2; existsSync(copy); count += 1) copy = `${path}.bak${count}`;
    await rename(path, copy);
    notes.push(`Kept your ${path} as ${copy}.`);
  }
  await saveChanges(changes);
}

/** Works out what an update does to each file, and writes nothing. */
export async function mergedFiles(
  out: string,
  files: ReadonlyMap<string, string>,
  lock: Lock,
  notes: string[],
): Promise<Changes> {
  const bases = lockedFiles(lock);
  const changes: Changes = new Map();
  for (const name of new Set([...bases.keys(), ...files.keys()])) {
    const [path, base, next] = [join(out, name), bases.get(name), files.get(name)];
    const user = existsSync(path) ? await readText(path) : undefined;
    // A file that the user deleted stays deleted.
    if (user === undefined) {
      if (base === undefined) changes.set(resolve(path), next);
    } else if (next === undefined) {
      if (isEdited(base ?? "", user)) notes.push(`Kept ${path}, which you edited, although its table is gone.`);
      else changes.set(resolve(path), undefined);
    } else if (base === undefined) {
      // An update that was interrupted may have written it already.
      if (isEdited(next, user))
        throw badInput(`A new table needs the file ${path}, which is yours. Rename it, and update again.`);
    } else {
      if (user !== base) checkSyntax(path, user);
      const merged = mergeSource({ base, next, user });
      if (merged.text !== user) changes.set(resolve(path), merged.text);
      for (const entry of merged.conflicts)
        notes.push(`Kept your ${entry} in ${path}, although the database has changed under it.`);
    }
  }
  return changes;
}
