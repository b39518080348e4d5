import type { Statement } from "../sql/statement.ts";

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
