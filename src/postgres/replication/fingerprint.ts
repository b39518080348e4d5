// A hash of all about the model's tables that the stream does not carry, such as columns and grants. A change to it ends the copy.

import { arrayText } from "../../common/stored-text.ts";
import type { Runner } from "../driver/types.ts";
import type { TableReference } from "./source.ts";

export const PUBLICATION = "cuboid_mirror";

/**
 * Steps of a `with recursive`: the tables that $1 and $2 name, and each with its partitions and heirs. None takes a lock.
 * A partition that is being detached is already hidden from its parent.
 */
export const NAMED_TABLES = `named as (
    select w.position, c.oid from unnest($1::name[], $2::name[]) with ordinality as w(schema, name, position)
    join pg_class c on c.relname = w.name and c.relkind in ('r', 'p', 'm', 'f', 'v')
      and coalesce(c.relnamespace = (select oid from pg_namespace where nspname = w.schema), w.schema is null and pg_table_is_visible(c.oid))),
  family(root, oid) as (select oid, oid from named union select root, inhrelid from family join pg_inherits on inhparent = family.oid and not inhdetachpending)`;

export function namesOf(tables: readonly TableReference[]): string[] {
  return [arrayText(tables.map(({ schema }) => schema ?? null)), arrayText(tables.map(({ name }) => name))];
}

/** What a change in each kind of mark means. Where several have changed, the first is the cause. */
const CAUSES = {
  identity: "was created, dropped, renamed, replaced or closed to the service",
  partitions: "gained or lost a partition",
  columns: "had a column changed, or a column's grants",
  storage: "was truncated or rewritten",
  key: "had its key changed",
  access: "had its grants or its row security changed",
  types: "has a type that was changed",
  publication: "had its publication changed",
  table: "was altered",
} as const;

/** Steps that end in `marks`. A catalogue row's xmin changes with every write to it, so even a change that was undone shows. */
export const MARKS: string = `${NAMED_TABLES},
  members as (select root, c.oid, c.xmin, relfilenode, relnamespace, relacl from family join pg_class c using (oid)
    where c.oid = any(array(select oid from family))),
  attributes as (select a.xmin, attrelid, attnum, atttypid, attacl from pg_attribute a where attrelid = any(array(select oid from named)) and attnum > 0),
  types(root, oid) as (select attrelid, atttypid from attributes where atttypid >= 16384
    union select root, unnest(array[typbasetype, typelem]) from types join pg_type using (oid)),
  marks(root, kind, mark) as (
    select oid, 'identity', concat(position, ':', oid) from named
    union all select root, kind, concat(oid, ':', mark) from members, lateral (values
      ('partitions', ''), ('storage', relfilenode::text), ('table', members.xmin::text),
      ('access', concat(relacl, row_security_active(oid), has_table_privilege(oid, 'select'), has_schema_privilege(relnamespace, 'usage')))) as own(kind, mark)
    union all select indrelid, 'key', indexrelid::text from pg_index where indrelid = any(array(select oid from named)) and (indisprimary or indisreplident)
    union all select attrelid, 'columns', concat(attnum, ':', xmin, case when attacl is not null then has_column_privilege(attrelid, attnum, 'select') end) from attributes
    union all select root, 'types', concat(oid, ':', t.xmin) from types join pg_type t using (oid) where oid = any(array(select oid from types))
    union all select root, 'types', concat(e.oid, ':', e.xmin) from types join pg_enum e on enumtypid = types.oid
    union all select named.oid, 'publication', concat(p.oid, ':', p.xmin, ':', r.oid) from named cross join pg_publication p
      left join pg_publication_rel r on r.prpubid = p.oid and r.prrelid = named.oid where pubname = '${PUBLICATION}')`;

/** An aggregate over `marks`. */
export const FINGERPRINT: string = `encode(sha256(convert_to(
  string_agg(concat(root, kind, mark), ' ' order by root, kind collate "C", mark collate "C"), 'UTF8')), 'hex')`;

const PARTS = `with recursive ${MARKS}
  select concat(position, ' ', kind), ${FINGERPRINT} from marks join named on oid = root group by position, kind`;

/** Reads what the fingerprint is made of. The function that it gives says what has changed since. */
export async function trackChanges(
  database: Runner,
  tables: readonly TableReference[],
): Promise<() => Promise<string>> {
  const read = async (): Promise<Map<unknown, unknown>> =>
    new Map((await database.run({ text: PARTS, values: namesOf(tables) })).map(([id, hash]) => [id, hash]));
  const before = await read();
  return async () => {
    const now = await read().catch(() => before);
    const changes = tables.flatMap(({ schema, name }, index) => {
      const hasChanged = ([kind]: [string, string]): boolean =>
        before.get(`${index + 1} ${kind}`) !== now.get(`${index + 1} ${kind}`);
      const [, cause] = Object.entries(CAUSES).find(hasChanged) ?? [];
      return cause ? `${schema ? `${schema}.` : ""}${name} ${cause}` : [];
    });
    const more = changes.length > 3 ? [`${changes.length - 3} more tables changed`] : [];
    return [...changes.slice(0, 3), ...more].join("; ") || "a table was altered";
  };
}
