// Constants, in the few spellings that both databases are known to read alike. PostgreSQL reads any other.
import type { SourceType, TextOrder } from "../../postgres/replication/source.ts";
import { noNativeForm } from "../refusal.ts";
import { type DuckType, digitsOf, duckType, storageOf } from "./duck-type.ts";
import { commonType, isTyped, type Term, type TermOrUntyped, textLiteral, widened } from "./term.ts";

const SPELLINGS: Readonly<Record<string, string>> = {
  int2: "smallint",
  int4: "integer",
  int: "integer",
  int8: "bigint",
  float4: "real",
  float8: "double precision",
  bool: "boolean",
  varchar: "character varying",
  timestamp: "timestamp without time zone",
  timestamptz: "timestamp with time zone",
};

/** The type that a plan or the model's SQL names. */
export function sourceTypeNamed(name: string, collation: TextOrder): SourceType {
  return { name: (Object.hasOwn(SPELLINGS, name) && SPELLINGS[name]) || name, collation };
}

const DAY = String.raw`(?!0000)\d{4}-\d\d-\d\d`;
const CLOCK = String.raw`([ T]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?)?`;
const FORMS: Readonly<Partial<Record<DuckType["form"], RegExp>>> = {
  integer: /^-?\d{1,19}$/,
  boolean: /^(t|f|true|false)$/,
  date: new RegExp(`^(${DAY}|-?infinity)$`),
  timestamp: new RegExp(`^(${DAY}${CLOCK}|-?infinity)$`),
  timestamptz: new RegExp(`^(${DAY}${CLOCK}(?<=:.*)(Z|\\+00)|${DAY}|-?infinity)$`),
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
  text: /^/,
};

function numberConstant(given: string, source: SourceType): Term {
  const isFloat = source.name !== "numeric";
  // The shortest text of a double orders as the double does. From 1e15 on, JavaScript's may differ from PostgreSQL's.
  if (!digitsOf(given) || source.name === "real" || (isFloat && Math.abs(Number(given)) >= 1e15)) noNativeForm();
  const text = isFloat ? String(Number(given)) : given;
  const digits = digitsOf(text) ?? noNativeForm();
  const type = duckType({ name: source.name }, digits);
  if (type.form === "opaque" || (Number(text) === 0 && /^(-|[^e]*[1-9])/.test(given))) noNativeForm();
  return { sql: `cast('${text}' as ${storageOf(type)})`, type, shown: digits.places, text };
}

export function constant(text: string | null, like: DuckType): Term {
  const { form, source } = like;
  if (text === null)
    return {
      sql: `cast(null as ${storageOf(like)})`,
      type: like,
      shown: like.places === undefined ? undefined : 0,
      text,
    };
  if (form === "decimal" || form === "float") return numberConstant(text, source);
  if (!(form === "token" ? source.labels?.includes(text) : FORMS[form]?.test(text))) noNativeForm();
  return { sql: `cast(${textLiteral(text)} as ${storageOf(like)})`, type: like, text };
}

/** The operands in one type, which the untyped among them take from the others. */
export function unified(operands: readonly TermOrUntyped[]): Term[] {
  const known = commonType(operands.filter(isTyped).map(({ type }) => type));
  const terms = operands.map((operand) => (isTyped(operand) ? operand : constant(operand.untyped, known)));
  const type = commonType(terms.map((term) => term.type));
  return terms.map((term) => widened(term, type));
}
