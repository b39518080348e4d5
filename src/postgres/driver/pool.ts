import { LRUCache } from "lru-cache";
import { cancelled, Semaphore } from "../../common/semaphore.ts";
import { parseAddress } from "../connection/address.ts";
import { PostgresClient, type SessionSettings } from "../connection/client.ts";
import { mayBeTransport } from "../connection/failures.ts";
import { type Row, type Statement, sqlStateOf } from "../statement.ts";
import { databaseError } from "./errors.ts";
import { ReservedConnection } from "./lease.ts";
import { admittedRows, textQuery } from "./rows.ts";
import { BEGIN_SNAPSHOT, transactionSettings } from "./statements.ts";
import type { AdmitRow, DatabaseSettings, Lease, Runner, Warn } from "./types.ts";

/** Each prepared statement takes memory on every connection. */
const MAX_PREPARED = 200;
/** What a pooler in transaction mode does to a prepared statement: it is missing, or there twice. */
const POOLER_STATES: readonly string[] = ["26000", "42P05"];
/** What a migration does to a prepared statement: the types of its result or of its parameters stop fitting. */
const OUTDATED_STATES = /^(0A000|42883|42804|42846|XX000)$/;
/** The catalogue's rows must get through, however low the limit on a response is. */
const MIN_ROW_BYTES = 4_000_000;

function unlessAborted<T>(pending: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(cancelled());
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    pending.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}

/** The connections to one server. */
export class Pool implements Runner {
  readonly queries: Semaphore;
  /** The hosts and the database, without the password, for messages. */
  readonly description: string;
  readonly #streams: Semaphore;
  readonly #client: PostgresClient;
  readonly #settings: DatabaseSettings;
  readonly #preambles: WeakMap<Promise<SessionSettings>, Statement> = new WeakMap();
  readonly #seen: LRUCache<string, true> = new LRUCache({
    max: 2000,
    maxSize: 8_000_000,
    sizeCalculation: (_, text) => text.length,
  });
  readonly #prepared: Set<string> = new Set();
  #prepares: boolean;

  constructor(url: string, settings: DatabaseSettings, warn?: Warn) {
    const { poolSize, maxQueued, maxStreams, maxCallerConnections, maxCallerStreams } = settings;
    const address = parseAddress(url);
    this.description = address.description;
    this.queries = new Semaphore(
      { permits: poolSize, sharedPermits: maxCallerConnections, maxWaiting: maxQueued },
      "Too many queries are waiting for the database. Try again shortly.",
    );
    this.#streams = new Semaphore(
      { permits: maxStreams, sharedPermits: maxCallerStreams, maxWaiting: 0 },
      `Too many exports are running: the limit is ${maxStreams}, and ${maxCallerStreams} for one caller. Try again shortly.`,
    );
    this.#settings = settings;
    this.#prepares = settings.prepare && address.allowsPrepared;
    this.#client = new PostgresClient(address, {
      applicationName: "cuboid",
      // One more for checks of health.
      connections: poolSize + maxStreams + 1,
      answerSeconds: settings.statementTimeoutMilliseconds / 1000,
      maxRowBytes: Math.max(MIN_ROW_BYTES, settings.maxResponseBytes),
      warn,
    });
  }

  async run(statement: Statement, signal?: AbortSignal, admit?: AdmitRow, caller?: string): Promise<Row[]> {
    await this.queries.acquire(this.#settings.statementTimeoutMilliseconds, signal, caller);
    try {
      return await this.probe(statement, signal, admit);
    } finally {
      this.queries.release(caller);
    }
  }

  /** Runs without waiting in the queue. */
  async probe(statement: Statement, signal?: AbortSignal, admit?: AdmitRow): Promise<Row[]> {
    const mayPrepare = this.#prepares;
    try {
      return await this.#send(statement, mayPrepare, signal, admit).catch((error: unknown) => {
        const state = sqlStateOf(error);
        if (POOLER_STATES.includes(state)) this.#prepares = false;
        const isOutdated = OUTDATED_STATES.test(state) && this.#prepared.has(statement.text);
        if (!mayPrepare || !(isOutdated || POOLER_STATES.includes(state))) throw error;
        // Unprepared, since the next connection may hold the same outdated statement.
        return this.#send(statement, false, signal, admit);
      });
    } catch (error) {
      throw this.#explained(error, statement);
    }
  }

  /** Reserves a connection in a snapshot. Streams have permits of their own, so that exports cannot starve queries. */
  async hold(purpose: "snapshot" | "stream", signal?: AbortSignal, caller?: string): Promise<Lease> {
    const semaphore = purpose === "stream" ? this.#streams : this.queries;
    await semaphore.acquire(this.#settings.statementTimeoutMilliseconds, signal, caller);
    let lease: Lease | undefined;
    try {
      const preamble = await this.#preamble(signal);
      const reserved = await this.#client.sql.reserve().signal(signal);
      lease = new ReservedConnection(
        reserved,
        (error, failed) => this.#explained(error, failed),
        () => semaphore.release(caller),
      );
      await lease.run(BEGIN_SNAPSHOT);
      await lease.run(preamble);
      return lease;
    } catch (error) {
      if (lease) await lease.release();
      else semaphore.release(caller);
      throw this.#explained(error, BEGIN_SNAPSHOT);
    }
  }

  close(): Promise<void> {
    return this.#client.sql.end({ timeout: 5 });
  }

  /** One round trip: the settings and the statement share an implicit transaction. */
  async #send(statement: Statement, mayPrepare: boolean, signal?: AbortSignal, admit?: AdmitRow): Promise<Row[]> {
    const { sql } = this.#client;
    const preamble = await this.#preamble(signal);
    const query = textQuery(sql, statement, mayPrepare && this.#isWorthPreparing(statement)).signal(signal);
    return admittedRows(
      query,
      admit,
      sql.batch([textQuery(sql, preamble, mayPrepare && this.#isWorthPreparing(preamble)), query]),
    );
  }

  async #preamble(signal?: AbortSignal): Promise<Statement> {
    const found = this.#client.settings();
    const preamble =
      this.#preambles.get(found) ??
      transactionSettings(this.#settings.statementTimeoutMilliseconds, await unlessAborted(found, signal));
    this.#preambles.set(found, preamble);
    return preamble;
  }

  /** A statement is prepared once it comes a second time. */
  #isWorthPreparing({ text }: Statement): boolean {
    if (!this.#prepared.has(text) && this.#prepared.size < MAX_PREPARED) {
      if (this.#seen.has(text)) this.#prepared.add(text);
      else this.#seen.set(text, true);
    }
    return this.#prepared.has(text);
  }

  #explained(error: unknown, statement: Statement): unknown {
    if (mayBeTransport(error)) this.#client.forget();
    return databaseError(error, statement, this.#settings);
  }
}
