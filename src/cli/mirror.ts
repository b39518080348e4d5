import { Command } from "commander";
import type { Engine } from "../engine.ts";
import { setUpMirror } from "../engine.ts";
import { namedDatabaseOption, withEngine } from "./engine-options.ts";
import { mirrorUrlOption } from "./mirror-options.ts";
import { databaseOption, modelOption } from "./options.ts";
import { writeUrlOption } from "./server-options.ts";

interface SetupFlags {
  readonly print?: boolean;
  readonly keepOtherTables?: boolean;
  readonly writeDatabaseUrl?: string;
  readonly mirrorDatabaseUrl?: string;
}

/** With `--print`, standard output holds only SQL. */
async function setUp(engine: Engine, flags: SetupFlags): Promise<void> {
  const { print, writeDatabaseUrl: writeUrl } = flags;
  const { statements, tables, leftOut, missing, removed, advice } = await setUpMirror(engine, { ...flags, writeUrl });
  if (print || missing.length === 0) for (const statement of statements) console.log(`${statement};`);
  for (const { table, reason } of leftOut) console.error(`PostgreSQL will answer for ${table}: ${reason}.`);
  for (const { table, reason } of print ? [] : removed)
    console.error(`${table} was taken out of the publication: ${reason}.`);
  for (const text of advice) console.error(`\nAdvice: ${text}`);
  for (const problem of missing) console.error(`\nMissing: ${problem}`);
  if (tables.length === 0) console.error("The mirror can follow none of the model's tables.");
  if (print) return;
  if (missing.length > 0 || tables.length === 0) process.exitCode = 1;
  else
    console.log(
      `The mirror can follow ${tables.length} ${tables.length === 1 ? "table" : "tables"}. Start the service with --mirror auto.`,
    );
}

export function mirrorCommand(): Command {
  const mirror = new Command("mirror").description("prepare the database for the mirror");
  const setup = mirror
    .command("setup")
    .description("make the publication match the model, and say what else is missing");
  setup
    .addOption(modelOption())
    .addOption(databaseOption())
    .addOption(namedDatabaseOption())
    .addOption(writeUrlOption("owns the tables"))
    .addOption(mirrorUrlOption())
    .option("--print", "only show the SQL")
    .option("--keep-other-tables", "leave the tables of other models in the publication")
    // The engine gets no write URL, so that setup can tell whether a service without one could guard the publication.
    .action((flags) => withEngine({ ...flags, writeDatabaseUrl: undefined }, (engine) => setUp(engine, flags)));
  return mirror;
}
