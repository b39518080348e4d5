// How the engine reaches a database.
import type { Row, Statement } from "./statement.ts";

export interface Runner {
  run(statement: Statement, signal?: AbortSignal): Promise<Row[]>;
}

/** One connection in a read-only snapshot, until it is released. */
export interface Lease extends Runner {
  release(): Promise<void>;
}

export interface DatabaseSettings {
  /** Connections to each server. */
  readonly poolSize: number;
  readonly statementTimeoutMilliseconds: number;
  /** Statements that may wait for a connection. Further ones are refused at once. */
  readonly maxQueued: number;
  /** Streams that may be open at once, on connections of their own. */
  readonly maxStreams: number;
  /** False behind a pooler that cannot keep prepared statements, such as PgBouncer before 1.21. */
  readonly prepare: boolean;
  readonly maxReplicaLagMilliseconds: number;
}

export const DEFAULT_DATABASE_SETTINGS: DatabaseSettings = {
  poolSize: 10,
  statementTimeoutMilliseconds: 30_000,
  maxQueued: 1000,
  maxStreams: 4,
  prepare: true,
  maxReplicaLagMilliseconds: 10_000,
};

export interface DatabaseAddress {
  readonly url: string;
  /** Streaming replicas of it, to spread reads over. */
  readonly replicas?: readonly string[];
}

/** A primary and its replicas. */
export interface Database {
  readonly url: string;
  readonly primary: Runner & { readonly queries: { readonly waiting: number } };
  readonly hasReplicas: boolean;
  /** Reads from one server for as long as it answers, so that a request does not go back in time. */
  reader(): Runner;
  hold(purpose: "snapshot" | "stream", signal?: AbortSignal): Promise<Lease>;
  /** Fails unless some server answers within two seconds. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** Runs one step in a transaction that may write, and commits it. */
export type Transaction = <Result>(
  isolation: "read committed" | "repeatable read",
  step: (runner: Runner) => Promise<Result>,
) => Promise<Result>;

export interface Driver {
  /** It connects at the first statement. */
  open(address: DatabaseAddress, settings: DatabaseSettings): Database;
  /** Lends `work` one connection that may write. Only rollups are ever written. */
  writing<Result>(url: string, work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
  /** True if a transaction failed only because another got there first, so that it is worth trying again. */
  wasOvertaken(error: unknown): boolean;
}
