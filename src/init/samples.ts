// Looks at the rows where there is a database. A table that is too slow or closed to sample is judged by its names.

import type { QualifiedColumn } from "../postgres/catalogue/sampler.ts";
import { profileTable, readCommonValues, readShareFound } from "../postgres/catalogue/sampler.ts";
import type { Runner } from "../postgres/driver/types.ts";
import { showProgress } from "../project/terminal.ts";
import { SHAPES } from "./secrets.ts";
import { columnKind, type InitTable, qualified } from "./tables.ts";

const PROFILED_KINDS: readonly string[] = ["text", "integer", "bigint", "json", "hstore", "array", "other"];

export class Samples {
  readonly #source?: Runner;
  /** The tables whose rows could not be read. */
  readonly failed: Set<string> = new Set();

  constructor(source?: Runner) {
    this.#source = source;
  }

  get hasRows(): boolean {
    return this.#source !== undefined;
  }

  async profiled(tables: readonly InitTable[]): Promise<InitTable[]> {
    const all: InitTable[] = [];
    for (const table of tables) {
      showProgress(`Looking at table ${all.length + 1} of ${tables.length}`);
      const names = table.columns
        .filter((column) => column.isReadable && PROFILED_KINDS.includes(columnKind(column)))
        .map(({ name }) => name);
      // Reading a foreign table would call another server.
      const profile =
        table.kind === "f"
          ? undefined
          : await this.#tryRead(table, (database) => profileTable(database, table, names, SHAPES));
      all.push({ ...table, profile });
    }
    showProgress("");
    return all;
  }

  shareFound(from: QualifiedColumn, to: QualifiedColumn): Promise<number | undefined> {
    return this.#tryRead(from.table, (database) => readShareFound(database, from, to));
  }

  async commonValues(of: QualifiedColumn): Promise<string[]> {
    return (await this.#tryRead(of.table, (database) => readCommonValues(database, of))) ?? [];
  }

  async #tryRead<T>(table: QualifiedColumn["table"], read: (database: Runner) => Promise<T>): Promise<T | undefined> {
    if (!this.#source || this.failed.has(qualified(table))) return undefined;
    try {
      return await read(this.#source);
    } catch {
      // The error is dropped, since it could quote a secret value.
      this.failed.add(qualified(table));
      return undefined;
    }
  }
}
