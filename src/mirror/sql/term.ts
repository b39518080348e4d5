// A value in DuckDB's SQL, which knows the type that it would have in PostgreSQL.

import type { Expr } from "../../plan/nodes.ts";
import type { SourceType, TextOrder } from "../../postgres/replication/source.ts";
import { MirrorRefusal, noNativeForm } from "../refusal.ts";
import { type DuckType, decimalType, isTime, MAX_DIGITS, storageOf } from "./duck-type.ts";

/** What the translation of one expression may ask of the select that it stands in. */
export interface Scope {
  readonly defaultCollation: TextOrder;
  readonly hasHll: boolean;
  operand(expr: Expr): TermOrUntyped;
  /** As `operand`, where an untyped constant is text. */
  term(expr: Expr): Term;
  /** SQL that orders as the expression does. */
  sortKey(expr: Expr): string;
  /** Seconds east of UTC at a moment, or under a wall clock. */
  offset(zone: string, time: Term, reading: "moment" | "wall"): string;
}

export interface Term {
  readonly sql: string;
  readonly type: DuckType;
  /** The decimal places that PostgreSQL would print: 2 for 1.50. It is SQL where that varies by row. */
  readonly shown?: number | string;
  /** Set for a constant. */
  readonly text?: string | null;
  /** A quicker form, for where NULL is as good as false. */
  readonly asCondition?: string;
}

/** A constant that takes the type of what it meets. */
interface Untyped {
  readonly untyped: string | null;
}

export type TermOrUntyped = Term | Untyped;

export function textLiteral(text: string | null): string {
  if (text?.includes("\0")) throw new MirrorRefusal("a value holds a character that PostgreSQL refuses");
  return text === null ? "null" : `'${text.replaceAll("'", "''")}'`;
}

export function isTyped(operand: TermOrUntyped): operand is Term {
  return "type" in operand;
}

export function isExactNumber({ type: { form } }: Term): boolean {
  return form === "integer" || form === "decimal";
}

const INTEGER_DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 };

export function asDecimal(term: Term): Term {
  if (term.type.form !== "integer") return term;
  const type = decimalType(0, term.type.source.name === "bigint");
  return { sql: `cast(${term.sql} as ${storageOf(type)})`, type, shown: 0 };
}

function commonText([first, ...others]: readonly SourceType[]): SourceType {
  const all = first ? [first, ...others] : [];
  const [collated, ...rivals] = all.flatMap(({ collation }) => (collation?.name ? collation : []));
  if (rivals.some(({ name }) => name !== collated?.name)) noNativeForm();
  const name = others.every((other) => other.name === first?.name) ? (first?.name ?? "text") : "text";
  return { name, collation: collated ?? first?.collation };
}

function commonNumber(types: readonly DuckType[]): DuckType {
  const places = Math.max(...types.map((type) => type.places ?? 0));
  if (places >= MAX_DIGITS) noNativeForm();
  // More places leave fewer digits before the point. A value that then does not fit fails, and is never rounded.
  const isWide = types.some((type) => type.isWide || type.source.name === "bigint" || places - (type.places ?? 0) > 6);
  return decimalType(places, isWide);
}

/** The type that PostgreSQL would bring these to, in a CASE, a UNION or a comparison. */
export function commonType(types: readonly DuckType[]): DuckType {
  const [first = noNativeForm()] = types;
  const are = (...forms: readonly DuckType["form"][]): boolean => types.every(({ form }) => forms.includes(form));
  const widest = (rank: (type: DuckType) => number): DuckType =>
    types.reduce((best, type) => (rank(type) > rank(best) ? type : best));
  if (are("integer")) return widest(({ source }) => INTEGER_DIGITS[source.name] ?? 0);
  if (are("integer", "decimal")) return commonNumber(types);
  if (are("text")) return { form: "text", source: commonText(types.map(({ source }) => source)) };
  // Every statement runs in UTC, where a wall clock and a moment are alike.
  if (types.every(isTime)) return widest(({ form }) => ["date", "timestamp", "timestamptz"].indexOf(form));
  const isSame = ({ form, source }: DuckType): boolean =>
    form === first.form &&
    source.name === first.source.name &&
    source.size === first.source.size &&
    source.collation?.name === first.source.collation?.name;
  if (!types.every(isSame)) noNativeForm();
  return first.form === "float" ? { ...commonNumber(types), form: "float", source: first.source } : first;
}

/** Casts a term to a type that `commonType` gave for it. */
export function widened(term: Term, type: DuckType): Term {
  const storage = storageOf(type);
  const sql = storage === storageOf(term.type) ? term.sql : `cast(${term.sql} as ${storage})`;
  return { sql, type, shown: type.places === undefined ? undefined : (term.shown ?? 0), text: term.text };
}

/** SQL that is equal for two values exactly when PostgreSQL holds them equal. */
export function equatable({ sql, type }: Term): string {
  return type.form === "opaque" ? noNativeForm("it groups or joins by a value that only PostgreSQL can compare") : sql;
}

/** SQL that orders as PostgreSQL orders the value, if there is any. */
export function orderable({ sql, type: { form, source } }: Term): string | undefined {
  if (source.labels && form === "token") return `list_position([${source.labels.map(textLiteral).join(", ")}], ${sql})`;
  if (form === "text") return source.collation?.isBytewise ? sql : undefined;
  return form === "token" || form === "opaque" ? undefined : sql;
}

/** The `shown` of a choice among these terms, such as a CASE. `choose` writes that same choice over each term's `shown`. */
export function shownAmong(terms: readonly Term[], choose: (shown: readonly string[]) => string): Term["shown"] {
  const [first, ...others] = terms.filter(({ text }) => text !== null).map(({ shown }) => shown);
  if (terms[0]?.shown === undefined) return undefined;
  const isFixed = typeof first !== "string" && others.every((shown) => shown === first);
  return isFixed ? (first ?? 0) : choose(terms.map(({ shown }) => String(shown)));
}
