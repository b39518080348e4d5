import { type Command, Option } from "commander";
import { WEEKDAYS } from "../common/calendar.ts";
import { badInput } from "../common/errors.ts";
import type { Settings } from "../engine.ts";
import { createEngine, type Engine } from "../engine.ts";
import type { Model } from "../model/types.ts";
import { loadModel } from "../project/load-model.ts";
import { printWarning, requiredUrl } from "../project/terminal.ts";
import { countOption, databaseOption, repeated, setting, withOptions } from "./options.ts";

export interface EngineFlags extends Partial<Settings> {
  readonly databaseUrl?: string;
  readonly replica?: readonly string[];
  readonly database?: readonly string[];
}

export function namedDatabaseOption(): Option {
  return setting("--database <name=url>", "a further named database; repeatable").argParser(repeated);
}

export function withEngineOptions(command: Command): Command {
  return withOptions(command, {
    basic: [databaseOption(), setting("--time-zone <zone>", "the default time zone (UTC)")],
    defaults: [
      setting("--week-start <day>", "the default first day of the week (MONDAY)").choices(WEEKDAYS),
      countOption("--default-page-size", "rows in a page that names no size (100)"),
    ],
    databases: [
      setting("--replica <url>", "a streaming replica to read from; repeatable").argParser(repeated),
      namedDatabaseOption(),
      countOption("--pool-size", "connections to each server (10)"),
      countOption("--max-request-connections", "connections for one request (two fifths of the pool)"),
      countOption("--max-caller-connections", "connections for one caller (four fifths of the pool)"),
      countOption("--max-queued", "statements waiting for a connection (1000)", 0),
      countOption("--max-replica-lag-milliseconds", "how far behind a replica may be (10000)"),
      new Option("--snapshot", "read each request from one snapshot"),
      new Option("--no-prepare", "do not prepare statements, as PgBouncer before 1.21 needs"),
    ],
    rollups: [
      countOption("--cache-bytes", "memory for cubes that cache their results (64000000)"),
      setting("--rollup-schema <name>", "the schema that holds rollups (cuboid_rollups)"),
      countOption("--rollup-check-rows", "facts up to which a rollup is compared with them (100000)", 0),
    ],
    monitoring: [new Option("--explain", "allow explain in production")],
    limits: [
      countOption("--max-page-size", "rows in a page (10000)"),
      countOption("--max-rows", "rows in a response (250000)"),
      countOption("--max-response-bytes", "bytes in a response (a tenth of the heap, up to 250000000)"),
      countOption("--max-statements", "statements for a request (200)"),
      countOption("--max-list-length", "values in a list (50000)"),
      countOption("--max-filter-depth", "levels in a filter (32)"),
      countOption("--max-filter-conditions", "conditions in a filter (5000)"),
      countOption("--max-fill-periods", "periods that fill adds to a series (1000000)"),
      countOption("--max-fill-rows", "rows that fill makes in all series (5000000)"),
      countOption("--max-pivot-cells", "cells in a pivot (100000)"),
      countOption("--max-streams", "exports at once (4)"),
      countOption("--max-caller-streams", "exports at once for one caller (all but one)"),
      countOption("--statement-timeout-milliseconds", "time for a statement (30000)"),
    ],
  });
}

function namedDatabase(entry: string): [string, string] {
  const [, name, url] = /^([\w.-]+)=(.+)$/.exec(entry) ?? [];
  if (!name) throw badInput("--database takes a name and a URL: warehouse=postgres://host/database.");
  return [name, requiredUrl(url)];
}

export function engineFor(model: Model, flags: EngineFlags): Engine {
  const databases = Object.fromEntries((flags.database ?? []).map(namedDatabase));
  const databaseUrl = flags.databaseUrl === undefined && flags.database ? undefined : requiredUrl(flags.databaseUrl);
  const absent = [...model.entities.values()].find(
    ({ database }) => database !== "default" && !Object.hasOwn(databases, database),
  );
  if (absent)
    throw badInput(
      `${absent.name} lives in the database "${absent.database}". Pass --database ${absent.database}=URL.`,
    );
  return createEngine({ ...flags, model, databaseUrl, databases, replicas: flags.replica });
}

/** Runs a command that needs its databases to be up, and closes them after it. */
export async function withEngine<T>(
  flags: EngineFlags & { readonly model: string },
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  const engine = engineFor((await loadModel(flags.model)).model, flags);
  engine.warningListeners.add(printWarning);
  try {
    await Promise.all([...engine.databases.values()].map((database) => database.connect()));
    return await work(engine);
  } finally {
    await engine.close();
  }
}
