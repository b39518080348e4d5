import { utimesSync } from "node:fs";
import { join } from "node:path";
import type { DuckDBConnection, DuckDBInstance, DuckDBMaterializedResult } from "@duckdb/node-api";
import { messageOf } from "../../common/errors.ts";
import { Limiter } from "../../execute/concurrency.ts";
import { type Row, rowBytes } from "../../postgres/statement.ts";
import { textLiteral } from "../sql/term.ts";
import { claimFolder, createFolder, removeFolder } from "./folder.ts";

const WORKER_THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;

/** DuckDB's statements run on Node's worker threads. All mirrors of the process together leave one of those free. */
const statementThreads = new Limiter(Math.max(1, WORKER_THREADS - 1));

/** The queries that one mirror runs at once. They leave a thread for applying changes, which every request waits for. */
export const MAX_READERS: number = Math.min(3, Math.max(1, WORKER_THREADS - 2));

export interface StoreLimits {
  readonly memoryBytes: number;
  readonly diskBytes: number;
  readonly directory: string;
}

/** An interrupt that comes before its statement has started is lost, so it is repeated. */
const INTERRUPT_MILLISECONDS = 10;
/** A join to at most this many keys skips the parts of a table whose range holds none of them. */
const MAX_SOUGHT_KEYS = 200;
const MAX_IDLE_CONNECTIONS = 8;
const TOUCH_MILLISECONDS = 5000;
/** After one of these, DuckDB refuses every statement, or has lost rows that it had spilled. */
const LASTING_ERROR = /^(Failed to \w+ \w+: )?(FATAL Error|IO Error.*No such file)/;

/** One connection to the store, for one statement at a time. */
export class StoreConnection {
  readonly #connection: DuckDBConnection;

  constructor(connection: DuckDBConnection) {
    this.#connection = connection;
  }

  run(sql: string, signal?: AbortSignal): Promise<DuckDBMaterializedResult> {
    return statementThreads.run(async () => {
      let timer: NodeJS.Timeout | undefined;
      const interrupt = (): void => {
        timer = setInterval(() => this.#connection.interrupt(), INTERRUPT_MILLISECONDS);
      };
      if (signal?.aborted) interrupt();
      signal?.addEventListener("abort", interrupt);
      try {
        return await this.#connection.run(sql);
      } finally {
        clearInterval(timer);
        signal?.removeEventListener("abort", interrupt);
      }
    }, signal);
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
      const chunk: Row[] = JSON.parse(`[${texts.join()}]`);
      admit?.(chunk.reduce((bytes, row) => bytes + rowBytes(row), 0));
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
  readonly #failure: AbortController = new AbortController();
  readonly #timer: NodeJS.Timeout = setInterval(() => this.checkFolder(), TOUCH_MILLISECONDS).unref();
  #isClosed = false;

  private constructor(instance: DuckDBInstance, folder: string, limits: StoreLimits) {
    this.#instance = instance;
    this.folder = folder;
    this.limits = limits;
  }

  static async open(limits: StoreLimits): Promise<Store> {
    const { DuckDBInstance } = await import("@duckdb/node-api");
    const folder = await createFolder(limits.directory);
    const instance = await DuckDBInstance.create(":memory:", {
      memory_limit: `${limits.memoryBytes}B`,
      temp_directory: join(folder, "spill"),
      max_temp_directory_size: `${limits.diskBytes}B`,
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      allow_community_extensions: "false",
    });
    const store = new Store(instance, folder, limits);
    try {
      await store.withConnection(async (connection) => {
        await claimFolder(folder, (sql) => connection.run(sql));
        await connection.run(
          `set allowed_directories = [${textLiteral(folder)}]; set global dynamic_or_filter_threshold = ${MAX_SOUGHT_KEYS}; set enable_external_access = false; set lock_configuration = true`,
        );
      });
    } catch (error) {
      await store.close();
      throw error;
    }
    return store;
  }

  /** Aborted, with the reason, once the store is of no more use and another has to be opened. */
  get failure(): AbortSignal {
    return this.#failure.signal;
  }

  /** Touches the folder, since systemd removes a temporary one that has not been used for ten days. */
  checkFolder(): void {
    try {
      utimesSync(this.folder, new Date(), new Date());
    } catch {
      this.#failure.abort(new Error("its folder was removed"));
    }
  }

  /** A connection whose work failed is closed, which ends any transaction that it was in. */
  async withConnection<Result>(work: (connection: StoreConnection) => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new Error("The mirror has been closed.");
    const lend = async (): Promise<Result> => {
      const connection = this.#idle.pop() ?? new StoreConnection(await this.#instance.connect());
      try {
        const result = await work(connection);
        if (this.#idle.length < MAX_IDLE_CONNECTIONS) this.#idle.push(connection);
        else connection.close();
        return result;
      } catch (error) {
        connection.close();
        throw error;
      }
    };
    const pending = lend();
    this.#busy.add(pending);
    pending.catch((error: unknown) => LASTING_ERROR.test(messageOf(error)) && this.#failure.abort(error));
    return pending.finally(() => this.#busy.delete(pending));
  }

  /** The bytes that DuckDB holds in memory, and those that it has spilled. */
  async usage(): Promise<{ memoryBytes: number; diskBytes: number }> {
    const [[memory, disk] = []] = await this.withConnection((connection) =>
      connection.rows("select [sum(memory_usage_bytes), sum(temporary_storage_bytes)]::varchar[] from duckdb_memory()"),
    );
    return { memoryBytes: Number(memory), diskBytes: Number(disk) };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#timer);
    await Promise.allSettled(this.#busy);
    for (const connection of this.#idle.splice(0)) connection.close();
    this.#instance.closeSync();
    await removeFolder(this.folder);
  }
}
