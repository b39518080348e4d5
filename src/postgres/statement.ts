import { querySignature } from "../common/json.ts";

/** What the database accepts, and how the model names its columns. */
export interface Dialect {
  readonly casing?: "snake_case" | "camelCase";
  /** The `hll` extension is installed. */
  readonly hasHll?: boolean;
  /** Citus, which refuses correlated subqueries between tables that are not distributed alike. */
  readonly distributed?: boolean;
  /** Keeps outer conditions from moving inside a policy's rows, as OFFSET 0 does. */
  readonly barriers?: boolean;
}

export interface Statement {
  readonly text: string;
  readonly values: readonly unknown[];
}

const keys: WeakMap<Statement, string> = new WeakMap();

/** A caller's policies are part of the statement, so two callers share a key only if they would get the same rows. */
export function statementKey(statement: Statement): string {
  const key = keys.get(statement) ?? statement.text + querySignature(statement.values);
  keys.set(statement, key);
  return key;
}

/** Each column as stored text, so that no digit or microsecond is lost on the way. */
export type Row = readonly (string | null)[];

export const LOCK_TIMEOUT: string = "55P03";

/** The standard five-character code of a database's error, or the code of a network error. Empty for any other. */
export function sqlStateOf(error: unknown): string {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : "";
}

/** About the memory that a row takes. */
export function rowBytes(row: Row): number {
  let bytes = 16;
  for (const text of row) bytes += 8 + (text?.length ?? 0);
  return bytes;
}

interface Diagnosis {
  /** What went wrong, in words that name no table and quote no value. */
  readonly reason: string;
  /** The database's own words, without any value. They may name tables and columns. */
  readonly detail: string;
  /** Set where the fault can only lie in a time zone's name, or in a pattern. */
  readonly about?: "zone" | "pattern";
  /** The parameter that the database could not read, if it was one. */
  readonly parameter?: string;
}

/** The database could not run a statement. Whose fault that is, only the engine can tell. */
export class StatementError extends Error implements Diagnosis {
  override readonly name: string = "StatementError";
  readonly code: string;
  readonly reason: string;
  readonly detail: string;
  readonly about?: Diagnosis["about"];
  readonly parameter?: string;

  constructor(cause: Error, { reason, detail, about, parameter }: Diagnosis) {
    super(detail, { cause });
    this.code = sqlStateOf(cause);
    this.reason = reason;
    this.detail = detail;
    this.about = about;
    this.parameter = parameter;
  }
}
