import { getTableName } from "drizzle-orm";
import { getTableConfig, type PgColumn, type PgTable } from "drizzle-orm/pg-core";

// Statements are derived from the Drizzle tables, so the demo cannot drift from what the model sees.

export function tableName(table: PgTable): string {
  return `"${getTableName(table)}"`;
}

export function columnList(columns: PgColumn[]): string {
  return columns.map((column) => `"${column.name}"`).join(", ");
}

/** The table without its keys, which are far quicker to add after loading. */
export function createTable(table: PgTable): string {
  const columns = getTableConfig(table).columns.map(
    (column) => `"${column.name}" ${column.getSQLType()}${column.notNull ? " not null" : ""}`,
  );
  return `create table ${tableName(table)} (${columns.join(", ")})`;
}

export function addPrimaryKey(table: PgTable): string {
  const { columns, primaryKeys } = getTableConfig(table);
  const key = primaryKeys[0]?.columns ?? columns.filter((column) => column.primary);
  return `alter table ${tableName(table)} add primary key (${columnList(key)})`;
}

export function addIndexedForeignKeys(table: PgTable): string[] {
  return getTableConfig(table).foreignKeys.flatMap((key) => {
    const { columns, foreignTable, foreignColumns } = key.reference();
    const target = `${tableName(foreignTable)} (${columnList(foreignColumns)})`;
    return [
      createIndex(table, columns),
      `alter table ${tableName(table)} add foreign key (${columnList(columns)}) references ${target}`,
    ];
  });
}

export function createIndex(table: PgTable, columns: PgColumn[]): string {
  return `create index on ${tableName(table)} (${columnList(columns)})`;
}
