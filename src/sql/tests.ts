// A filter's operators. Each may be NULL; `not` makes that false.
import { type SQL, sql } from "drizzle-orm";
import { present } from "../model/errors.ts";
import { typeNamed, type ValueType } from "../model/value-type.ts";
import { arrayText } from "../query/operand.ts";
import type { Predicate, Test } from "../query/predicate.ts";
import { hullOf, type Span } from "../query/span.ts";
import { castTo, operand, parameter } from "./fragments.ts";
import { OPERATIONS } from "./operations.ts";
import { instantText, multirange } from "./time.ts";

const SYMBOLS: Readonly<Partial<Record<Test["test"], string>>> = {
  eq: "=",
  gt: ">",
  gte: ">=",
  lt: "<",
  lte: "<=",
  contains: "@>",
  containedBy: "<@",
  overlaps: "&&",
  supernet: ">>",
  supernetOrEqual: ">>=",
  subnet: "<<",
  subnetOrEqual: "<<=",
};

/** Past this many spans, one multirange parameter replaces a comparison for each. */
const MOST_SEPARATE_SPANS = 16;

function within(of: SQL, type: ValueType, spans: readonly Span[]): SQL {
  const zoned = type.kind === "timestamptz";
  const timeType = zoned ? "timestamptz" : "timestamp";
  const text = (time?: bigint): string => (time === undefined ? "" : instantText(time, zoned));
  const inside = ({ from, to }: Span): SQL => {
    const lower = from === undefined ? [] : [sql`${of} >= ${parameter(text(from), timeType)}`];
    const upper = to === undefined ? [] : [sql`${of} < ${parameter(text(to), timeType)}`];
    return sql`(${lower.length + upper.length > 0 ? OPERATIONS.and([...lower, ...upper]) : sql`${of} is not null`})`;
  };
  if (spans.length <= MOST_SEPARATE_SPANS) return OPERATIONS.or(spans.map(inside));
  return sql`(${inside(hullOf(spans))} and ${castTo(of, timeType)} <@ ${multirange(spans, zoned)})`;
}

function atPath(of: SQL, at: readonly string[]): SQL {
  return sql`(${of} #> ${parameter(arrayText(at), "text[]")})`;
}

export function jsonPath(of: SQL, at: readonly string[], type: ValueType): SQL {
  if (type.kind === "json") return sql`nullif(${atPath(of, at)}, 'null')`;
  const text = sql`(${of} #>> ${parameter(arrayText(at), "text[]")})`;
  if (type.kind === "text") return text;
  const isNumber = ["integer", "safeInt", "bigint", "decimal", "float"].includes(type.kind);
  const held = sql.raw(isNumber ? "'number'" : type.kind === "boolean" ? "'boolean'" : "'string'");
  return sql`case when jsonb_typeof(${atPath(of, at)}) = ${held} then ${castTo(text, type.databaseType)} end`;
}

function pathPredicate(found: SQL, predicate: Predicate): SQL {
  if (predicate.logic === "not") return OPERATIONS.not([pathPredicate(found, predicate.of)]);
  if (predicate.logic !== "atom")
    return OPERATIONS[predicate.logic](predicate.of.map((inner) => pathPredicate(found, inner)));
  const test = predicate.atom;
  const compared = testSql(found, typeNamed("json"), test);
  if (!("operand" in test) || test.test === "eq" || test.test === "in") return compared;
  // jsonb orders across types too, and would put every number above every string.
  return sql`(${compared} and jsonb_typeof(${found}) = jsonb_typeof(${parameter(test.operand, "jsonb")}))`;
}

function comparison(
  of: SQL,
  type: ValueType,
  { test, operand: text, ignoreCase }: Extract<Test, { operand: string }>,
): SQL {
  const untyped = parameter(text);
  switch (test) {
    case "in":
      return ignoreCase
        ? sql`lower(${of}) = any(lower(${parameter(text, "text")})::text[])`
        : sql`${of} = any(${operand(text, type, "[]")})`;
    case "like":
      return sql`${of} ${sql.raw(ignoreCase ? "ilike" : "like")} ${untyped}`;
    case "matches":
      return sql`${of} ${sql.raw(ignoreCase ? "~*" : "~")} ${untyped}`;
    case "search":
      return sql`to_tsvector(${of}) @@ websearch_to_tsquery(${untyped})`;
    case "searchVector":
      return sql`${of} @@ websearch_to_tsquery(${untyped})`;
    case "any":
    case "all":
      return sql`${operand(text, present(type.element, "an array's element"))} = ${sql.raw(test)}(${of})`;
    case "hasKey":
      return sql`${of} ? ${parameter(text, "text")}`;
    case "hasAnyKey":
    case "hasAllKeys":
      return sql`${of} ${sql.raw(test === "hasAnyKey" ? "?|" : "?&")} ${parameter(text, "text[]")}`;
    default: {
      const symbol = sql.raw(present(SYMBOLS[test], "an operator"));
      return ignoreCase
        ? sql`lower(${of}) ${symbol} lower(${parameter(text, "text")})`
        : sql`${of} ${symbol} ${operand(text, type)}`;
    }
  }
}

export function testSql(of: SQL, type: ValueType, test: Test): SQL {
  if ("operand" in test) return sql`(${comparison(of, type, test)})`;
  if (test.test === "within") return within(of, type, test.spans);
  if (test.test === "path") return pathPredicate(jsonPath(of, test.at, typeNamed("json")), test.predicate);
  return test.test === "isNull" ? sql`(${of} is null)` : sql`(cardinality(${of}) = 0)`;
}
