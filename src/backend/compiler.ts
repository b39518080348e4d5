// From plans to statements.
import type { SQL } from "drizzle-orm";
import type { ValueType } from "../model/value-type.ts";
import type { Rows, Select } from "../plan/nodes.ts";
import type { Dialect } from "./dialect.ts";
import type { Statement } from "./statement.ts";

/** A cursor on the server, of which each held connection has one. Exports and streams read through it. */
export interface CursorStatements {
  declare(query: Statement, scroll: boolean): Statement;
  /** A negative count goes backwards. */
  fetch(count: number): Statement;
  move(count: number): Statement;
  moveTo(position: number): Statement;
  readonly close: Statement;
}

export interface TableName {
  readonly schema: string;
  readonly name: string;
}

/** The periods of a rollup from one on. */
export interface PeriodsSince {
  readonly column: string;
  readonly key: bigint;
  readonly type: ValueType;
}

/** What builds and refreshes rollup tables. */
export interface RollupStatements {
  /** Sets a transaction up as queries are, but with no timeout. */
  readonly buildSettings: Statement;
  /** Held until the transaction ends. Without `wait` it gives "f" at once if another holds it, and else "t". */
  lock(subject: string, wait: boolean): Statement;
  /** Gives a row if it does. */
  schemaExists(schema: string): Statement;
  createSchema(schema: string): Statement;
  /** An empty table with the types of these rows. */
  createTable(table: TableName, columns: readonly string[], rows: Select, dialect: Dialect): Statement;
  createIndex(table: TableName, columns: readonly string[], label: string): Statement;
  dropTable(table: TableName): Statement;
  insertRows(table: TableName, rows: Select, dialect: Dialect): Statement;
  /** Rows with no time go with every range. */
  deleteRows(table: TableName, since?: PeriodsSince): Statement;
  countRows(table: TableName): Statement;
  analyse(table: TableName): Statement;
  comment(table: TableName, text: string): Statement;
}

/** What to write in place of some of a plan's rows, under their names. Null leaves out a step that nothing reads any more. */
export type StandIns = ReadonlyMap<Rows, Select | null>;

export interface Compiler {
  query(plan: Select, dialect: Dialect, standIns?: StandIns): Statement;
  /** A whole query that the model wrote, such as a cache's `freshness`. */
  modelQuery(query: SQL, dialect: Dialect): Statement;
  readonly cursor: CursorStatements;
  readonly rollups: RollupStatements;
}
