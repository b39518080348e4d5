// How the engine reaches a database.
import type { Row, Statement } from "../statement.ts";

/** Takes each row's size as it arrives. False drops that row and all later ones, and an error cancels the statement. */
export type AdmitRow = (bytes: number) => boolean;

export interface Runner {
  run(statement: Statement, signal?: AbortSignal, admit?: AdmitRow): Promise<Row[]>;
}

/** Something that whoever runs the service should know, although no request has failed. */
export interface Warning {
  readonly message: string;
  /** The server's hosts and database, without a user or password. */
  readonly server: string;
  /** The details, which may name tables. */
  readonly reason?: string;
}

export type Warn = (warning: Warning) => void;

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
  /** Once this many connections are in use, the rest are kept for callers who hold none. Four fifths of the pool, unless stated. */
  readonly maxCallerConnections: number;
  /** Once this many streams are open, the rest are kept for callers who have none. All but one, unless stated. */
  readonly maxCallerStreams: number;
  readonly maxResponseBytes: number;
  /** False behind a pooler that cannot keep prepared statements, such as PgBouncer before 1.21. */
  readonly prepare: boolean;
  /** A replica that is further behind than this is not read. */
  readonly maxReplicaLagMilliseconds: number;
}

export interface DatabaseAddress {
  readonly url: string;
  /** Streaming replicas of it, to spread reads over. */
  readonly replicas?: readonly string[];
}

/** A primary and its replicas. */
export interface Database {
  readonly url: string;
  /** The hosts and the database, without the password, for messages. @internal */
  readonly description: string;
  readonly primary: Runner & { readonly queries: { readonly waiting: number } };
  readonly hasReplicas: boolean;
  /** Reads from one server for as long as it answers, so that a request does not go back in time. Callers share it fairly. */
  reader(caller?: string): Runner;
  hold(purpose: "snapshot" | "stream", signal?: AbortSignal, caller?: string): Promise<Lease>;
  /** Waits for a connection as long as the URL allows. Its error says what to fix, and names the server. */
  connect(): Promise<void>;
  /** Fails unless some server answers within two seconds. */
  ping(): Promise<void>;
  close(): Promise<void>;
}
