import { messageOf } from "../common/errors.ts";
import type { Database } from "../postgres/driver/types.ts";
import { userObstacles } from "../postgres/replication/copying-user.ts";
import {
  changePublication,
  publicationChanges,
  publicationOwner,
  readPublication,
} from "../postgres/replication/publication.ts";
import { referenceId } from "../postgres/replication/source.ts";
import { readSurvey } from "../postgres/replication/survey.ts";
import type { Context } from "../query/context.ts";
import { NO_OWNER } from "./follow/publication-guard.ts";
import { copiedTable, reachableTables, wantedByMembers, wantedColumns } from "./follow/wanted.ts";
import type { MirrorSettings } from "./settings.ts";

/** What `setUpMirror` takes. */
export interface MirrorSetupOptions {
  /** Returns the statements without running them. */
  readonly print?: boolean;
  /** The URL of the default database for a user who owns its tables. */
  readonly writeUrl?: string;
  /** The URL that the service will be given as `mirrorDatabaseUrl`. */
  readonly mirrorDatabaseUrl?: string;
  /** Leaves the tables of other models in the publication, for services that share a database. */
  readonly keepOtherTables?: boolean;
}

/** What `setUpMirror` did, and what is left for you to do. */
export interface MirrorSetup {
  /** The statements that were run, or with `print` would be. */
  readonly statements: readonly string[];
  /** The tables that the mirror can follow. */
  readonly tables: readonly string[];
  /** The tables that the mirror cannot follow. PostgreSQL answers the queries that read them. */
  readonly leftOut: readonly { readonly table: string; readonly reason: string }[];
  /** What still keeps the mirror from running, each with its remedy. */
  readonly missing: readonly string[];
  /** The tables that were taken out of the publication, or with `print` would be. */
  readonly removed: readonly { readonly table: string; readonly reason: string }[];
  /** What would make the mirror safer, although it runs without. */
  readonly advice: readonly string[];
}

function refusedSetup(error: unknown): string {
  const reason = messageOf(error);
  return `The publication could not be changed: ${reason}. That takes CREATE on the database, and owning each table.
Pass such a user as --write-database-url, or have an administrator run what --print shows.`;
}

export async function runMirrorSetup(
  context: Context & { readonly settings: MirrorSettings },
  { primary, url }: Database,
  options: MirrorSetupOptions,
): Promise<MirrorSetup> {
  const references = reachableTables(context.model);
  const survey = await readSurvey(primary, references, true);
  const mirrorUrl = options.mirrorDatabaseUrl ?? context.settings.mirrorDatabaseUrl ?? url;
  const wanted = wantedByMembers(context);
  const followed = survey.tables.filter(({ obstacle }) => !obstacle);
  const tables = followed.map((table) => copiedTable(table, wantedColumns(table, wanted)));
  const obstacles = await userObstacles({ url: mirrorUrl, database: primary, tables }, true);
  const missing = [...survey.obstacles, ...obstacles];

  const changes = publicationChanges(await readPublication(primary), survey.tables, options.keepOtherTables === true);
  // A publication that nothing can follow would only be a risk to the tables, so it can then only shrink.
  const others = options.print || survey.obstacles.length === 0 ? changes.others : [];
  const statements = [...changes.removals.map(({ statement }) => statement), ...others];
  let removed = changes.removals.map(({ table, reason }) => ({ table, reason }));
  if (!options.print && statements.length > 0) {
    await changePublication(primary, options.writeUrl ?? url, statements).catch((error: unknown) => {
      missing.push(refusedSetup(error));
      removed = [];
    });
  }
  const urls = [url, mirrorUrl, context.settings.writeDatabaseUrl ?? url];
  const lacksOwner = (await readPublication(primary)) && !(await publicationOwner(primary, urls));
  const isFound = (id: string): boolean => survey.tables.some((table) => table.references.includes(id));
  return {
    statements,
    tables: followed.map(({ name }) => name),
    leftOut: [
      ...survey.tables.flatMap(({ name: table, obstacle: reason }) => (reason ? { table, reason } : [])),
      ...references
        .filter((table) => !isFound(referenceId(table)))
        .map(({ name }) => ({ table: name, reason: "the database has no such table" })),
    ],
    missing,
    removed,
    advice: [...survey.advice, ...(lacksOwner ? [NO_OWNER] : [])],
  };
}
