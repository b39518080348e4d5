// Brings a table's copy up to date with a run of changes.
import { assertDefined } from "../../common/errors.ts";
import type { ChangedRow, RowChange } from "../../postgres/replication/pgoutput.ts";
import type { Row } from "../../postgres/statement.ts";
import { textRows } from "../sql/lookups.ts";
import { termOfColumn } from "../sql/relation.ts";
import { textOf } from "../sql/stored-text.ts";
import type { StoreConnection } from "./store.ts";
import { type DuckTable, readTexts, rowBytesSql } from "./table.ts";

/** The keys of the rows that went, and the rows that came. A changed row is in both. */
export interface Applied {
  readonly gone: readonly Row[];
  readonly added: readonly Row[];
  /** About what the rows that went took up. */
  readonly goneBytes: number;
}

/** A row to add. The values that it lacks are those of the stored row with the key `origin`. */
interface AddedRow {
  readonly values: ChangedRow;
  readonly origin?: Row;
}

/** The keys of the stored rows to delete, once for each deletion, and the rows to insert. */
function netEffect(changes: readonly RowChange[], keyIndexes: readonly number[]): { gone: Row[]; added: AddedRow[] } {
  const keyOf = (row: ChangedRow): Row => keyIndexes.map((keyIndex) => row[keyIndex] ?? null);
  const gone: Row[] = [];
  const added = new Map<string, AddedRow[]>();
  for (const { before, after } of changes) {
    const key = before && keyOf(before);
    const earlier = key && added.get(JSON.stringify(key))?.pop();
    if (key && !earlier) gone.push(key);
    if (!after) continue;
    const kept = (index: number): ChangedRow[number] =>
      earlier ? earlier.values[index] : keyIndexes.includes(index) ? before?.[index] : undefined;
    const values = after.map((text, index) => (text === undefined ? kept(index) : text));
    const id = JSON.stringify(keyOf(values));
    const alike = added.get(id) ?? [];
    added.set(id, alike);
    alike.push({ values, origin: earlier ? earlier.origin : key });
  }
  return { gone, added: [...added.values()].flat() };
}

/** Rows with these keys, as `_keys`, and the condition on which a row of `_stored` has one. */
function matching(table: DuckTable, keyIndexes: readonly number[], keys: readonly Row[]): { keys: string; on: string } {
  const all = [...table.columns.values()];
  const own = keyIndexes.map((keyIndex) => assertDefined(all[keyIndex], "a key's column"));
  const { list, duck } = readTexts(
    own.map(({ type }) => type),
    (index) => `c${index}`,
  );
  const equals = table.key ? "=" : "is not distinct from";
  const on = own.flatMap(({ name, shown }, index) => {
    const suffixes = shown === "varies" ? ["", "_s"] : [""];
    return suffixes.map((suffix) => `_stored.${name}${suffix} ${equals} _keys.${duck[index]?.name}${suffix}`);
  });
  return {
    keys: `(select ${list}, position, c${keyIndexes.length} as times from (${textRows(keys, keyIndexes.length + 1)})) as _keys`,
    on: on.join(" and ") || "true",
  };
}

/** The stream leaves out a large value that an update did not change, so that is read from the row as it was. */
async function completed(
  connection: StoreConnection,
  table: DuckTable,
  keyIndexes: readonly number[],
  added: readonly AddedRow[],
): Promise<Row[]> {
  const partial = added.filter(({ values }) => values.includes(undefined));
  const stored = new Map<AddedRow | undefined, Row>();
  if (partial.length > 0) {
    const { keys, on } = matching(
      table,
      keyIndexes,
      partial.map(({ origin }) => origin ?? []),
    );
    const texts = [...table.columns.values()].map((column) => textOf(termOfColumn(column, "_stored")));
    const found = await connection.rows(
      `select [cast(position as varchar), ${texts.join(", ")}] from ${table.sql} as _stored join ${keys} on ${on}`,
    );
    for (const [position, ...row] of found) stored.set(partial[Number(position) - 1], row);
  }
  return added.map((row) =>
    row.values.map((text, index) =>
      text === undefined ? (assertDefined(stored.get(row), "a changed row")[index] ?? null) : text,
    ),
  );
}

function deletion(table: DuckTable, keyIndexes: readonly number[], gone: readonly Row[]): string {
  const times = new Map<string, [Row, number]>();
  for (const key of gone) times.set(JSON.stringify(key), [key, (times.get(JSON.stringify(key))?.[1] ?? 0) + 1]);
  const { keys, on } = matching(
    table,
    keyIndexes,
    [...times.values()].map(([key, count]) => [...key, String(count)]),
  );
  if (table.key) return `delete from ${table.sql} as _stored using ${keys} where ${on}`;
  return `delete from ${table.sql} where rowid in (select _stored.rowid from ${table.sql} as _stored join ${keys} on ${on}
    qualify row_number() over (partition by position) <= cast(times as bigint))`;
}

/** Throws on a value that does not fit its column, and if a changed row is missing from the copy. */
export async function applyChanges(
  connection: StoreConnection,
  table: DuckTable,
  changes: readonly RowChange[],
): Promise<Applied> {
  const types = [...table.columns.values()].map(({ type }) => type);
  const keyIndexes = table.key ?? [...types.keys()];
  const { gone, added } = netEffect(changes, keyIndexes);
  const rows = await completed(connection, table, keyIndexes, added);
  let goneBytes = 0;
  if (gone.length > 0) {
    const deleted = await connection.run(
      `${deletion(table, keyIndexes, gone)} returning cast(${rowBytesSql(table)} as double)`,
    );
    if (deleted.rowCount !== gone.length) throw new Error("a changed row was not in the copy");
    for (let index = 0; index < deleted.chunkCount; index++)
      for (const bytes of deleted.getChunk(index).getColumnValues(0)) goneBytes += Number(bytes);
  }
  if (rows.length > 0) {
    const { list } = readTexts(types, (index) => `_new.c${index}`);
    await connection.run(
      `insert into ${table.sql} by name select ${list} from (${textRows(rows, types.length)}) as _new`,
    );
  }
  return { gone, added: rows, goneBytes };
}
