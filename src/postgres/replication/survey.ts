// What the mirror can copy and follow, and for the rest, what is missing.

import { z } from "zod";
import type { Runner } from "../driver/types.ts";
import { NAMED_TABLES, namesOf, PUBLICATION } from "./fingerprint.ts";
import type { ServerSurvey } from "./server.ts";
import { readServer } from "./server.ts";
import type { SourceColumn, TableReference, TextOrder } from "./source.ts";
import { referenceId } from "./source.ts";

export interface SurveyedTable {
  readonly oid: number;
  /** The name with its schema, as SQL writes it. */
  readonly name: string;
  /** The plan's names for this table, by `referenceId`. */
  readonly references: readonly string[];
  readonly estimatedRows: number;
  /** The columns that the user may read and that can be copied. */
  readonly columns: readonly SourceColumn[];
  /** The columns that tell its rows apart in the stream. Unset where the stream has whole rows. */
  readonly key?: readonly string[];
  readonly isPublished: boolean;
  /** Some or all of the rows are on another server, and so change with no commit here. */
  readonly isForeign: boolean;
  /** Why the table cannot be copied or followed, and what to do about that. */
  readonly obstacle?: string;
}

export interface Survey extends ServerSurvey {
  readonly tables: readonly SurveyedTable[];
}

/** The columns of an index of the table `m` that passes a test, in the order of their names. */
const indexColumns = (test: string): string => `(select json_agg(attname order by attname) from pg_index i
  join pg_attribute on attrelid = i.indrelid and attnum = any((i.indkey::int2[])[0:i.indnkeyatts - 1])
  where i.indrelid = m.oid and i.indimmediate and i.indisvalid and ${test})`;

const COLUMNS = `select json_agg(json_build_object('name', attname, 'type', format_type(base.oid, -1), 'modifier', base.modifier,
    'isComposite', base.typtype = 'c', 'isGenerated', attgenerated <> '',
    'isReadable', has_schema_privilege(c.relnamespace, 'usage') and has_column_privilege(c.oid, attnum, 'select'),
    'labels', (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = base.oid),
    'collation', (select json_build_object('name', format('%I.%I', nspname, collname), 'isDeterministic', collisdeterministic,
        'isBytewise', collprovider = 'b' or collprovider = 'c' and collcollate in ('C', 'POSIX'))
      from pg_collation l join pg_namespace n on n.oid = collnamespace where l.oid = attcollation and collprovider <> 'd')) order by attnum)
  from pg_attribute, lateral (
    with recursive chain(oid, modifier) as (select atttypid, atttypmod
      union all select typbasetype, greatest(modifier, typtypmod) from chain join pg_type using (oid) where typtype = 'd')
    select oid, modifier, typtype from chain join pg_type using (oid) where typtype <> 'd') as base
  where attrelid = c.oid and attnum > 0 and not attisdropped`;

const TABLES = `with recursive ${NAMED_TABLES}
  select json_build_object('oid', c.oid::bigint, 'name', format('%I.%I', nspname, relname), 'kind', relkind, 'isPartition', relispartition,
    'positions', (select json_agg(position) from named where oid = c.oid),
    'isSecured', row_security_active(c.oid),
    'published', (select json_build_object('isWhole', to_jsonb(r) ->> 'prqual' is null and to_jsonb(r) ->> 'prattrs' is null)
      from pg_publication p left join pg_publication_rel r on prpubid = p.oid and prrelid = c.oid
      where pubname = '${PUBLICATION}' and (puballtables or r.oid is not null)),
    'members', (select json_agg(json_build_object('kind', relkind, 'isLogged', relpersistence = 'p', 'rows', greatest(reltuples, 0), 'isFull', relreplident = 'f',
        'key', case relreplident when 'i' then ${indexColumns("i.indisreplident")} when 'n' then null else ${indexColumns("i.indisprimary")} end)
        order by m.oid <> c.oid)
      from family f join pg_class m using (oid) where f.root = c.oid),
    'columns', coalesce((${COLUMNS}), '[]'))
  from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid in (select oid from named) order by nspname, relname`;

const memberForm = z.object({
  kind: z.string(),
  isLogged: z.boolean(),
  rows: z.number(),
  isFull: z.boolean(),
  key: z.array(z.string()).nullable(),
});

const tableForm = z.object({
  oid: z.number(),
  name: z.string(),
  kind: z.string(),
  isPartition: z.boolean(),
  positions: z.array(z.number()),
  isSecured: z.boolean(),
  published: z.object({ isWhole: z.boolean() }).nullable(),
  /** The table itself, and then its partitions or the tables that inherit from it. */
  members: z.tuple([memberForm], memberForm),
  columns: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      modifier: z.number(),
      isComposite: z.boolean(),
      isGenerated: z.boolean(),
      isReadable: z.boolean(),
      labels: z.array(z.string()).nullable(),
      collation: z.object({ name: z.string(), isDeterministic: z.boolean(), isBytewise: z.boolean() }).nullable(),
    }),
  ),
});

type Found = z.output<typeof tableForm>;

function columnOf(
  { name, type, modifier, labels, collation }: Found["columns"][number],
  usual: TextOrder,
): SourceColumn {
  const stated = modifier - 4;
  const sizes = type === "numeric" ? { size: stated >> 16, scale: stated & 0xffff } : { size: stated };
  return {
    name,
    type: { name: type, ...(modifier >= 4 && sizes), labels: labels ?? undefined, collation: collation ?? usual },
  };
}

function copyObstacle({ kind, isSecured, columns }: Found): string | undefined {
  if (kind === "v") return "it is a view";
  if (isSecured) return "PostgreSQL's row security applies to it";
  return columns.some(({ isReadable }) => isReadable) ? undefined : "the service's user may not read it";
}

function streamObstacle(found: Found, copied: readonly SourceColumn[]): string | undefined {
  const { name, kind, isPartition, members, columns } = found;
  const [own, ...others] = members;
  const timed = "only --mirror-every-seconds can copy it";
  if (kind === "m") return `it is a materialised view; ${timed}`;
  if (members.some((member) => member.kind === "f"))
    return `it is a foreign table, or has one as a partition; ${timed}`;
  if (members.some(({ isLogged }) => !isLogged)) return `it is unlogged; ${timed}`;
  if (isPartition) return "it is a partition; model its parent instead";
  if (kind === "r" && others.length > 0) return `other tables inherit from it; ${timed}`;
  // A new partition takes its parent's primary key, but no other replica identity.
  if (kind === "p" && !members.every(({ key }) => key && String(key) === String(own.key)))
    return "it is partitioned, so it needs a primary key, which every partition keeps as its replica identity";
  if (!own.key && !own.isFull)
    return `it has no replica identity; add a primary key that is not deferrable, or run: alter table ${name} replica identity full`;
  if (
    columns.some(
      (column) => column.isGenerated && (members.some(({ isFull }) => isFull) || own.key?.includes(column.name)),
    )
  )
    return "its replica identity includes a generated column; make that a primary key without one, with: alter table … replica identity default";
  const unread = own.key?.find((part) => !copied.some((column) => column.name === part));
  return unread && `its key column ${unread} cannot be copied; let the service's user read it`;
}

export async function readSurvey(
  database: Runner,
  references: readonly TableReference[],
  isFollowed: boolean,
): Promise<Survey> {
  const server = await readServer(database, isFollowed);
  const rows = await database.run({ text: TABLES, values: namesOf(references) });
  const tables = rows.map(([json]): SurveyedTable => {
    const found = tableForm.parse(JSON.parse(json ?? ""));
    const { oid, name, positions, members, published } = found;
    const columns = found.columns
      // A row of NULLs is NULL to PostgreSQL, though its text is not.
      .filter(({ isReadable, isGenerated, isComposite }) => isReadable && !isComposite && !(isFollowed && isGenerated))
      .map((column) => columnOf(column, server.defaultCollation));
    const stored = members.filter(({ kind }) => kind !== "p");
    return {
      oid,
      name,
      references: references.filter((_, index) => positions.includes(index + 1)).map(referenceId),
      estimatedRows: stored.reduce((sum, member) => sum + member.rows, 0),
      columns,
      key: (isFollowed && members[0].key) || undefined,
      isPublished: published?.isWhole === true,
      isForeign: members.some(({ kind }) => kind === "f"),
      obstacle: copyObstacle(found) ?? (isFollowed ? streamObstacle(found, columns) : undefined),
    };
  });
  return { ...server, tables };
}
