import { LRUCache } from "lru-cache";
import postgres from "postgres";
import { BEGIN_SNAPSHOT, ROLLBACK, transactionSettings } from "../sql/catalogue.ts";
import type { Statement } from "../sql/statement.ts";
import { databaseError } from "./errors.ts";

/** PostgreSQL's own text for each column, so that no digit or microsecond is lost on the way. */
export type Row = readonly (string | null)[];

export interface Runner {
  run(statement: Statement, signal?: AbortSignal): Promise<Row[]>;
}

/** One connection in a read-only snapshot, until it is released. */
export interface Lease extends Runner {
  release(): Promise<void>;
}

export interface DatabaseSettings {
  readonly poolSize: number;
  readonly statementTimeoutMilliseconds: number;
}

export const DEFAULT_DATABASE_SETTINGS: DatabaseSettings = { poolSize: 10, statementTimeoutMilliseconds: 30_000 };

/** Each prepared statement takes memory on every connection. */
const MOST_PREPARED = 200;

const asText = (): null => null;

function parameterOf(value: unknown): postgres.ParameterOrJSON<never> {
  if (value === null || typeof value === "object" || typeof value === "string") return value;
  return String(value);
}

export class Database implements Runner {
  readonly #sql: postgres.Sql;
  readonly #settings: DatabaseSettings;
  readonly #preamble: Statement;
  readonly #seen: LRUCache<string, true> = new LRUCache({
    max: 2000,
    maxSize: 8_000_000,
    sizeCalculation: (_, text) => text.length,
  });
  readonly #prepared: Set<string> = new Set();

  constructor(url: string, settings: DatabaseSettings) {
    this.#settings = settings;
    this.#preamble = transactionSettings(settings.statementTimeoutMilliseconds);
    this.#prepared.add(this.#preamble.text);
    // JSON parameters arrive as text already.
    const json = {
      to: 114,
      from: [114, 3802],
      serialize: (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value)),
    };
    const options: postgres.Options<Record<string, postgres.PostgresType>> = {
      max: settings.poolSize,
      onnotice: false,
      fetch_types: false,
      connection: { application_name: "cuboid" },
      types: { json },
    };
    this.#sql = postgres(url, options);
  }

  /** One round trip: the settings and the statement share an implicit transaction. */
  async run(statement: Statement, signal?: AbortSignal): Promise<Row[]> {
    const queries = [this.#preamble, statement].map((part) => this.#query(this.#sql, part, signal));
    await this.#mapped(this.#sql.batch(queries));
    return (await queries[1]?.values()) ?? [];
  }

  async hold(signal?: AbortSignal): Promise<Lease> {
    const reserved = await this.#mapped(this.#sql.reserve().signal(signal));
    const run: Runner["run"] = (statement, own) => this.#mapped(this.#query(reserved, statement, own).values());
    const release = async (): Promise<void> => {
      await run(ROLLBACK).catch(() => undefined);
      reserved.release();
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

  #query(sql: postgres.ISql, { text, values }: Statement, signal?: AbortSignal): postgres.PendingQuery<postgres.Row[]> {
    // A statement is prepared once it comes a second time.
    if (this.#seen.has(text) && this.#prepared.size < MOST_PREPARED) this.#prepared.add(text);
    const prepare = this.#prepared.has(text);
    if (!prepare) this.#seen.set(text, true);
    const query = sql
      .unsafe<postgres.Row[]>(text, values.map(parameterOf), { prepare, simple: false })
      .parsers(asText)
      .signal(signal);
    query.values();
    return query;
  }

  async #mapped<T>(pending: Promise<T>): Promise<T> {
    try {
      return await pending;
    } catch (error) {
      throw databaseError(error, this.#settings.statementTimeoutMilliseconds);
    }
  }
}
