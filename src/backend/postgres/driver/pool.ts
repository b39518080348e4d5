import { LRUCache } from "lru-cache";
import postgres from "postgres";
import type { DatabaseSettings, Lease, Runner } from "../../driver.ts";
import { Gate } from "../../gate.ts";
import type { Row, Statement } from "../../statement.ts";
import { sqlStateOf } from "../../statement.ts";
import { databaseError } from "./errors.ts";
import { BEGIN_SNAPSHOT, ROLLBACK, transactionSettings } from "./statements.ts";

/** Each prepared statement takes memory on every connection. */
const MOST_PREPARED = 200;
/** What a pooler in transaction mode does to a prepared statement: it is missing, or there twice. */
const POOLER_STATES: readonly string[] = ["26000", "42P05"];

const asText = (): null => null;

function parameterOf(value: unknown): postgres.ParameterOrJSON<never> {
  return typeof value === "object" || typeof value === "string" ? value : String(value);
}

export function connect(url: string, extra: postgres.Options = {}): postgres.Sql {
  // JSON parameters arrive as text already.
  const serialize = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  const options: postgres.Options<Record<string, postgres.PostgresType>> = {
    onnotice: false,
    fetch_types: false,
    connect_timeout: 5,
    // Short, so that the service is back soon after the database is.
    backoff: 0.05,
    connection: { application_name: "cuboid" },
    ...extra,
    types: { json: { to: 114, from: [114, 3802], serialize } },
  };
  return postgres(url, options);
}

/** A statement whose rows come back as arrays of text. */
export function textQuery(
  sql: postgres.ISql,
  { text, values }: Statement,
  prepare = false,
): postgres.PendingQuery<postgres.Row[]> {
  const query = sql.unsafe<postgres.Row[]>(text, values.map(parameterOf), { prepare, simple: false }).parsers(asText);
  query.values();
  return query;
}

/** The connections to one server. */
export class Pool implements Runner {
  readonly queries: Gate;
  readonly #streams: Gate;
  readonly #sql: postgres.Sql;
  readonly #timeout: number;
  readonly #preamble: Statement;
  readonly #seen: LRUCache<string, true> = new LRUCache({
    max: 2000,
    maxSize: 8_000_000,
    sizeCalculation: (_, text) => text.length,
  });
  readonly #prepared: Set<string> = new Set();
  #prepares: boolean;

  constructor(
    url: string,
    { poolSize, maxQueued, maxStreams, prepare, statementTimeoutMilliseconds: timeout }: DatabaseSettings,
  ) {
    this.queries = new Gate(poolSize, maxQueued, "Too many queries are waiting for the database. Try again shortly.");
    this.#streams = new Gate(
      maxStreams,
      0,
      `${maxStreams} exports are running, which is the limit. Try again shortly.`,
    );
    this.#timeout = timeout;
    this.#preamble = transactionSettings(timeout);
    this.#prepares = prepare;
    // One connection more for checks of health. query_timeout is for a server that has gone silent.
    this.#sql = connect(url, { max: poolSize + maxStreams + 1, query_timeout: timeout / 1000 + 5 });
  }

  async run(statement: Statement, signal?: AbortSignal): Promise<Row[]> {
    await this.queries.enter(this.#timeout, signal);
    try {
      return await this.probe(statement, signal);
    } finally {
      this.queries.leave();
    }
  }

  /** Runs without waiting in the queue. One round trip: the settings and the statement share an implicit transaction. */
  probe(statement: Statement, signal?: AbortSignal): Promise<Row[]> {
    return this.#attempt(async () => {
      const query = this.#query(this.#sql, statement, signal);
      await this.#sql.batch([this.#query(this.#sql, this.#preamble), query]);
      return query.values();
    });
  }

  /** A stream has places of its own, so that exports cannot starve queries. */
  async hold(purpose: "snapshot" | "stream", signal?: AbortSignal): Promise<Lease> {
    const gate = purpose === "stream" ? this.#streams : this.queries;
    await gate.enter(this.#timeout, signal);
    const reserved = await this.#attempt(() => this.#sql.reserve().signal(signal)).catch((error: unknown) => {
      gate.leave();
      throw error;
    });
    let failure: unknown;
    let turn: Promise<unknown> = Promise.resolve();
    let released: Promise<void> | undefined;
    // In turns, so that a cancel reaches the statement that it is meant for.
    const run: Runner["run"] = (statement, own) => {
      const result = turn.then(async () => {
        // After one failure the transaction refuses all else, and that failure is the cause.
        if (failure) throw failure;
        return textQuery(reserved, statement).signal(own).values();
      });
      turn = result.catch((error: unknown) => {
        failure ??= databaseError(error, this.#timeout);
      });
      return turn.then(() => result).catch(() => Promise.reject(failure));
    };
    const release = (): Promise<void> => {
      released ??= turn.then(async () => {
        failure ??= new Error("This snapshot has been released.");
        await textQuery(reserved, ROLLBACK).catch(() => undefined);
        reserved.release();
        gate.leave();
      });
      return released;
    };
    try {
      await Promise.all([run(BEGIN_SNAPSHOT), run(this.#preamble)]);
    } catch (error) {
      await release();
      throw error;
    }
    return { run, release };
  }

  close(): Promise<void> {
    return this.#sql.end({ timeout: 5 });
  }

  #query(sql: postgres.ISql, statement: Statement, signal?: AbortSignal): postgres.PendingQuery<postgres.Row[]> {
    const { text } = statement;
    // A statement is prepared once it comes a second time.
    if (!this.#prepared.has(text) && this.#prepared.size < MOST_PREPARED) {
      if (this.#seen.has(text)) this.#prepared.add(text);
      else this.#seen.set(text, true);
    }
    return textQuery(sql, statement, this.#prepares && this.#prepared.has(text)).signal(signal);
  }

  async #attempt<T>(act: () => Promise<T>): Promise<T> {
    const prepared = this.#prepares;
    try {
      return await act();
    } catch (error) {
      if (!prepared || !POOLER_STATES.includes(sqlStateOf(error))) throw databaseError(error, this.#timeout);
      this.#prepares = false;
      return this.#attempt(act);
    }
  }
}
