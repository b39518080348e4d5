// `init`: writes a model for the first time.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { badInput } from "../common/errors.ts";
import { tsconfigFor } from "../project/load-model.ts";
import { draftModel, type InitOptions, type InitResult } from "./draft.ts";
import { LOCK_FILE, readLock } from "./lock.ts";
import { reviewNotes } from "./report.ts";
import { replaceFiles, saveChanges } from "./write-files.ts";

export interface StartOptions extends InitOptions {
  readonly force?: boolean;
}

function nearestManifest(folder: string): string | undefined {
  const path = join(folder, "package.json");
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : nearestManifest(dirname(folder));
}

/** `npm init` makes a CommonJS project, in which the settings of `tsc --init` refuse `import` and `export`. */
function needsOwnManifest(out: string): boolean {
  const manifest = nearestManifest(resolve(out));
  if (!manifest || dirname(manifest) === resolve(out) || /"type"\s*:\s*"module"/.test(readFileSync(manifest, "utf8")))
    return false;
  const tsconfig = tsconfigFor(resolve(out, "model.ts"));
  return !tsconfig || tsconfig.config.compilerOptions?.verbatimModuleSyntax === true;
}

export async function startModel({ out, databaseUrl, force, ...given }: StartOptions): Promise<InitResult> {
  const { schema, include, exclude, from, casing, inferRelations = true } = given;
  const checkFree = (names: Iterable<string>): void => {
    const paths = [...names].map((name) => join(out, name));
    if (paths.some((path) => from && resolve(path) === resolve(from)))
      throw badInput(`The model would overwrite ${from} itself. Choose another --out.`);
    const existing = paths.filter((path) => existsSync(path));
    if (existing.length > 0 && !force)
      throw badInput(
        `${existing.slice(0, 3).join(" and ")} would be overwritten. Pass --update to follow a migration, --force to start again, or choose another --out.`,
      );
  };
  checkFree([...(from ? [] : ["tables.ts"]), "entities.ts", "model.ts"]);
  const choices = { schema, include, exclude, from, casing, inferRelations };
  const { files, entities, notes, lockText } = await draftModel(out, { choices, databaseUrl });
  checkFree(files.keys());
  const manifest =
    !from && needsOwnManifest(out) ? [[join(out, "package.json"), '{ "type": "module" }\n'] as const] : [];
  await replaceFiles(out, files, await readLock(out).catch(() => undefined), notes);
  await saveChanges(new Map([...manifest, [join(out, LOCK_FILE), lockText]]));
  const model = join(out, "model.ts");
  const lines = [
    ...notes,
    `Wrote ${model}: ${entities.length} entities, each with a cube in ${join(out, "cubes/")}.`,
    `Next: cuboid serve --model ${model}${process.env.DATABASE_URL ? "" : " --database-url URL"}\n`,
    ...reviewNotes(entities),
  ];
  return { lines };
}
