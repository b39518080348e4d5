// The database that the mirror copies, with its tables and their columns.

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
  /** The collation's name as SQL writes it. Unset for the database's default. */
  readonly name?: string;
  readonly isDeterministic: boolean;
  /** The collation orders text by code point. */
  readonly isBytewise: boolean;
}

/** A type as the database has it, with any domain replaced by what it stands on. */
export interface SourceType {
  /** The type's name as a cast writes it, without a length or precision. */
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

export interface CopiedTable {
  readonly oid: number;
  readonly name: string;
  readonly columns: readonly string[];
}

/** What a copy is made from, and who hears of it. */
export interface CopySource {
  /** The database's URL for the user who copies. */
  readonly url: string;
  /** The same database, as the service's user. */
  readonly database: Runner;
  readonly tables: readonly CopiedTable[];
  readonly signal: AbortSignal;
  /** The log that the slot may keep. */
  readonly maxWalBytes?: number;
  /** Called with the open transaction that keeps the copy from starting. */
  onWait(transaction: string): void;
}
