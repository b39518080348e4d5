import type { SourceColumn } from "../../replication.ts";
import { type HeldColumn, type HeldRows, SelectList } from "../sql/held-rows.ts";
import type { HeldType } from "../sql/held-type.ts";
import { fromText } from "../sql/stored-text.ts";

/** The copy of one table. Its columns are named by their places, so no name from the database enters DuckDB's SQL. */
export interface HeldTable extends HeldRows {
  readonly columns: ReadonlyMap<string, HeldColumn>;
  /** The places of the columns that tell its rows apart. Unset if only all of them do, and rows can repeat. */
  readonly key?: readonly number[];
}

/** The select list that makes a table's columns of their texts, and those columns. */
export function readTexts(
  types: readonly HeldType[],
  textAt: (index: number) => string,
): { list: string; held: HeldColumn[] } {
  const list = new SelectList();
  const held = types.map((type, index) => list.add(fromText(textAt(index), type)));
  return { list: String(list), held };
}

export function heldTable(
  name: string,
  columns: readonly SourceColumn[],
  held: readonly HeldColumn[],
  key?: readonly string[],
): HeldTable {
  return {
    sql: name,
    columns: new Map(held.map((own, index) => [columns[index]?.name ?? "", own])),
    key: key?.map((part) => columns.findIndex((column) => column.name === part)),
  };
}
