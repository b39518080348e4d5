import type { Collation, StoredColumn } from "../../model/storage.ts";
import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";

/** The columns of these tables that have a collation of their own, a domain over an enum, or citext. */
function unusualColumns(tables: string): Statement {
  const text = `with recursive over_enum(id, base) as (
      select d.oid, e.oid from pg_type d join pg_type e on e.oid = d.typbasetype and e.typtype = 'e'
      union select d.oid, base from pg_type d join over_enum on id = d.typbasetype)
    select n.nspname, c.relname, pg_table_is_visible(c.oid), a.attname, format_type(base, null),
      k.collnamespace::regnamespace || '.' || quote_ident(k.collname), k.collisdeterministic, t.typname = 'citext'
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    join pg_type t on t.oid = a.atttypid
    left join over_enum on id = a.atttypid
    left join pg_collation k on k.oid = a.attcollation and k.collprovider <> 'd'
    where c.relname = any($1::name[]) and (base is not null or k.oid is not null or t.typname = 'citext')`;
  return { text, values: [tables] };
}

/** The names by which a model may know a table: with its schema, and without it if it is on the search path. */
export function tableIds(schema: unknown, table: unknown, isVisible: unknown): string[] {
  return [`${schema}.${table}`, ...(isVisible === "t" ? [`.${table}`] : [])];
}

/** By the table's id and the column's name, with a space between them. */
export async function readStoredColumns(database: Runner, tables: string): Promise<Map<string, StoredColumn>> {
  const collations = new Map<string, Collation>();
  const columns = new Map<string, StoredColumn>();
  for (const [schema, table, visible, column, baseEnum, name, deterministic, citext] of await database.run(
    unusualColumns(tables),
  )) {
    if (name && !collations.has(name)) {
      const isDeterministic = deterministic === "t";
      const text = `select 'a' = 'A' collate ${name}, current_setting('server_version_num')::integer >= 180000`;
      const [[ignoresCase, hasLike] = ["f", "t"]] = isDeterministic ? [] : await database.run({ text, values: [] });
      collations.set(name, { name, isDeterministic, ignoresCase: ignoresCase === "t", hasLike: hasLike === "t" });
    }
    const stored = { collation: collations.get(name ?? ""), baseEnum: baseEnum ?? undefined, isCitext: citext === "t" };
    for (const id of tableIds(schema, table, visible)) columns.set(`${id} ${column}`, stored);
  }
  return columns;
}
