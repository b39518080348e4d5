import type { SourceColumn } from "../../postgres/replication/types.ts";
import type { DuckType } from "../sql/duck-type.ts";
import { storageOf } from "../sql/duck-type.ts";
import { type DuckColumn, type DuckRelation, SelectList } from "../sql/relation.ts";
import { fromText } from "../sql/stored-text.ts";
import type { StoreConnection } from "./store.ts";

/** The dead rows may take this much more than half of what the live ones take. */
const SPARE_BYTES = 4_000_000;

/** About what a row takes, apart from its texts. */
export function fixedRowBytes({ columns }: DuckTable): number {
  return 8 * (1 + columns.size);
}

/** SQL for about what a row takes. */
export function rowBytesSql(table: DuckTable): string {
  const texts = [...table.columns.values()].filter(({ type }) => storageOf(type) === "varchar");
  return [fixedRowBytes(table), ...texts.map(({ name }) => `coalesce(strlen(${name}), 0)`)].join(" + ");
}

export class DeadRows {
  bytes = 0;
  /** As last measured, which is only done when the dead rows seem too many. */
  #liveBytes = 0;

  async reclaim(connection: StoreConnection, table: DuckTable): Promise<void> {
    const isWasteful = (): boolean => this.bytes > this.#liveBytes / 2 + SPARE_BYTES;
    if (!isWasteful()) return;
    const [[live] = []] = await connection.rows(
      `select [cast(sum(${rowBytesSql(table)}) as varchar)] from ${table.sql}`,
    );
    this.#liveBytes = Number(live);
    if (!isWasteful()) return;
    await connection.run(`create or replace table ${table.sql} as from ${table.sql}`);
    this.bytes = 0;
  }
}

/** The copy of one table. Its columns are named by their places, so no name from the database enters DuckDB's SQL. */
export interface DuckTable extends DuckRelation {
  readonly columns: ReadonlyMap<string, DuckColumn>;
  /** The places of the columns that tell its rows apart. Unset if only all of them do, and rows can repeat. */
  readonly key?: readonly number[];
}

/** The select list that makes a table's columns of their texts, and those columns. */
export function readTexts(
  types: readonly DuckType[],
  textAt: (index: number) => string,
): { list: string; duck: DuckColumn[] } {
  const list = new SelectList();
  const duck = types.map((type, index) => list.add(fromText(textAt(index), type)));
  return { list: String(list), duck };
}

export function duckTable(
  name: string,
  columns: readonly SourceColumn[],
  duck: readonly DuckColumn[],
  key?: readonly string[],
): DuckTable {
  return {
    sql: name,
    columns: new Map(duck.map((own, index) => [columns[index]?.name ?? "", own])),
    key: key?.map((part) => columns.findIndex((column) => column.name === part)),
  };
}
