// Reads the tables and samples their rows, which is all that `init` asks of the database.

import { settingsFrom } from "../execute/settings.ts";
import { readCatalogue } from "../postgres/catalogue/catalogue.ts";
import { PostgresDatabase } from "../postgres/driver/database.ts";
import type { Database } from "../postgres/driver/types.ts";
import { printWarning, requiredUrl } from "../project/terminal.ts";
import { chooseTables } from "./choose-tables.ts";
import { tablesFromDrizzle } from "./from-drizzle.ts";
import { inferLinks } from "./infer-links.ts";
import type { Lock } from "./lock.ts";
import { type OutlineEntity, outline } from "./outline.ts";
import { Samples } from "./samples.ts";
import { columnKind, type InitColumn, type InitTable, tableId } from "./tables.ts";

/** A sample that takes longer is not worth the wait, or the load on a live database. */
const SAMPLE_MILLISECONDS = 5000;

export interface SurveyedTables {
  readonly all: readonly InitTable[];
  readonly entities: readonly OutlineEntity[];
}

export interface SurveyOptions {
  readonly choices: Lock["choices"];
  readonly databaseUrl?: string;
  readonly lock?: Lock;
  /** The columns to leave out, as "table.column". */
  readonly withheld?: ReadonlySet<string>;
  /** The columns that the model showed before the migration, as "table.column". */
  readonly exposedBefore?: ReadonlySet<string>;
}

/** A rename looks like one column dropped and one added, and must not open a column that was closed. */
function withSuspicions(table: InitTable, lock?: Lock, exposedBefore?: ReadonlySet<string>): InitColumn[] {
  const id = tableId(table);
  const locked = lock?.entities.find((entity) => entity.table === id);
  const kinds = new Map(locked?.kinds);
  const closed = (locked?.keys ?? []).filter(
    ([name]) => !table.columns.some((column) => column.name === name) && !exposedBefore?.has(`${id}.${name}`),
  );
  return table.columns.map((column) => {
    if (lock?.withheld?.includes(`${id}.${column.name}`))
      return { ...column, suspicion: "an earlier update took it for a secret" };
    const isNew = !locked?.keys.some(([name]) => name === column.name);
    const [earlier] = (isNew && closed.find(([, key]) => kinds.get(key) === columnKind(column))) || [];
    return earlier ? { ...column, suspicion: `it may be the closed column ${earlier} under a new name` } : column;
  });
}

async function surveyed(
  all: readonly InitTable[],
  samples: Samples,
  { choices, lock, withheld, exposedBefore }: SurveyOptions,
  notes: string[],
): Promise<SurveyedTables> {
  const [leftOut, seen] = [new Map<InitTable, string>(), new Set(lock?.seen.map(([id]) => id))];
  const chosen = chooseTables(all, choices, leftOut, new Set(lock?.entities.map(({ table }) => table)));
  for (const [table, note] of leftOut) if (!seen.has(tableId(table))) notes.push(note);
  const tables = chosen.map((table) => ({
    ...table,
    columns: withSuspicions(table, lock, exposedBefore).filter(
      ({ name }) => !withheld?.has(`${tableId(table)}.${name}`),
    ),
  }));
  const entities = outline(await samples.profiled(tables), notes, lock?.entities);
  if (choices.inferRelations) await inferLinks(entities, samples, notes);
  else if (!lock && entities.every(({ links }) => links.length === 0))
    notes.push("Wrote no relations, since there are no foreign keys and --no-infer-relations is set.");
  if (!samples.hasRows)
    notes.push("No rows were sampled, so only names were judged. Pass --database-url to judge the values too.");
  if (samples.failed.size > 0)
    notes.push(`Could not sample the rows of ${[...samples.failed].join(", ")}, so only names were judged there.`);
  return { all, entities };
}

export async function survey(options: SurveyOptions, notes: string[]): Promise<SurveyedTables> {
  const { choices, databaseUrl } = options;
  const declared = choices.from ? await tablesFromDrizzle(choices.from, choices.casing) : undefined;
  if (declared && !databaseUrl) return surveyed(declared, new Samples(), options, notes);
  const open = (statementTimeoutMilliseconds?: number): Database =>
    new PostgresDatabase(
      { url: requiredUrl(databaseUrl) },
      settingsFrom({ statementTimeoutMilliseconds }),
      printWarning,
    );
  const [database, sampling] = [open(), open(SAMPLE_MILLISECONDS)];
  try {
    // A Drizzle schema is enough to start from, even if its database is not running.
    const isReached = await database.connect().then(
      () => true,
      (error: unknown) => (declared ? false : Promise.reject(error)),
    );
    const samples = new Samples(isReached ? sampling.primary : undefined);
    return await surveyed(declared ?? (await readCatalogue(database.primary)), samples, options, notes);
  } finally {
    await Promise.all([database.close(), sampling.close()]);
  }
}
