// What the mirror needs of the database that it copies.
import type { Runner } from "../driver/types.ts";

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
  /** Its rows, or some of them, are on another server, and so change with no commit here. */
  readonly isForeign: boolean;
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
  /** What the server should have besides, although the mirror runs without it. */
  readonly advice: readonly string[];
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
  /** The server keeps this much of its log for the stream's slot. */
  retain(bytes: number): void;
  end(reason: Error): void;
}

export interface ChangeStream {
  readonly slot: string;
  /** Asks the server how far it has read. */
  ping(): void;
  pause(): void;
  resume(): void;
}

export interface CopiedTable {
  readonly oid: number;
  readonly name: string;
  readonly columns: readonly string[];
}

/** DuckDB's reader would drop a U+FEFF from the start of a file, and would skip a blank line. */
export function paddingFields(columns: number): number {
  return columns === 0 ? 2 : 1;
}

/** What a copy is made from, and who hears of it. */
export interface CopySource {
  /** As the user who copies. */
  readonly url: string;
  /** The same database, as the service's user. */
  readonly database: Runner;
  readonly tables: readonly CopiedTable[];
  readonly signal: AbortSignal;
  /** The log that the slot may keep. */
  readonly maxWalBytes?: number;
  /** Told of the open transaction that keeps the copy from starting. */
  onWait(transaction: string): void;
}

/** One snapshot of the database, to copy tables from. */
export interface SourceSnapshot {
  readonly changeStamp: string;
  /** Gives each row as a line of tab-separated, backslash-escaped text, which starts with `paddingFields` empty ones. */
  copy(table: CopiedTable, line: (bytes: Buffer) => void): Promise<void>;
}

/** The database at one moment. */
export interface SourceState {
  /** While it stays the same, nothing has been committed. */
  readonly changeStamp: string;
  /** Every commit that the snapshot sees lies before this place in the log. */
  readonly written: bigint;
  /** The stream can only reach this far. */
  readonly flushed: bigint;
  readonly hasSlot: boolean;
  readonly fingerprint: string;
  sees(xid: number): boolean;
}
