// The statements that keep rollup tables.

import { type SQL, sql } from "drizzle-orm";
import type { SourceTable } from "../model/rollup-tables.ts";
import type { Select } from "../plan/nodes.ts";
import { arrayText } from "../query/operand.ts";
import type { Dialect } from "./dialect.ts";
import { list, name } from "./fragments.ts";
import { type Statement, statementFrom } from "./statement.ts";
import { Writer } from "./writer.ts";

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

function tableSql(table: TableName): SQL {
  return sql`${name(table.schema)}.${name(table.name)}`;
}

/** The name and comment of each table in the schema that this user can read. */
export function rollupTablesIn(schema: string): Statement {
  const text = `select c.relname, d.description from pg_namespace n
    join pg_depend o on o.refclassid = 'pg_namespace'::regclass and o.refobjid = n.oid and o.classid = 'pg_class'::regclass
    join pg_class c on c.oid = o.objid
    join pg_description d on d.objoid = c.oid and d.classoid = 'pg_class'::regclass and d.objsubid = 0
    where n.nspname = $1 and has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select')`;
  return { text, values: [schema] };
}

/** As queries run, but with no timeout. The check of the connection frees the lock soon after a builder is killed. */
export const BUILD_SETTINGS: Statement = {
  text: `select set_config('TimeZone', 'UTC', true), set_config('DateStyle', 'ISO', true), set_config('IntervalStyle', 'iso_8601', true),
    set_config('statement_timeout', '0', true), set_config('jit', 'off', true), set_config('extra_float_digits', '1', true),
    set_config('work_mem', '128MB', true),
    case when version() ~* 'linux|darwin|bsd' then set_config('client_connection_check_interval', '500', true) end`,
  values: [],
};

/** Held until the transaction ends. Without `wait` it gives false at once, if another holds it. */
export function lock(subject: string, wait: boolean): Statement {
  return {
    text: `select pg_${wait ? "" : "try_"}advisory_xact_lock(hashtextextended($1, 0))`,
    values: [`cuboid ${subject}`],
  };
}

export function schemaExists(schema: string): Statement {
  return { text: "select 1 from pg_namespace where nspname = $1", values: [schema] };
}

export function createSchema(schema: string): Statement {
  return statementFrom(sql`create schema ${name(schema)}`);
}

export function createTable(table: TableName, columns: readonly string[], rows: Select, dialect: Dialect): Statement {
  return statementFrom(
    sql`create table ${tableSql(table)} (${list(columns.map(name))}) as ${new Writer(dialect).rows({ ...rows, limit: 0 })}`,
    dialect,
  );
}

export function createIndex(table: TableName, columns: readonly string[], label: string): Statement {
  return statementFrom(
    sql`create index if not exists ${name(label)} on ${tableSql(table)} (${list(columns.map(name))})`,
  );
}

export function dropTable(table: TableName): Statement {
  return statementFrom(sql`drop table if exists ${tableSql(table)}`);
}

export function insertRows(table: TableName, rows: Select, dialect: Dialect): Statement {
  return statementFrom(sql`insert into ${tableSql(table)} ${new Writer(dialect).rows(rows)}`, dialect);
}

/** Not TRUNCATE, which would show an empty table to a reader's snapshot. Rows with no time go with every range. */
export function deleteRows(table: TableName, since?: { readonly column: string; readonly start: string }): Statement {
  const where = since ? sql` where ${name(since.column)} >= ${since.start} or ${name(since.column)} is null` : sql``;
  return statementFrom(sql`delete from ${tableSql(table)}${where}`);
}

export function countRows(table: TableName): Statement {
  return statementFrom(sql`select count(*) from ${tableSql(table)}`);
}

export function analyse(table: TableName): Statement {
  return statementFrom(sql`analyze ${tableSql(table)}`);
}

/** COMMENT takes no parameters. */
export function comment(table: TableName, text: string): Statement {
  return statementFrom(sql`comment on table ${tableSql(table)} is ${sql.raw(`E'${text.replace(/['\\]/g, "$&$&")}'`)}`);
}

/** Changes whenever any transaction commits. */
export const CURRENT_SNAPSHOT: Statement = { text: "select pg_current_snapshot()", values: [] };

/**
 * Text that changes when rows of these tables, or of their partitions, are updated, deleted or truncated.
 * NULL where PostgreSQL does not count that, as for a view. A restart or a reset of the statistics changes it too.
 */
export function writeCounts(tables: readonly SourceTable[]): Statement {
  const text = `with recursive source(id, inserts) as (
      select to_regclass(concat_ws('.', quote_ident(schema), quote_ident(name)))::oid, inserts
      from unnest($1::text[], $2::text[], $3::boolean[]) as listed(schema, name, inserts)
      union select inhrelid, inserts from source join pg_inherits on inhparent = id)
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
