// The publication that the mirror follows. PostgreSQL refuses some writes to a published table, so it holds no more than it must.

import { z } from "zod";
import { checkSameDatabase, withConnection } from "../driver/single-connection.ts";
import type { Runner } from "../driver/types.ts";
import { PUBLICATION } from "./fingerprint.ts";
import { APPLICATION_NAME } from "./slot-guard.ts";
import type { SurveyedTable } from "./survey.ts";

interface Publication {
  /** The publication has every kind of change, and gives a partition's under the name of its table. */
  readonly hasAllChanges: boolean;
  /** The publication takes in all tables, or those of a schema, so that none can be taken out. */
  readonly isBlanket: boolean;
  /** A table with a `hazard` may refuse updates and deletes for as long as it is published. */
  readonly tables: readonly { readonly name: string; readonly hazard?: string }[];
}

interface PublicationChanges {
  /** Each takes one table out. They run before the `others`. */
  readonly removals: readonly { readonly table: string; readonly reason: string; readonly statement: string }[];
  readonly others: readonly string[];
}

const IDENTITY_INDEX = `from pg_index i where indrelid = m.oid and indimmediate and indisvalid
  and case relreplident when 'd' then indisprimary when 'i' then indisreplident end`;

/** Why updates and deletes of the table or partition `m` fail while it is published. The second holds from PostgreSQL 18 on. */
const HAZARD = `case when relreplident <> 'f' and not exists (select ${IDENTITY_INDEX}) then 'has no replica identity'
  when exists (select from pg_attribute where attrelid = m.oid and attgenerated <> '' and not attisdropped
    and (relreplident = 'f' or exists (select ${IDENTITY_INDEX} and attnum = any((indkey::int2[])[0:indnkeyatts - 1]))))
  then 'has a generated column in its replica identity' end`;

/** This statement reads only the catalogue, so it waits for no table's lock. */
const READ_PUBLICATION = `select json_build_object(
    'hasAllChanges', pubinsert and pubupdate and pubdelete and pubtruncate and pubviaroot,
    'isBlanket', puballtables or exists (select from pg_publication_namespace where pnpubid = p.oid),
    'tables', array(select json_build_object('name', format('%I.%I', nspname, c.relname), 'hazard', coalesce(
        (with recursive family(oid) as (select c.oid
            union all select inhrelid from family join pg_inherits on inhparent = family.oid and c.relkind = 'p')
          select min(case when m.oid = c.oid then 'it ' else format('its partition %I ', m.relname) end || ${HAZARD}) from family join pg_class m using (oid) where m.relkind = 'r'),
        case when prqual is not null or prattrs is not null then 'it is published with a row filter or a column list' end))
      from pg_publication_rel join pg_class c on c.oid = prrelid join pg_namespace n on n.oid = c.relnamespace
      where prpubid = p.oid order by nspname, c.relname))
  from pg_publication p where pubname = '${PUBLICATION}'`;

const publicationForm = z.object({
  hasAllChanges: z.boolean(),
  isBlanket: z.boolean(),
  tables: z.array(
    z.object({
      name: z.string(),
      hazard: z
        .string()
        .nullable()
        .transform((hazard) => hazard ?? undefined),
    }),
  ),
});

export async function readPublication(database: Runner): Promise<Publication | undefined> {
  const [[json] = []] = await database.run({ text: READ_PUBLICATION, values: [] });
  return json ? publicationForm.parse(JSON.parse(json)) : undefined;
}

export function unpublish(table: string): string {
  return `alter publication ${PUBLICATION} drop table only ${table}`;
}

/** What makes the publication hold just those of these tables that can be followed. */
export function publicationChanges(
  publication: Publication | undefined,
  tables: readonly SurveyedTable[],
  keepsOthers: boolean,
): PublicationChanges {
  const removals = (publication?.tables ?? []).flatMap(({ name, hazard }) => {
    const own = tables.find((table) => table.name === name);
    const reason = hazard ?? (own ? own.obstacle : keepsOthers ? undefined : "the model does not have it");
    return reason ? { table: name, reason, statement: unpublish(name) } : [];
  });
  const kept = (publication?.tables ?? [])
    .map(({ name }) => name)
    .filter((name) => !removals.some(({ table }) => table === name));
  const wanted = new Set([...kept, ...tables.filter(({ obstacle }) => !obstacle).map(({ name }) => name)]);
  const isReused = publication?.hasAllChanges && !publication.isBlanket;
  const added = [...wanted].filter((name) => !isReused || !kept.includes(name));
  return {
    removals,
    others: [
      ...(publication && !isReused ? [`drop publication ${PUBLICATION}`] : []),
      ...(isReused ? [] : [`create publication ${PUBLICATION} with (publish_via_partition_root)`]),
      ...added.map((name) => `alter publication ${PUBLICATION} add table only ${name}`),
    ],
  };
}

export function changePublication(database: Runner, url: string, statements: readonly string[]): Promise<void> {
  return withConnection(url, APPLICATION_NAME, async (sql, setUp) => {
    await checkSameDatabase(database, sql, "--write-database-url");
    await sql.begin("read write", async (own) => {
      await setUp(own);
      // Altering a publication blocks no write, but a migration would queue behind its locks.
      await own.unsafe("set local lock_timeout = '5s'; set local idle_in_transaction_session_timeout = '10s'").simple();
      for (const text of statements) await own.unsafe(text);
    });
  });
}

/** The first of these URLs whose user may change this database's publication. */
export async function publicationOwner(database: Runner, urls: readonly string[]): Promise<string | undefined> {
  for (const url of new Set(urls)) {
    const isOwner = withConnection(url, APPLICATION_NAME, async (sql, setUp) => {
      await checkSameDatabase(database, sql, "A URL");
      const owned = await sql.begin(async (own) => {
        await setUp(own);
        return own`select from pg_publication where pubname = ${PUBLICATION} and pg_has_role(pubowner, 'usage')`;
      });
      return owned.length > 0;
    });
    if (await isOwner.catch(() => false)) return url;
  }
  return undefined;
}
