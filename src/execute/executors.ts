// The two executors that ask PostgreSQL: one directly, and one through the timed cache.

import type { PreparedStatement } from "../compile/compiler.ts";
import { statementFrom } from "../postgres/sql/writer.ts";
import { statementKey } from "../postgres/statement.ts";
import { blamed } from "./blame.ts";
import type { Declined, Executor, QueryRequest, Result } from "./request.ts";
import { databaseFor, readOnce, runnerFor } from "./request.ts";
import type { ResultCache } from "./result-cache.ts";
import type { StatementListener } from "./statement-events.ts";
import { observed } from "./statement-events.ts";

/** Runs a statement in PostgreSQL. It never declines. */
export class DirectExecutor implements Executor {
  readonly #listeners: ReadonlySet<StatementListener>;

  constructor(listeners: ReadonlySet<StatementListener>) {
    this.#listeners = listeners;
  }

  async execute({ database, statement, shape, origin }: PreparedStatement, request: QueryRequest): Promise<Result> {
    const { budget, signal, requestId, admit = (bytes) => budget.admit(bytes) } = request;
    const runner = await runnerFor(request, database);
    const event = { statement, database: databaseFor(request, database), requestId, shape };
    const rows = await observed(event, this.#listeners, () => runner.run(statement, signal, admit)).catch(
      (error: unknown) => Promise.reject(origin ? blamed(error, origin, request.context.caller) : error),
    );
    budget.checkBytes();
    return { rows, engine: "postgres" };
  }
}

/** Answers the statements of a cube with `cache` from memory, for as long as the cube allows. It declines all others. */
export class CachedExecutor implements Executor {
  readonly #results: ResultCache;
  readonly #direct: DirectExecutor;

  constructor(results: ResultCache, direct: DirectExecutor) {
    this.#results = results;
    this.#direct = direct;
  }

  async execute(prepared: PreparedStatement, request: QueryRequest): Promise<Result | Declined> {
    const key = prepared.cache && (await cacheKey(prepared, request));
    if (!key || !prepared.cache) return {};
    return this.#results.share(key, prepared.cache.seconds, request, (shared) =>
      this.#direct.execute(prepared, shared),
    );
  }

  async has(prepared: PreparedStatement, request: QueryRequest): Promise<boolean> {
    const key = await cacheKey(prepared, request);
    return key !== undefined && this.#results.has(key);
  }
}

/** Undefined where the cache may not answer. */
async function cacheKey(
  { database, statement, cache }: PreparedStatement,
  request: QueryRequest,
): Promise<string | undefined> {
  // A snapshot promises that its answers agree, which a cached one may not.
  if (!cache || request.connections.purpose) return undefined;
  const name = databaseFor(request, database);
  if ((await request.databases.securedNames(name)).covers(statement)) return undefined;
  const { seconds, freshness, freshnessSeconds = 1 } = cache;
  const stamp =
    freshness &&
    (await readOnce(request, database, statementFrom(freshness, request.context.model), { seconds: freshnessSeconds }));
  return JSON.stringify([name, seconds, stamp]) + statementKey(statement);
}
