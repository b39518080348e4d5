// What the mirror needs of the database that it copies.
import type { Runner } from "./driver.ts";
import type { Statement } from "./statement.ts";

/** A table as a plan names it. Without a schema, the search path finds it. */
export interface TableReference {
  readonly schema?: string;
  readonly name: string;
}

export function referenceId({ schema, name }: TableReference): string {
  return JSON.stringify([schema ?? null, name]);
}

export interface TextOrder {
  /** As SQL writes it. Unset for the database's default. */
  readonly name?: string;
  readonly isDeterministic: boolean;
  /** It orders text by code point. */
  readonly isBytewise: boolean;
}

/** A type as the database has it, with any domain replaced by what it stands on. */
export interface SourceType {
  /** As a cast writes it, without a length or precision. */
  readonly name: string;
  /** The digits of a `numeric(p, s)`, or the length of a `char(n)`. */
  readonly size?: number;
  readonly scale?: number;
  readonly labels?: readonly string[];
  readonly collation?: TextOrder;
}

export interface SourceColumn {
  readonly name: string;
  readonly type: SourceType;
}

export interface SurveyedTable {
  readonly oid: number;
  /** With its schema, as SQL writes it. */
  readonly name: string;
  /** The references that lead to it, by `referenceId`. */
  readonly references: readonly string[];
  readonly estimatedRows: number;
  /** Those that the user may read and that can be copied. */
  readonly columns: readonly SourceColumn[];
  /** The columns that tell its rows apart in the stream. Unset where the stream has whole rows. */
  readonly key?: readonly string[];
  readonly isPublished: boolean;
  /** While it is published, the database refuses its updates and deletes. */
  readonly lacksIdentity: boolean;
  /** Why it cannot be copied, or followed, and what to do about that. */
  readonly obstacle?: string;
}

/** A function or operator whose result follows from its arguments alone. */
export interface PureRoutine {
  /** It works on one row. */
  readonly isScalar: boolean;
  /** It is written in the database, so it can be replaced while no table changes. */
  readonly isReplaceable: boolean;
}

export interface Survey {
  readonly tables: readonly SurveyedTable[];
  /** What keeps the whole database from being copied or followed, each with its remedy. */
  readonly obstacles: readonly string[];
  readonly defaultCollation: TextOrder;
  readonly pureRoutines: ReadonlyMap<string, PureRoutine>;
}

/** Undefined stands for a large value that an update did not change, which the stream leaves out. */
export type ChangedRow = readonly (string | null | undefined)[];

/** An insert has only `after`, and a delete only `before`. Each has the table's followed columns, and `before` at least its key. */
export interface RowChange {
  readonly table: number;
  readonly before?: ChangedRow;
  readonly after?: ChangedRow;
}

export interface Commit {
  readonly xid: number;
  readonly changes: readonly RowChange[];
  readonly bytes: number;
}

export interface StreamListener {
  commit(commit: Commit): void;
  /** Every commit before this place in the log has been given. */
  reach(position: bigint): void;
  end(reason: Error): void;
}

export interface ChangeStream {
  readonly slot: string;
  /** Asks the server how far it has read. */
  ping(): void;
  pause(): void;
  resume(): void;
  /** Drops the slot too. */
  close(): Promise<void>;
}

export interface CopiedTable {
  readonly oid: number;
  readonly name: string;
  readonly columns: readonly string[];
}

/** One snapshot of the database, to copy tables from. */
export interface SourceSnapshot {
  /** Gives each row as a line of tab-separated, backslash-escaped text, which starts with an empty field if it would have fewer than two. */
  copy(table: CopiedTable, line: (bytes: Buffer) => void): Promise<void>;
}

/** The database at one moment. */
export interface SourceState {
  readonly snapshot: string;
  /** Every commit that the snapshot sees lies before this place in the log. */
  readonly written: bigint;
  /** The stream can only reach this far. */
  readonly flushed: bigint;
  readonly hasSlot: boolean;
  readonly fingerprint: string;
  sees(xid: number): boolean;
}

/** A zone's offsets from UTC in seconds: the first, and each later one with the second since 1970 at which it begins. */
export interface ZoneOffsets {
  readonly first: number;
  readonly changes: readonly (readonly [at: number, offset: number])[];
}

/** The years for which a zone's offsets are read. No zone changed its offset before the first. */
export const ZONE_YEARS = { from: 1840, to: 2100 } as const;

/** What a statement would cost the database, in its planner's units. */
export interface CostEstimate {
  readonly cost: number;
  /** The part of that which goes on reading whole tables. */
  readonly scanCost: number;
}

export interface Replication {
  survey(database: Runner, tables: readonly TableReference[], isFollowed: boolean): Promise<Survey>;
  /** What keeps the user of this URL from following changes. */
  userObstacles(url: string): Promise<string[]>;
  /** Its fingerprint changes with anything about these tables that the stream does not carry. */
  state(database: Runner, tables: readonly TableReference[], slot?: string): Promise<SourceState>;
  /** Makes the server flush its log, so that the stream reaches commits that did not wait for that. */
  readonly flushLog: Statement;
  /** The statements that make the publication hold just these tables. */
  publish(database: Runner, tables: readonly SurveyedTable[]): Promise<string[]>;
  unpublish(table: SurveyedTable): Statement;
  /** Runs `work` on a snapshot. With a listener, that is told of every later commit until the signal ends the stream. */
  withSnapshot(
    source: { readonly url: string; readonly tables: readonly CopiedTable[]; readonly signal: AbortSignal },
    listener: StreamListener | undefined,
    work: (snapshot: SourceSnapshot, stream?: ChangeStream) => Promise<void>,
  ): Promise<void>;
  zoneOffsets(database: Runner, zone: string): Promise<ZoneOffsets>;
  estimate(database: Runner, statement: Statement): Promise<CostEstimate>;
}
