import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { getTableColumns } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { TransactionSql } from "postgres";
import { columnList, tableName } from "./ddl.ts";

const ROWS_PER_CHUNK = 2000;
const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

/** Streams rows into a table that this transaction created. They arrive frozen, so VACUUM need not rewrite them. */
export async function copyRows<Table extends PgTable>(
  sql: TransactionSql,
  table: Table,
  rows: Iterable<Table["$inferSelect"]>,
  onProgress?: (rowsSent: number) => void,
): Promise<void> {
  const columns: Record<string, PgColumn> = getTableColumns(table);
  const statement = `copy ${tableName(table)} (${columnList(Object.values(columns))}) from stdin (freeze)`;
  const destination = await sql.unsafe(statement).writable();
  await pipeline(Readable.from(chunks(rows, Object.keys(columns), onProgress), { objectMode: false }), destination);
}

function* chunks(
  rows: Iterable<Record<string, unknown>>,
  keys: string[],
  onProgress?: (rowsSent: number) => void,
): Generator<string> {
  let chunk = "";
  let count = 0;
  for (const row of rows) {
    chunk += `${keys.map((key) => field(row[key])).join("\t")}\n`;
    if (++count % ROWS_PER_CHUNK === 0) {
      yield chunk;
      chunk = "";
      onProgress?.(count);
    }
  }
  if (chunk !== "") {
    yield chunk;
    onProgress?.(count);
  }
}

function field(value: unknown): string {
  if (value === null) return "\\N";
  if (typeof value === "string") return value.replace(/[\\\t\n\r]/g, (character) => ESCAPES[character] ?? character);
  return value instanceof Date ? value.toISOString() : String(value);
}
