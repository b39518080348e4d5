import { type Column, is } from "drizzle-orm";
import { PgArray, PgEnumColumn, PgEnumObjectColumn } from "drizzle-orm/pg-core";
import { choices, ModelError } from "../common/errors.ts";
import { enumValueNames } from "../common/names.ts";

const DATABASE_TYPES = {
  integer: "integer",
  safeInt: "numeric",
  bigint: "numeric",
  decimal: "numeric",
  float: "double precision",
  text: "text",
  boolean: "boolean",
  date: "date",
  timestamp: "timestamp",
  timestamptz: "timestamptz",
  time: "time",
  interval: "interval",
  uuid: "uuid",
  bytea: "bytea",
  json: "jsonb",
  hstore: "hstore",
  inet: "inet",
  tsvector: "tsvector",
} as const;

/** The types that a model can give to its own SQL. */
export type TypeName = keyof typeof DATABASE_TYPES;

export type Kind = TypeName | "enum" | "band" | "range" | "array" | "other";

export interface ValueType {
  readonly kind: Kind;
  /** The type's name in the database, without a length or precision: a cast to one would round. */
  readonly databaseType: string;
  /** A time stored without its offset, whose zone the model names. The hour that repeats when clocks go back is ambiguous. */
  readonly isWallClock?: boolean;
  /** Set on a pivot's axis, for text whose collation ignores case. @internal */
  readonly ignoresCase?: boolean;
  /** What an array or range holds. */
  readonly element?: ValueType;
  /** An enum's or band's labels, in their order. */
  readonly labels?: readonly string[];
  readonly enum?: { readonly name: string; readonly valueNames: readonly string[] };
}

export function typeNamed(name: TypeName): ValueType {
  if (!Object.hasOwn(DATABASE_TYPES, name)) {
    throw new ModelError(`"${name}" is not a type. ${choices(Object.keys(DATABASE_TYPES))}`);
  }
  return { kind: name, databaseType: DATABASE_TYPES[name] };
}

const COLUMN_TYPES: readonly (readonly [RegExp, Kind, string?])[] = [
  [/^(smallint|integer|int[24]?|smallserial|serial)$/, "integer", "integer"],
  [/^(bigint|int8|bigserial)$/, "bigint", "bigint"],
  [/^(numeric|decimal)$/, "decimal", "numeric"],
  [/^(real|float4|float8|double precision)$/, "float"],
  [/^(text|varchar|character varying)$/, "text", "text"],
  [/^(char|character|bpchar)$/, "text", "bpchar"],
  [/^(\S+\.)?citext$/, "text"],
  [/^(boolean|bool)$/, "boolean"],
  [/^date$/, "date"],
  [/^(timestamptz|timestamp with time zone)$/, "timestamptz", "timestamptz"],
  [/^timestamp( without time zone)?$/, "timestamp", "timestamp"],
  [/^(time|timetz)( with(out)? time zone)?$/, "time"],
  [/^interval\b/, "interval", "interval"],
  [/^uuid$/, "uuid"],
  [/^bytea$/, "bytea"],
  [/^jsonb$/, "json"],
  [/^hstore$/, "hstore"],
  [/^(inet|cidr)$/, "inet", "inet"],
  [/^tsvector$/, "tsvector"],
  // Without its quotes, bit means bit(1).
  [/^bit$/, "other", '"bit"'],
];

const RANGE_ELEMENTS: Readonly<Record<string, string>> = {
  int4range: "integer",
  int8range: "bigint",
  numrange: "numeric",
  daterange: "date",
  tsrange: "timestamp",
  tstzrange: "timestamptz",
};

function arrayOf(element: ValueType): ValueType {
  const databaseType = `${element.databaseType}[]`;
  // PostgreSQL does not hold an array to its declared depth, so only flat ones get a list type.
  if (element.kind === "array" || element.kind === "other") return { kind: "other", databaseType };
  return { kind: "array", databaseType, element };
}

export function parseType(declared: string): ValueType {
  const name = declared.replace(/\s*\([^)]*\)/, "").trim();
  const [, inner] = /^(.*)\[\d*\]$/.exec(name) ?? [];
  if (inner) return arrayOf(parseType(inner));
  const element = RANGE_ELEMENTS[name];
  if (element) return { kind: "range", databaseType: name, element: parseType(element) };
  const [, kind = "other", databaseType = name] = COLUMN_TYPES.find(([form]) => form.test(name.toLowerCase())) ?? [];
  return { kind, databaseType };
}

export function typeOfColumn(column: Column): ValueType {
  if (is(column, PgArray)) return arrayOf(typeOfColumn(column.baseColumn));
  if (!is(column, PgEnumColumn) && !is(column, PgEnumObjectColumn)) return parseType(column.getSQLType());
  const { schema, enumName } = column.enum;
  const labels: readonly string[] = column.enum.enumValues;
  const parts = schema ? [schema, enumName] : [enumName];
  return {
    kind: "enum",
    databaseType: parts.map((part) => `"${part.replaceAll('"', '""')}"`).join("."),
    labels,
    enum: { name: parts.join("_"), valueNames: enumValueNames(labels) },
  };
}

/** The type that a column is read as. Some stored types cannot be compared or summed as they are. */
export function readableType(stored: ValueType): ValueType {
  if (stored.kind !== "other") return stored;
  if (stored.databaseType === "json") return typeNamed("json");
  return stored.databaseType === "money" ? typeNamed("decimal") : typeNamed("text");
}

/** True for a value that can be set against another as a share or a change: a number or a duration. */
export function hasRatios(type: ValueType): boolean {
  return isNumeric(type) || type.kind === "interval";
}

export function isNumeric({ kind }: ValueType): boolean {
  return ["integer", "safeInt", "bigint", "decimal", "float"].includes(kind);
}

export function isTemporal({ kind }: ValueType): boolean {
  return kind === "date" || kind === "timestamp" || kind === "timestamptz";
}

/** True where PostgreSQL has `min` and `max`. */
export function hasExtremes(type: ValueType): boolean {
  return isNumeric(type) || isTemporal(type) || ["text", "time", "interval", "enum"].includes(type.kind);
}

/** Replaces an enum's labels by their names in GraphQL, such as "so so" by SO_SO. */
export function withEnumNames(type: ValueType, value: unknown): unknown {
  const { element, labels, enum: names } = type;
  if (element?.enum && Array.isArray(value)) return value.map((item) => withEnumNames(element, item));
  if (!names || typeof value !== "string") return value;
  const name = names.valueNames[labels?.indexOf(value) ?? -1];
  if (name === undefined)
    throw new Error(`The enum ${names.name} has a label that the model does not list. Add it to the Drizzle enum.`);
  return name;
}
