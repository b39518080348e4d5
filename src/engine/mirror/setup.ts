import { referenceId } from "../../backend/replication.ts";
import { messageOf } from "../../common/errors.ts";
import type { Engine } from "../engine.ts";
import { reachableTables } from "./wanted.ts";

export interface MirrorSetupOptions {
  /** Only gives the statements. */
  readonly print?: boolean;
  /** The default database, as a user who owns its tables. */
  readonly writeUrl?: string;
  /** The URL that the service will be given as `mirrorDatabaseUrl`. */
  readonly mirrorDatabaseUrl?: string;
}

export interface MirrorSetup {
  /** What was run, or with `print` would be. */
  readonly statements: readonly string[];
  /** The tables that the mirror can follow. */
  readonly tables: readonly string[];
  /** PostgreSQL answers the queries that read these. */
  readonly leftOut: readonly { readonly table: string; readonly reason: string }[];
  /** What still keeps the mirror from running, each with its remedy. */
  readonly missing: readonly string[];
}

function refusedSetup(error: unknown): string {
  const reason = messageOf(error);
  return `The publication could not be changed: ${reason}. That takes CREATE on the database, and owning each table.
Pass such a user as --write-database-url, or have an administrator run what --print shows.`;
}

/**
 * Creates or updates the publication that the mirror follows. It never publishes a table whose writes would then fail.
 *
 * @example
 * const { missing } = await setUpMirror(engine);
 */
export async function setUpMirror(engine: Engine, options: MirrorSetupOptions = {}): Promise<MirrorSetup> {
  const { driver, replication } = engine.backend;
  const { primary, url } = engine.database();
  const references = reachableTables(engine.model);
  const survey = await replication.survey(primary, references, true);
  const mirrorUrl = options.mirrorDatabaseUrl ?? engine.settings.mirrorDatabaseUrl ?? url;
  const missing = [...survey.obstacles, ...(await replication.userObstacles(mirrorUrl))];
  const statements = await replication.publish(primary, survey.tables);
  // A publication that nothing can follow would only be a risk to the tables.
  const isRun = !options.print && statements.length > 0 && survey.obstacles.length === 0;
  if (isRun) {
    const publish = driver.writing(options.writeUrl ?? url, (transaction) =>
      transaction("read committed", async (own) => {
        for (const text of statements) await own.run({ text, values: [] });
      }),
    );
    await publish.catch((error: unknown) => missing.push(refusedSetup(error)));
  }
  const isFound = (id: string): boolean => survey.tables.some((table) => table.references.includes(id));
  return {
    statements,
    tables: survey.tables.filter(({ obstacle }) => !obstacle).map(({ name }) => name),
    leftOut: [
      ...survey.tables.flatMap(({ name: table, obstacle: reason }) => (reason ? { table, reason } : [])),
      ...references
        .filter((table) => !isFound(referenceId(table)))
        .map(({ name }) => ({ table: name, reason: "the database has no such table" })),
    ],
    missing,
  };
}
