// A filter's operators. Each may be NULL; `not` makes that false.
import { type SQL, sql } from "drizzle-orm";
import { assertDefined } from "../../common/errors.ts";
import { hullOf, type Span } from "../../common/span.ts";
import { arrayText } from "../../common/stored-text.ts";
import { isNumeric, typeNamed, type ValueType } from "../../model/value-type.ts";
import type { ListTest, OperandTest, Predicate, Test } from "../../query/filter/predicate.ts";
import { castTo, instantText, parameter } from "./fragments.ts";
import { OPERATIONS } from "./operations.ts";
import { multirange } from "./time.ts";

/** Past this many spans, one multirange parameter replaces a comparison for each. */
const MAX_SEPARATE_SPANS = 16;

/** A parameter to compare with a value of this type, or with `"[]"` a list of them. */
function operand(text: string, type: ValueType, suffix: "" | "[]" = ""): SQL {
  // Left to PostgreSQL, since a column that Drizzle calls text may be a citext, an enum or a domain.
  const inferred = ["text", "enum", "uuid"].includes((type.element ?? type).kind);
  return parameter(text, inferred || type.databaseType.endsWith("]") ? undefined : type.databaseType + suffix);
}

function within(of: SQL, type: ValueType, spans: readonly Span[]): SQL {
  const zoned = type.kind === "timestamptz";
  const timeType = zoned ? "timestamptz" : "timestamp";
  const text = (time?: bigint): string => (time === undefined ? "" : instantText(time, zoned));
  const inside = ({ from, to }: Span): SQL => {
    const lower = from === undefined ? [] : [sql`${of} >= ${parameter(text(from), timeType)}`];
    const upper = to === undefined ? [] : [sql`${of} < ${parameter(text(to), timeType)}`];
    return sql`(${lower.length + upper.length > 0 ? OPERATIONS.and([...lower, ...upper]) : sql`${of} is not null`})`;
  };
  if (spans.length <= MAX_SEPARATE_SPANS) return OPERATIONS.or(spans.map(inside));
  return sql`(${inside(hullOf(spans))} and ${castTo(of, timeType)} <@ ${multirange(spans, zoned)})`;
}

function atPath(of: SQL, at: readonly string[]): SQL {
  return sql`(${of} #> ${parameter(arrayText(at), "text[]")})`;
}

export function jsonPathSql(of: SQL, at: readonly string[], type: ValueType): SQL {
  if (type.kind === "json") return sql`nullif(${atPath(of, at)}, 'null')`;
  const text = sql`(${of} #>> ${parameter(arrayText(at), "text[]")})`;
  if (type.kind === "text") return text;
  const jsonType = sql.raw(isNumeric(type) ? "'number'" : type.kind === "boolean" ? "'boolean'" : "'string'");
  // 2.0 is the whole number 2, while 2.5 still fails, as it does by way of its text. A blank string is no value.
  const isWhole = ["integer", "safeInt", "bigint"].includes(type.kind);
  const value = isWhole
    ? sql`trim_scale(${text}::numeric)::text`
    : isNumeric(type)
      ? text
      : sql`nullif(btrim(${text}), '')`;
  return sql`case when jsonb_typeof(${atPath(of, at)}) = ${jsonType} then ${castTo(value, type.databaseType)} end`;
}

function pathPredicate(found: SQL, predicate: Predicate): SQL {
  if (predicate.logic === "not") return OPERATIONS.not([pathPredicate(found, predicate.of)]);
  if (predicate.logic !== "atom")
    return OPERATIONS[predicate.logic](predicate.of.map((inner) => pathPredicate(found, inner)));
  const test = predicate.atom;
  const compared = testSql(found, typeNamed("json"), test);
  if (!("operand" in test) || test.test === "eq") return compared;
  // jsonb orders across types too, and would put every number above every string.
  return sql`(${compared} and jsonb_typeof(${found}) = jsonb_typeof(${parameter(test.operand, "jsonb")}))`;
}

/** One test of one value. For a test that takes a list, `text` is that list as an array. */
interface Comparing {
  readonly of: SQL;
  readonly type: ValueType;
  readonly text: string;
  readonly ignoreCase?: boolean;
  readonly nondeterministic?: { readonly ignoresCase: boolean };
}

function isPadded({ databaseType }: ValueType): boolean {
  return databaseType === "bpchar";
}

/** The padding of a char(n) is no part of its value. Wherever a nondeterministic collation exists, ICU's root one does. */
function pattern(exact: string, caseBlind: string): (comparing: Comparing) => SQL {
  return ({ of, type, text, ignoreCase, nondeterministic }) => {
    const trimmed = isPadded(type) ? castTo(of, "text") : of;
    const subject = nondeterministic ? sql`(${trimmed} collate "und-x-icu")` : trimmed;
    return sql`${subject} ${sql.raw(ignoreCase || nondeterministic?.ignoresCase ? caseBlind : exact)} ${parameter(text)}`;
  };
}

function infix(symbol: string): (comparing: Comparing) => SQL {
  return ({ of, type, text, ignoreCase }) =>
    ignoreCase
      ? sql`lower(${of}) ${sql.raw(symbol)} lower(${parameter(text, isPadded(type) ? "bpchar" : "text")})`
      : sql`${of} ${sql.raw(symbol)} ${operand(text, type)}`;
}

function element({ type, text }: Comparing): SQL {
  return operand(text, assertDefined(type.element, "an array's element"));
}

const COMPARISONS: Readonly<Record<OperandTest | ListTest, (comparing: Comparing) => SQL>> = {
  eq: infix("="),
  gt: infix(">"),
  gte: infix(">="),
  lt: infix("<"),
  lte: infix("<="),
  in: ({ of, type, text, ignoreCase }) =>
    ignoreCase
      ? sql`lower(${of}) = any(lower(${parameter(text, "text")})${sql.raw(isPadded(type) ? "::bpchar[]" : "")}::text[])`
      : sql`${of} = any(${operand(text, type, "[]")})`,
  like: pattern("like", "ilike"),
  matches: pattern("~", "~*"),
  search: ({ of, text }) => sql`to_tsvector(${of}) @@ websearch_to_tsquery(${parameter(text)})`,
  searchVector: ({ of, text }) => sql`${of} @@ websearch_to_tsquery(${parameter(text)})`,
  contains: infix("@>"),
  containedBy: infix("<@"),
  overlaps: infix("&&"),
  any: (comparing) => sql`${element(comparing)} = any(${comparing.of})`,
  all: (comparing) => sql`${element(comparing)} = all(${comparing.of})`,
  hasKey: ({ of, text }) => sql`${of} ? ${parameter(text, "text")}`,
  hasAnyKey: ({ of, text }) => sql`${of} ?| ${parameter(text, "text[]")}`,
  hasAllKeys: ({ of, text }) => sql`${of} ?& ${parameter(text, "text[]")}`,
  supernet: infix(">>"),
  supernetOrEqual: infix(">>="),
  subnet: infix("<<"),
  subnetOrEqual: infix("<<="),
};

export function testSql(of: SQL, type: ValueType, test: Test): SQL {
  if ("operand" in test || "operands" in test) {
    const text = "operand" in test ? test.operand : arrayText(test.operands);
    return sql`(${COMPARISONS[test.test]({ ...test, of, type, text })})`;
  }
  switch (test.test) {
    case "within":
      return within(of, type, test.spans);
    case "path":
      return pathPredicate(jsonPathSql(of, test.at, typeNamed("json")), test.predicate);
    case "isNull":
      return sql`(${of} is null)`;
    case "isEmpty":
      return sql`(cardinality(${of}) = 0)`;
  }
}
