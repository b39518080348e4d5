import type { Option } from "commander";
import { Command } from "commander";
import type { Logger } from "pino";
import type { Engine } from "../engine.ts";
import { mirrorStatus, setUpMirror } from "../engine.ts";
import { MIRROR_MODES } from "../mirror/settings.ts";
import { showProgress } from "../project/terminal.ts";
import { namedDatabaseOption, withEngine } from "./engine-options.ts";
import { countOption, databaseOption, modelOption, repeated, setting, withOptions } from "./options.ts";
import { writeUrlOption } from "./server-options.ts";

const POLL_MILLISECONDS = 200;
const LOG_MILLISECONDS = 5000;

/** Shows each copy's progress on a terminal, and logs it. Gives a function that stops that. */
export function reportMirror(engine: () => Engine, logger: Logger): () => void {
  let [wasReady, loggedAt] = [false, performance.now()];
  const timer = setInterval(() => {
    const { state, rows, expectedRows } = mirrorStatus(engine());
    if (state === "copying")
      showProgress(
        `Copying into the mirror: ${rows.toLocaleString("en")} of about ${expectedRows.toLocaleString("en")} rows`,
      );
    if (state === "copying" && performance.now() - loggedAt > LOG_MILLISECONDS) {
      loggedAt = performance.now();
      logger.info({ rows, expectedRows }, "the mirror is copying");
    }
    if (state === "ready" && !wasReady) {
      showProgress("");
      logger.info({ rows }, "the mirror is ready");
    }
    wasReady = state === "ready";
  }, POLL_MILLISECONDS).unref();
  return () => clearInterval(timer);
}

function mirrorUrlOption(): Option {
  return setting("--mirror-database-url <url>", "the database as a user who may replicate");
}

/** Only for commands that keep running, since each start copies the database. */
export function withMirrorOptions(command: Command): Command {
  return withOptions(command, {
    mirror: [
      setting("--mirror <mode>", "answer from a copy in DuckDB (off)").choices(MIRROR_MODES),
      countOption("--mirror-every-seconds", "copy on this schedule, in place of following each change"),
      mirrorUrlOption(),
      setting(
        "--mirror-fixed-columns <names>",
        "columns that never change, on which a scheduled copy may judge policies",
      ).argParser((names: string, earlier: readonly string[] = []) => repeated(names.replaceAll(",", " "), earlier)),
      countOption(
        "--mirror-wal-bytes",
        "log that the mirror may keep on the server (1000000000, or max_wal_size if more)",
      ),
      countOption("--mirror-memory-bytes", "memory for the mirror (a quarter of the machine's)"),
      countOption("--mirror-disk-bytes", "disk for the mirror (20000000000)"),
      setting("--mirror-directory <path>", "where the mirror keeps its files (the temporary folder)"),
    ],
    limits: [
      countOption("--max-subscriptions", "subscriptions at once (1000)", 0),
      countOption("--max-caller-subscriptions", "subscriptions at once for one caller (100)"),
    ],
  });
}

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
