// The statements that find rollup tables, and tell whether the facts behind them have changed.
import { arrayText } from "../../common/stored-text.ts";
import type { SourceTable } from "../../model/rollup-tables.ts";
import type { Statement } from "../statement.ts";

/** Gives the name and comment of each table in the schema that this user can read. */
export function rollupTablesIn(schema: string): Statement {
  const text = `select c.relname, d.description from pg_namespace n
    join pg_depend o on o.refclassid = 'pg_namespace'::regclass and o.refobjid = n.oid and o.classid = 'pg_class'::regclass
    join pg_class c on c.oid = o.objid
    join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
    where n.nspname = $1 and has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select')`;
  return { text, values: [schema] };
}

/**
 * Text that changes when rows of these tables, or of their partitions, are updated, deleted or truncated.
 * NULL where PostgreSQL does not count that, as for a view. A restart or a reset of the statistics changes it too.
 */
export function writeCounts(tables: readonly SourceTable[]): Statement {
  const text = `with recursive source(id, inserts) as (
      select to_regclass(concat_ws('.', quote_ident(schema), quote_ident(name)))::oid, inserts
      from unnest($1::text[], $2::text[], $3::boolean[]) as listed(schema, name, inserts)
      union select inhrelid, inserts from source join pg_inherits on inhparent = id and not inhdetachpending)
    select case when bool_and(relkind in ('r', 'p', 'm')) and current_setting('track_counts')::boolean then md5(concat(
      extract(epoch from pg_postmaster_start_time()),
      (select extract(epoch from stats_reset) from pg_stat_database where datname = current_database()),
      string_agg(concat_ws(' ', id, relfilenode, pg_stat_get_tuples_updated(id), pg_stat_get_tuples_deleted(id),
        case when inserts then pg_stat_get_tuples_inserted(id) end), ',' order by id, inserts))) end
    from source join pg_class on pg_class.oid = id`;
  const listed = (read: (table: SourceTable) => string | undefined): string =>
    arrayText(tables.map((table) => read(table) ?? null));
  return {
    text,
    values: [
      listed(({ schema }) => schema),
      listed(({ name }) => name),
      listed(({ insertsMatter }) => String(insertsMatter)),
    ],
  };
}
