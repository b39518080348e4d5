// How the mirror stores each of PostgreSQL's types, so that no digit is lost and none is added.
import type { SourceType } from "../../postgres/replication/source.ts";

/**
 * A "float" is stored as the exact decimal that its text spells. A "token" is stored as its text, and is equal to another
 * exactly when the texts are, as an enum is. Of an "opaque" value only the text is known, and PostgreSQL does all else.
 */
type Form =
  | "integer"
  | "decimal"
  | "float"
  | "boolean"
  | "date"
  | "timestamp"
  | "timestamptz"
  | "text"
  | "uuid"
  | "token"
  | "opaque";

export interface DuckType {
  readonly form: Form;
  readonly source: SourceType;
  /** For decimals and floats: the places that DuckDB keeps, and whether it needs over 18 digits in all. */
  readonly places?: number;
  readonly isWide?: boolean;
}

/** The most digits before and after the point among some numbers. */
export interface Digits {
  readonly whole: number;
  readonly places: number;
}

export const MAX_DIGITS = 38;
const NARROW_DIGITS = 18;
/** Room that is left for sums, and for values that are written later. */
const SPARE_DIGITS = 2;

const FORMS: Readonly<Record<string, Form>> = {
  smallint: "integer",
  integer: "integer",
  bigint: "integer",
  numeric: "decimal",
  real: "float",
  "double precision": "float",
  boolean: "boolean",
  date: "date",
  "timestamp without time zone": "timestamp",
  "timestamp with time zone": "timestamptz",
  text: "text",
  "character varying": "text",
  uuid: "uuid",
  bytea: "token",
  inet: "token",
  cidr: "token",
  "time without time zone": "token",
};

function formOf({ name, size, labels, collation }: SourceType): Form {
  if (collation?.isDeterministic === false) return "opaque";
  // Every value of a char(n) is padded alike.
  if (labels || (name === "bpchar" && size !== undefined)) return "token";
  return (Object.hasOwn(FORMS, name) && FORMS[name]) || "opaque";
}

/** The places that PostgreSQL prints for every value of this type, if they are the same for all. */
export function fixedPlaces({ name, size, scale }: SourceType): number | undefined {
  const fits = size !== undefined && scale !== undefined && scale < size && size <= MAX_DIGITS;
  return name === "numeric" && fits ? scale : undefined;
}

/** True for floats and for a `numeric` with no fixed scale, whose digits are found by measuring the values. */
export function isMeasured(source: SourceType): boolean {
  return ["decimal", "float"].includes(formOf(source)) && fixedPlaces(source) === undefined;
}

export function opaqueType(source: SourceType): DuckType {
  return { form: "opaque", source };
}

/** With `growth`, later values may have that many more places. */
export function duckType(source: SourceType, digits: Digits = { whole: 0, places: 0 }, growth = 0): DuckType {
  const form = formOf(source);
  if (form !== "decimal" && form !== "float") return { form, source };
  const fixed = fixedPlaces(source);
  if (fixed !== undefined) return { form, source, places: fixed, isWide: (source.size ?? 0) > NARROW_DIGITS };
  const room = MAX_DIGITS - SPARE_DIGITS - digits.whole;
  if (digits.places > room) return opaqueType(source);
  const places = Math.min(digits.places + growth, room);
  return { form, source, places, isWide: digits.whole + SPARE_DIGITS + places > NARROW_DIGITS };
}

/** Undefined for NaN and the infinities. */
export function digitsOf(text: string): Digits | undefined {
  const [, whole, fraction = "", exponent = "0"] = /^[+-]?(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,4}))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  return {
    whole: Math.max(1, whole.length + Number(exponent)),
    places: Math.max(0, fraction.length - Number(exponent)),
  };
}

export function storageOf({ form, source, places, isWide }: DuckType): string {
  if (form === "integer") return source.name;
  if (form === "decimal" || form === "float") return `decimal(${isWide ? MAX_DIGITS : NARROW_DIGITS}, ${places})`;
  if (form === "timestamptz") return "timestamp";
  return form === "text" || form === "token" || form === "opaque" ? "varchar" : form;
}

export function isTime({ form }: DuckType): boolean {
  return form === "date" || form === "timestamp" || form === "timestamptz";
}

export const BOOLEAN: DuckType = duckType({ name: "boolean" });
export const INTEGER: DuckType = duckType({ name: "integer" });
export const BIGINT: DuckType = duckType({ name: "bigint" });
export const DATE: DuckType = duckType({ name: "date" });
export const TIMESTAMP: DuckType = duckType({ name: "timestamp without time zone" });
export const TIMESTAMPTZ: DuckType = duckType({ name: "timestamp with time zone" });

export function decimalType(places: number, isWide: boolean): DuckType {
  return { form: "decimal", source: { name: "numeric" }, places, isWide: isWide || places >= NARROW_DIGITS };
}
