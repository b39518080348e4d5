import {
  type BuildColumns,
  Column as DrizzleColumn,
  getTableColumns,
  is,
  SQL,
  type SQLWrapper,
  StringChunk,
  type Table,
  type View,
} from "drizzle-orm";
import { CasingCache } from "drizzle-orm/casing";
import {
  getMaterializedViewConfig,
  getTableConfig,
  getViewConfig,
  type PgColumnBuilderBase,
  PgMaterializedView,
  PgTable,
  PgView,
  pgTable,
} from "drizzle-orm/pg-core";
import { ModelError } from "../../common/errors.ts";
import type { Column, Model, PolicyCaller, SetOperator, Source, SourceWithColumns } from "../types.ts";
import { isNumeric, typeNamed, typeOfColumn, type ValueType } from "../value-type.ts";

export interface DeclaredSource<Columns = unknown> {
  readonly shape?: Columns;
  readonly declared:
    | { readonly kind: "sql"; readonly table: PgTable; readonly sql: SQL | ((caller: PolicyCaller) => SQL) }
    | { readonly kind: SetOperator; readonly operands: readonly AnySource[] };
}

export type AnySource = PgTable | PgView | PgMaterializedView | DeclaredSource;

export type ColumnsOf<S> = S extends Table
  ? S["_"]["columns"]
  : S extends View
    ? S["_"]["selectedFields"]
    : S extends DeclaredSource<infer Columns>
      ? Columns
      : never;

/**
 * Rows from a query of your own: parameters, CTEs and Drizzle's query builder all work.
 *
 * @example
 * sqlSource({ id: integer("id").primaryKey(), depth: integer("depth") }, sql`with recursive …`)
 */
export function sqlSource<Columns extends Record<string, PgColumnBuilderBase>>(
  columns: Columns,
  query: SQLWrapper | ((caller: PolicyCaller) => SQLWrapper),
): DeclaredSource<BuildColumns<string, Columns, "pg">> {
  // A query builder stays one chunk: its own SQL has gaps that would pass for undefined values.
  const toSql = (given: SQLWrapper): SQL => (is(given, SQL) ? given : new SQL([given]));
  const sql = typeof query === "function" ? (caller: PolicyCaller): SQL => toSql(query(caller)) : toSql(query);
  return { declared: { kind: "sql", table: pgTable("source", columns), sql } };
}

type SetOperation = <First extends AnySource>(first: First, ...others: AnySource[]) => DeclaredSource<ColumnsOf<First>>;

function setOperation(operator: SetOperator): SetOperation {
  return (first, ...others) => ({ declared: { kind: operator, operands: [first, ...others] } });
}

/**
 * The distinct rows of all the sources. The first gives the columns; the others need the same keys.
 *
 * @example
 * tables: { contact: union(customerContacts, employeeContacts) }
 */
export const union: SetOperation = setOperation("union");
/**
 * Every row of all the sources.
 *
 * @example
 * tables: { order: unionAll(openOrders, archivedOrders) }
 */
export const unionAll: SetOperation = setOperation("unionAll");
/**
 * The rows that all the sources have.
 *
 * @example
 * tables: { returning: intersect(lastYearsBuyers, thisYearsBuyers) }
 */
export const intersect: SetOperation = setOperation("intersect");
/**
 * The rows of the first source that no other has.
 *
 * @example
 * tables: { unpaid: except(invoices, paidInvoices) }
 */
export const except: SetOperation = setOperation("except");

export function isSource(value: unknown): value is AnySource {
  if (is(value, PgTable) || is(value, PgView) || is(value, PgMaterializedView)) return true;
  return typeof value === "object" && value !== null && "declared" in value;
}

export function isSameTable({ source: left }: SourceWithColumns, { source: right }: SourceWithColumns): boolean {
  return left.kind === "table" && right.kind === "table" && left.name === right.name && left.schema === right.schema;
}

interface ReadSource extends SourceWithColumns {
  /** `primaryKey` and `unique` hold column keys, not names in the database. */
  readonly primaryKey: readonly string[];
  readonly unique: readonly (readonly string[])[];
}

const origins: WeakMap<Column, DrizzleColumn> = new WeakMap();

/** The source's column that a Drizzle column stands for, if it is one of its own. */
export function columnOfSource({ columns }: SourceWithColumns, wanted: DrizzleColumn): Column | undefined {
  // Key and constraint definitions hold copies of the columns, so identity is not enough.
  return [...columns.values()].find((column) => {
    const origin = origins.get(column);
    return origin === wanted || (origin?.table === wanted.table && origin.name === wanted.name);
  });
}

/** A value as Drizzle would send it to this column. */
export function driverValue(column: Column, value: unknown): unknown {
  return origins.get(column)?.mapToDriverValue(value) ?? value;
}

/** Drizzle knows only how it decodes a view's computed field. Numbers are decimals, which hold any of them exactly. */
function typeOfComputed({ sql: source }: SQL.Aliased): ValueType {
  const decoder: unknown = Reflect.get(source, "decoder");
  const inputs = source.queryChunks.filter((chunk) => is(chunk, DrizzleColumn));
  const [start] = source.queryChunks;
  const isTotal = is(start, StringChunk) && /^\s*(sum|avg)\((distinct )?$/i.test(start.value.join(""));
  const isNumber = is(decoder, DrizzleColumn)
    ? isNumeric(typeOfColumn(decoder))
    : [Number, BigInt].includes(Object(decoder).mapFromDriverValue) ||
      (isTotal && inputs.length > 0 && inputs.every((input) => isNumeric(typeOfColumn(input))));
  return typeNamed(isNumber ? "decimal" : "text");
}

function readColumn(key: string, field: unknown, casing: Model["casing"]): Column {
  if (is(field, SQL.Aliased))
    return { key, databaseName: field.fieldAlias, type: typeOfComputed(field), notNull: false };
  if (!is(field, DrizzleColumn)) throw new ModelError(`Its field ${key} has no name in SQL. Give it one with .as().`);
  const databaseName = new CasingCache(casing).getColumnCasing(field);
  const column = { key, databaseName, type: typeOfColumn(field), notNull: field.notNull };
  origins.set(column, field);
  return column;
}

function readFields(source: Source, fields: Record<string, unknown>, casing: Model["casing"]): ReadSource {
  const entries = Object.entries(fields);
  const keysWhere = (holds: (column: DrizzleColumn) => boolean): string[] =>
    entries.filter(([, field]) => is(field, DrizzleColumn) && holds(field)).map(([key]) => key);
  return {
    source,
    columns: new Map(entries.map(([key, field]) => [key, readColumn(key, field, casing)])),
    primaryKey: keysWhere((column) => column.primary),
    unique: keysWhere((column) => column.isUnique).map((key) => [key]),
  };
}

function readTable(table: PgTable, casing: Model["casing"]): ReadSource {
  const { schema, name, primaryKeys, uniqueConstraints } = getTableConfig(table);
  const read = readFields({ kind: "table", schema, name }, getTableColumns(table), casing);
  const keysOf = ({ columns }: { columns: DrizzleColumn[] }): string[] =>
    columns.flatMap((column) => columnOfSource(read, column)?.key ?? []);
  const [composite] = primaryKeys;
  return {
    ...read,
    primaryKey: composite ? keysOf(composite) : read.primaryKey,
    unique: [...read.unique, ...uniqueConstraints.map(keysOf)],
  };
}

function readView(view: PgView | PgMaterializedView, casing: Model["casing"]): ReadSource {
  const config = is(view, PgView) ? getViewConfig(view) : getMaterializedViewConfig(view);
  const read = readFields({ kind: "table", schema: config.schema, name: config.name }, config.selectedFields, casing);
  if (config.isExisting) return read;
  // These columns are borrowed from tables, whose constraints a join in the view can break.
  const columns = new Map([...read.columns].map(([key, column]) => [key, { ...column, notNull: false }]));
  return { ...read, columns, unique: [] };
}

function readSet(operator: SetOperator, sources: readonly AnySource[], casing: Model["casing"]): ReadSource {
  const operands = sources.map((source) => readSource(source, casing));
  const [first] = operands;
  if (!first || operands.length < 2) throw new ModelError(`${operator}() needs two sources or more.`);
  const columns = new Map<string, Column>();
  for (const [key, column] of first.columns) {
    const lacking = operands.findIndex((operand) => !operand.columns.has(key));
    if (lacking >= 0) throw new ModelError(`Source ${lacking + 1} of ${operator}() has no column ${key}. Add it.`);
    columns.set(key, { ...column, notNull: operands.every((operand) => operand.columns.get(key)?.notNull) });
  }
  // Two sources can hold different rows under one key, so a union has to state its own.
  const keepsKey = operator === "intersect" || operator === "except";
  return {
    source: { kind: "set", operator, operands },
    columns,
    primaryKey: keepsKey ? first.primaryKey : [],
    unique: [],
  };
}

export function readSource(source: AnySource, casing: Model["casing"]): ReadSource {
  if (is(source, PgTable)) return readTable(source, casing);
  if (is(source, PgView) || is(source, PgMaterializedView)) return readView(source, casing);
  const { declared } = source;
  if (declared.kind !== "sql") return readSet(declared.kind, declared.operands, casing);
  return { ...readTable(declared.table, casing), source: { kind: "sql", sql: declared.sql } };
}
