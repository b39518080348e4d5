import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { DuckDBConnection, DuckDBInstance, DuckDBMaterializedResult } from "@duckdb/node-api";
import { cancelled } from "../../gate.ts";
import type { Row } from "../../statement.ts";
import { textLiteral } from "../sql/stored-text.ts";
import { ownFolder } from "./folder.ts";

export interface StoreLimits {
  readonly memoryBytes: number;
  readonly diskBytes: number;
  readonly directory: string;
}

/** An interrupt that comes before its statement has started is lost, so it is repeated. */
const INTERRUPT_MILLISECONDS = 10;
/** A join to at most this many keys skips the parts of a table whose range holds none of them. */
const MOST_SOUGHT_KEYS = 200;
const MOST_IDLE_CONNECTIONS = 8;

/** One connection to the store, for one statement at a time. */
export class StoreConnection {
  readonly #connection: DuckDBConnection;

  constructor(connection: DuckDBConnection) {
    this.#connection = connection;
  }

  async run(sql: string, signal?: AbortSignal): Promise<DuckDBMaterializedResult> {
    if (signal?.aborted) throw cancelled();
    let timer: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      timer = setInterval(() => this.#connection.interrupt(), INTERRUPT_MILLISECONDS);
    };
    signal?.addEventListener("abort", interrupt);
    try {
      return await this.#connection.run(sql);
    } finally {
      clearInterval(timer);
      signal?.removeEventListener("abort", interrupt);
    }
  }

  /** For a query whose rows are each one list of texts. `admit` may throw to stop. */
  async rows(query: string, signal?: AbortSignal, admit?: (bytes: number) => void, most?: number): Promise<Row[]> {
    // One string for each row crosses into JavaScript several times as fast as its values would.
    const limit = most === undefined ? "" : ` limit ${most}`;
    const result = await this.run(
      `select cast(to_json(cells) as varchar) from (${query}) as _rows(cells)${limit}`,
      signal,
    );
    const rows: Row[] = [];
    for (let index = 0; index < result.chunkCount; index++) {
      const texts = result.getChunk(index).getColumnValues(0);
      const json = `[${texts.join()}]`;
      admit?.(json.length);
      const chunk: Row[] = JSON.parse(json);
      rows.push(...chunk);
    }
    return rows;
  }

  close(): void {
    this.#connection.closeSync();
  }
}

/** An embedded DuckDB in memory, which spills into a folder of its own and can reach nothing outside it. */
export class Store {
  readonly folder: string;
  readonly limits: StoreLimits;
  readonly #instance: DuckDBInstance;
  readonly #idle: StoreConnection[] = [];
  readonly #busy: Set<Promise<unknown>> = new Set();
  #isClosed = false;

  private constructor(instance: DuckDBInstance, folder: string, limits: StoreLimits) {
    this.#instance = instance;
    this.folder = folder;
    this.limits = limits;
  }

  static async open(limits: StoreLimits): Promise<Store> {
    const { DuckDBInstance } = await import("@duckdb/node-api");
    const folder = await ownFolder(limits.directory);
    const instance = await DuckDBInstance.create(":memory:", {
      memory_limit: `${limits.memoryBytes}B`,
      temp_directory: join(folder, "spill"),
      max_temp_directory_size: `${limits.diskBytes}B`,
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      allow_community_extensions: "false",
    });
    const store = new Store(instance, folder, limits);
    await store.withConnection((connection) =>
      connection.run(
        `set allowed_directories = [${textLiteral(folder)}]; set global dynamic_or_filter_threshold = ${MOST_SOUGHT_KEYS}; set enable_external_access = false; set lock_configuration = true`,
      ),
    );
    return store;
  }

  /** A connection whose work failed is closed, which ends any transaction that it was in. */
  async withConnection<Result>(work: (connection: StoreConnection) => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new Error("The mirror has been closed.");
    const lend = async (): Promise<Result> => {
      const connection = this.#idle.pop() ?? new StoreConnection(await this.#instance.connect());
      try {
        const result = await work(connection);
        if (this.#idle.length < MOST_IDLE_CONNECTIONS) this.#idle.push(connection);
        else connection.close();
        return result;
      } catch (error) {
        connection.close();
        throw error;
      }
    };
    const pending = lend();
    this.#busy.add(pending);
    return pending.finally(() => this.#busy.delete(pending));
  }

  /** The bytes that it holds in memory, and those that it has spilled. */
  async usage(): Promise<{ memoryBytes: number; diskBytes: number }> {
    const [[memory, disk] = []] = await this.withConnection((connection) =>
      connection.rows("select [sum(memory_usage_bytes), sum(temporary_storage_bytes)]::varchar[] from duckdb_memory()"),
    );
    return { memoryBytes: Number(memory), diskBytes: Number(disk) };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#busy);
    for (const connection of this.#idle.splice(0)) connection.close();
    this.#instance.closeSync();
    await rm(this.folder, { recursive: true, force: true });
  }
}
