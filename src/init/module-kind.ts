// `npm init` makes a CommonJS project, in which the settings of `tsc --init` refuse `import` and `export`.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { tsconfigFor } from "../project/load-model.ts";

function nearestManifest(folder: string): string | undefined {
  const path = join(folder, "package.json");
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : nearestManifest(dirname(folder));
}

/** True where the model's folder has to say that its files are modules. */
export function needsOwnManifest(out: string): boolean {
  const manifest = nearestManifest(resolve(out));
  if (!manifest || dirname(manifest) === resolve(out) || /"type"\s*:\s*"module"/.test(readFileSync(manifest, "utf8")))
    return false;
  const tsconfig = tsconfigFor(resolve(out, "model.ts"));
  return !tsconfig || tsconfig.config.compilerOptions?.verbatimModuleSyntax === true;
}
