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

/** Counts a table's deleted and replaced rows, and rewrites the table when they take too much memory. */
export class DeadRows {
  bytes = 0;
  /** The size of the live rows. It is only measured again when the dead rows seem too many. */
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

/** The copy of one table. Its columns are named by position, so no name from the database enters DuckDB's SQL. */
export interface DuckTable extends DuckRelation {
  readonly columns: ReadonlyMap<string, DuckColumn>;
  /** The indexes of the columns that tell the rows apart. Unset if only all of them do, and rows can repeat. */
  readonly key?: readonly number[];
}

/** The select list that converts PostgreSQL's text to each column's type, and the columns that it gives. */
export function readTexts(
  types: readonly DuckType[],
  textAt: (index: number) => string,
): { list: string; duck: DuckColumn[] } {
  const list = new SelectList();
  const duck = types.map((type, index) => list.add(fromText(textAt(index), type)));
  return { list: String(list), duck };
}
