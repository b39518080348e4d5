// The statements that keep rollup tables.

import { type SQL, sql } from "drizzle-orm";
import type { ValueType } from "../../model/value-type.ts";
import type { Select } from "../../plan/nodes.ts";
import type { QualifiedName } from "../catalogue/catalogue.ts";
import type { Dialect, Statement } from "../statement.ts";
import { instantText, list, literal, nameSql } from "./fragments.ts";
import { planSql, statementFrom } from "./writer.ts";

/** The periods of a rollup from one on. */
interface PeriodsSince {
  readonly column: string;
  readonly key: bigint;
  readonly type: ValueType;
}

function tableSql(table: QualifiedName): SQL {
  return sql`${nameSql(table.schema)}.${nameSql(table.name)}`;
}

/**
 * The check of the connection frees the lock soon after a builder is killed. With row_security off, PostgreSQL fails
 * where it would have left rows out.
 */
export const buildSettings: Statement = {
  text: `select set_config('TimeZone', 'UTC', true), set_config('DateStyle', 'ISO', true), set_config('IntervalStyle', 'iso_8601', true),
    set_config('statement_timeout', '0', true), set_config('jit', 'off', true), set_config('extra_float_digits', '1', true),
    set_config('work_mem', '128MB', true), set_config('row_security', 'off', true),
    case when version() ~* 'linux|darwin|bsd' then set_config('client_connection_check_interval', '500', true) end`,
  values: [],
};

/** Held until the transaction ends. Without `wait` it gives "f" at once if another holds it, and else "t". */
export function lock(subject: string, wait: boolean): Statement {
  return {
    text: `select pg_${wait ? "" : "try_"}advisory_xact_lock(hashtextextended($1, 0))`,
    values: [`cuboid ${subject}`],
  };
}

export function schemaExists(schema: string): Statement {
  return { text: "select 1 from pg_namespace where nspname = $1", values: [schema] };
}

export function createRollupSchema(schema: string): Statement {
  return statementFrom(sql`create schema ${nameSql(schema)}`);
}

export function createTable(
  table: QualifiedName,
  columns: readonly string[],
  rows: Select,
  dialect: Dialect,
): Statement {
  return statementFrom(
    sql`create table ${tableSql(table)} (${list(columns.map(nameSql))}) as ${planSql({ ...rows, limit: 0 }, dialect)}`,
    dialect,
  );
}

export function createIndex(table: QualifiedName, columns: readonly string[], label: string): Statement {
  return statementFrom(
    sql`create index if not exists ${nameSql(label)} on ${tableSql(table)} (${list(columns.map(nameSql))})`,
  );
}

export function dropTable(table: QualifiedName): Statement {
  return statementFrom(sql`drop table if exists ${tableSql(table)}`);
}

export function insertRows(table: QualifiedName, rows: Select, dialect: Dialect): Statement {
  return statementFrom(sql`insert into ${tableSql(table)} ${planSql(rows, dialect)}`, dialect);
}

/** Not TRUNCATE, which would show an empty table to a reader's snapshot. */
export function deleteRows(table: QualifiedName, since?: PeriodsSince): Statement {
  const where = since
    ? sql` where ${nameSql(since.column)} >= ${instantText(since.key, since.type.kind === "timestamptz")} or ${nameSql(since.column)} is null`
    : sql``;
  return statementFrom(sql`delete from ${tableSql(table)}${where}`);
}

export function countRows(table: QualifiedName): Statement {
  return statementFrom(sql`select count(*) from ${tableSql(table)}`);
}

export function analyse(table: QualifiedName): Statement {
  return statementFrom(sql`analyze ${tableSql(table)}`);
}

/** COMMENT takes no parameters. */
export function comment(table: QualifiedName, text: string): Statement {
  return statementFrom(sql`comment on table ${tableSql(table)} is ${sql.raw(literal(text))}`);
}
