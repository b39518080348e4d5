// Looks at the rows where there is a database. A table that is too slow or closed to sample is judged by its names.
import type { Runner } from "../../backend/driver.ts";
import type { QualifiedColumn, Sampler } from "../../backend/introspector.ts";
import { showProgress } from "../progress.ts";
import { SHAPES } from "./secrets.ts";
import { columnKind, type InitTable, qualified } from "./tables.ts";

const PROFILED_KINDS: readonly string[] = ["text", "integer", "bigint", "json", "hstore", "array", "other"];

export class Samples {
  readonly #source?: { readonly sampler: Sampler; readonly database: Runner };
  /** The tables whose rows could not be read. */
  readonly failed: Set<string> = new Set();

  constructor(source?: { readonly sampler: Sampler; readonly database: Runner }) {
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
          : await this.#tried(table, (sampler, database) => sampler.profile(database, table, names, SHAPES));
      all.push({ ...table, profile });
    }
    showProgress("");
    return all;
  }

  shareFound(from: QualifiedColumn, to: QualifiedColumn): Promise<number | undefined> {
    return this.#tried(from.table, (sampler, database) => sampler.shareFound(database, from, to));
  }

  async commonValues(of: QualifiedColumn): Promise<string[]> {
    return (await this.#tried(of.table, (sampler, database) => sampler.commonValues(database, of))) ?? [];
  }

  async #tried<T>(
    table: QualifiedColumn["table"],
    read: (sampler: Sampler, database: Runner) => Promise<T>,
  ): Promise<T | undefined> {
    if (!this.#source || this.failed.has(qualified(table))) return undefined;
    try {
      return await read(this.#source.sampler, this.#source.database);
    } catch {
      // The error could quote a value.
      this.failed.add(qualified(table));
      return undefined;
    }
  }
}
