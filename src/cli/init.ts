import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join, relative, resolve, sep } from "node:path";
import { Command, Option } from "commander";
import { POSTGRES } from "../backend/postgres/postgres.ts";
import { badInput } from "../common/errors.ts";
import { settingsFrom } from "../engine/settings.ts";
import type { Model } from "../model/types.ts";
import { printWarning, requiredUrl } from "./connection.ts";
import { chooseTables, type TableChoice } from "./init/choose-tables.ts";
import { tablesFromDrizzle } from "./init/from-drizzle.ts";
import { modelFile } from "./init/model-file.ts";
import { type InitTable, outline } from "./init/outline.ts";
import { tablesFile } from "./init/tables-file.ts";
import { loadModule } from "./load-model.ts";
import { databaseOption } from "./options.ts";

interface InitFlags extends TableChoice {
  readonly databaseUrl?: string;
  readonly out: string;
  readonly from?: string;
  readonly casing?: Model["casing"];
  readonly force?: boolean;
}

async function tablesOf({ from, casing, databaseUrl }: InitFlags): Promise<InitTable[]> {
  if (from) return tablesFromDrizzle((await loadModule(from)).exports, casing);
  const database = POSTGRES.driver.open({ url: requiredUrl(databaseUrl) }, settingsFrom({}), printWarning);
  try {
    await database.connect();
    return await POSTGRES.introspector.catalogue(database.primary);
  } finally {
    await database.close();
  }
}

/** With `.js`, which TypeScript resolves under every module setting. */
function importPath(out: string, file: string): string {
  const path = relative(resolve(out), resolve(file))
    .replaceAll(sep, "/")
    .replace(/\.([cm]?)ts$/, ".$1js");
  return path.startsWith(".") ? path : `./${path}`;
}

async function init(flags: InitFlags): Promise<void> {
  const { out, from, casing, force } = flags;
  const [modelPath, tablesPath] = [join(out, "model.ts"), join(out, "tables.ts")];
  if (from && resolve(from) === resolve(modelPath))
    throw badInput(`The model would overwrite ${from} itself. Choose another --out.`);
  const existing = (from ? [modelPath] : [tablesPath, modelPath]).filter((file) => existsSync(file));
  if (existing.length > 0 && !force)
    throw badInput(`${existing.join(" and ")} would be overwritten. Pass --force, or choose another --out.`);

  const notes: string[] = [];
  const entities = outline(chooseTables(await tablesOf(flags), flags, notes), notes);
  const files = new Map(from ? [] : [[tablesPath, tablesFile(entities)]]);
  files.set(
    modelPath,
    modelFile(entities, { tablesPath: importPath(out, from ?? tablesPath), casing: from ? casing : undefined }),
  );
  await mkdir(out, { recursive: true });
  for (const [file, text] of files) await writeFile(file, text);
  for (const note of notes) console.log(note);
  console.log(`Wrote ${[...files.keys()].join(" and ")}: ${entities.length} entities, each with a cube.`);
  console.log(`Next: cuboid serve --model ${modelPath}${process.env.DATABASE_URL ? "" : " --database-url URL"}`);
}

export function initCommand(): Command {
  const commaList = (text: string, earlier: readonly string[] = []): string[] => [
    ...earlier,
    ...text.split(",").map((item) => item.trim()),
  ];
  return new Command("init")
    .description("write Drizzle tables and a model from a database")
    .addOption(databaseOption())
    .option("--out <dir>", "the folder to write to", "cuboid")
    .option("--schema <names>", "only these schemas", commaList)
    .option("--include <patterns>", "only these tables; * matches anything", commaList)
    .option("--exclude <patterns>", "not these tables", commaList)
    .option("--from <file>", "start from a Drizzle schema, not from a database")
    .addOption(
      new Option("--casing <casing>", "the casing option that --from's schema is used with").choices([
        "snake_case",
        "camelCase",
      ]),
    )
    .option("--force", "overwrite files")
    .action(init);
}
