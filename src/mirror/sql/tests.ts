// The filter operators that DuckDB tests itself.

import { clockText, type Span } from "../../common/span.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Test } from "../../query/filter/predicate.ts";
import { noNativeForm } from "../refusal.ts";
import { duckTypeFor } from "./casts.ts";
import { constant, unified } from "./constants.ts";
import { isTime, TIMESTAMP } from "./duck-type.ts";
import { booleanTerm, comparisonTerm } from "./operations.ts";
import type { Scope } from "./term.ts";
import { equatable, type Term, type TermOrUntyped, textLiteral } from "./term.ts";

const SYMBOLS: Readonly<Record<string, string>> = { eq: "=", gt: ">", gte: ">=", lt: "<", lte: "<=" };
/** Past this many spans, PostgreSQL's multirange on the distinct times is quicker than a comparison for each. */
const MAX_SPANS = 200;

/** The operand, with the type that `postgres/sql/operators.ts` gives it. */
function operandOf(scope: Scope, of: Term, text: string, type: ValueType): TermOrUntyped {
  const { form, source } = of.type;
  if (form === "token" && source.name === "bpchar" && type.kind === "text") {
    // Spaces at the end of a char(n) do not count, so the operand is padded as the column is.
    const letters = [...text.replace(/ +$/, "")];
    const padded = letters.join("") + " ".repeat(Math.max(0, (source.size ?? 0) - letters.length));
    return { sql: textLiteral(padded), type: of.type };
  }
  return ["text", "enum", "uuid"].includes(type.kind) ? { untyped: text } : constant(text, duckTypeFor(scope, type));
}

function withinSpans(of: Term, spans: readonly Span[]): Term {
  if (!isTime(of.type) || spans.length > MAX_SPANS) noNativeForm();
  const bound = (symbol: string, time?: bigint): string[] =>
    time === undefined ? [] : [comparisonTerm(symbol, [of, constant(clockText(time), TIMESTAMP)]).sql];
  const inside = spans.map(({ from, to }) => [...bound(">=", from), ...bound("<", to)].join(" and "));
  return booleanTerm(inside.map((both) => `(${both || `${of.sql} is not null`})`).join(" or ") || "false");
}

export function testTerm(scope: Scope, of: Term, type: ValueType, test: Test): Term {
  if (test.test === "isNull") return booleanTerm(`${of.sql} is null`);
  if (test.test === "within") return withinSpans(of, test.spans);
  if (("ignoreCase" in test && test.ignoreCase) || type.kind === "json") return noNativeForm();
  if (test.test === "in") {
    const [subject, ...listed] = unified([of, ...test.operands.map((text) => operandOf(scope, of, text, type))]).map(
      equatable,
    );
    return booleanTerm(listed.length > 0 ? `${subject} in (${listed.join(", ")})` : "false");
  }
  if (!("operand" in test)) return noNativeForm();
  if (test.test === "like" && of.type.form === "text") {
    // An escape keeps DuckDB from its quick forms of a pattern, so it is named only where there is one.
    const escaping = test.operand.includes("\\") ? " escape '\\'" : "";
    return booleanTerm(`${of.sql} like ${textLiteral(test.operand)}${escaping}`);
  }
  return comparisonTerm(SYMBOLS[test.test] ?? noNativeForm(), [of, operandOf(scope, of, test.operand, type)]);
}
