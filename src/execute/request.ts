// One request, and the chain of executors that answers its statements.

import { setMaxListeners } from "node:events";
import { assertDefined } from "../common/errors.ts";
import type { PreparedStatement } from "../compile/compiler.ts";
import type { CachePolicy, Caller } from "../model/types.ts";
import type { Traits } from "../postgres/catalogue/traits.ts";
import type { AdmitRow, Runner } from "../postgres/driver/types.ts";
import type { Row, Statement } from "../postgres/statement.ts";
import { statementKey } from "../postgres/statement.ts";
import type { Context } from "../query/context.ts";
import { Budget, type Memory } from "./budget.ts";
import { Connections, requesterOf } from "./connections.ts";
import type { Databases } from "./databases.ts";
import type { RequestSettings } from "./settings.ts";

/** Who asks, and how their work is stopped and traced. */
export interface SessionOptions {
  /** Whose roles and claims apply. Without one, the caller has neither. */
  readonly caller?: Caller;
  /** Cancels the running statements. */
  readonly signal?: AbortSignal;
  /** Goes with each statement's event, to tie it to a request in the logs. */
  readonly requestId?: string;
}

/** A context that also shows the time and the claims. Code that compiles a query must read those through `inputs`. */
export type RequestContext = Context & {
  readonly now: number;
  readonly caller: Caller;
  readonly settings: RequestSettings;
};

/** Why an executor passed a statement on. */
interface DeclineReason {
  /** For `explain`. */
  readonly message: string;
  /** For the metrics. */
  readonly kind: string;
}

/** A statement's rows, where they came from, and how old they may be. */
export interface Result {
  readonly rows: Row[];
  readonly engine: "mirror" | "postgres";
  /** Why the mirror did not answer. */
  readonly reason?: DeclineReason;
  /** In epoch milliseconds: the time since which changes may be missing. */
  readonly asOf?: number;
  /** Later requests may get these very rows. */
  readonly isCached?: boolean;
}

/** An executor's "no". It has no reason if the statement was never meant for that executor. */
export interface Declined {
  readonly rows?: undefined;
  readonly reason?: DeclineReason;
}

/** One link of the chain. It answers a statement, or declines so that the next is tried. */
export interface Executor {
  execute(prepared: PreparedStatement, request: QueryRequest): Promise<Result | Declined>;
}

/** An executor whose answers are all of one moment. Where it cannot give one, it throws and sets `hasDeclined`. */
export interface SnapshotExecutor extends Executor {
  readonly hasDeclined: boolean;
  release(): Promise<void>;
}

/** What all of an engine's requests share. */
export interface Environment {
  readonly databases: Databases;
  readonly memory: Memory;
  /** In the order in which they are tried. The last never declines. */
  readonly executors: readonly Executor[];
  context(caller?: Caller): RequestContext;
}

/** One request: its caller, its remaining budget, its connections and its executors. */
export interface QueryRequest extends Pick<Environment, "databases" | "executors">, Omit<SessionOptions, "caller"> {
  readonly context: RequestContext;
  readonly budget: Budget;
  readonly connections: Connections;
  /** Takes the size of each row, in place of the budget. */
  readonly admit?: AdmitRow;
  /** The rows that `readOnce` has read. */
  readonly memo: Map<string, Promise<Row[]>>;
}

/** What a request can share with the one that it is part of. */
export type SharedParts = Partial<Pick<QueryRequest, "budget" | "connections" | "executors">>;

export function newRequest(environment: Environment, options: SessionOptions, shared: SharedParts = {}): QueryRequest {
  const { caller, signal, requestId } = options;
  const context = environment.context(caller);
  const { settings } = context;
  // Each running statement listens, and Node takes more than ten listeners for a leak.
  if (signal instanceof EventTarget) setMaxListeners(0, signal);
  return {
    context,
    signal,
    requestId,
    databases: environment.databases,
    executors: shared.executors ?? environment.executors,
    budget: shared.budget ?? new Budget(settings, environment.memory),
    connections:
      shared.connections ??
      new Connections(requesterOf(settings, caller, signal), settings.snapshot ? "snapshot" : undefined),
    memo: new Map(),
  };
}

/** Tries each of the request's executors in turn. */
export async function runStatement(request: QueryRequest, prepared: PreparedStatement): Promise<Result> {
  request.budget.countStatement();
  let reason: DeclineReason | undefined;
  for (const executor of request.executors) {
    const outcome = await executor.execute(prepared, request);
    if (outcome.rows) return reason ? { ...outcome, reason } : outcome;
    reason ??= outcome.reason;
  }
  throw new Error("No executor took the statement.");
}

/** Runs a statement at most once in a request, as for the list of rollup tables. */
export function readOnce(
  request: QueryRequest,
  database: string,
  statement: Statement,
  cache?: CachePolicy,
): Promise<Row[]> {
  const id = database + statementKey(statement);
  const rows = request.memo.get(id) ?? runStatement(request, { database, statement, cache }).then(({ rows }) => rows);
  request.memo.set(id, rows);
  return rows;
}

/** The database that this caller reads in place of the one that the model names. */
export function databaseFor({ context }: QueryRequest, name: string): string {
  const { databases = {} } = context.caller;
  return Object.hasOwn(databases, name) ? assertDefined(databases[name], "a database") : name;
}

export function traitsFor(request: QueryRequest, database: string): Promise<Traits> {
  return request.databases.traits(databaseFor(request, database));
}

/** The primary or replica that answers this request for one of the model's databases. */
export function runnerFor(request: QueryRequest, database: string): Runner | Promise<Runner> {
  return request.connections.to(request.databases.get(databaseFor(request, database)));
}
