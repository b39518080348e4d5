// DuckDB keeps deleted rows in memory, so a table is written anew once they take up too much of it.
import { storageOf } from "../sql/held-type.ts";
import type { HeldTable } from "./held-table.ts";
import type { StoreConnection } from "./store.ts";

/** The dead rows may take this much more than half of what the live ones take. */
const SPARE_BYTES = 4_000_000;

/** About what a row takes, apart from its texts. */
export function fixedRowBytes({ columns }: HeldTable): number {
  return 8 * (1 + columns.size);
}

/** SQL for about what a row takes. */
export function rowBytesSql(table: HeldTable): string {
  const texts = [...table.columns.values()].filter(({ type }) => storageOf(type) === "varchar");
  return [fixedRowBytes(table), ...texts.map(({ name }) => `coalesce(strlen(${name}), 0)`)].join(" + ");
}

export class DeadRows {
  bytes = 0;
  /** As last measured, which is only done when the dead rows seem too many. */
  #liveBytes = 0;

  async reclaim(connection: StoreConnection, table: HeldTable): Promise<void> {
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
