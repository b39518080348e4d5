// Sums, differences and products. Both databases keep every digit of these, or fail.
import { assertDefined } from "../../common/errors.ts";
import type { Expr } from "../../plan/nodes.ts";
import { noNativeForm } from "../refusal.ts";
import { unified } from "./constants.ts";
import { decimalType, isTime, MAX_DIGITS, storageOf, TIMESTAMP } from "./duck-type.ts";
import type { Scope } from "./term.ts";
import { asDecimal, isExactNumber, isTyped, type Term, widened } from "./term.ts";

/** Up to this many places, a product of narrow numbers stays narrow, which is several times as fast. */
const MAX_NARROW_PLACES = 6;

function shownBy(left: Term, right: Term, inNumbers: (a: number, b: number) => number, inSql: string): Term["shown"] {
  const [a = 0, b = 0] = [left.shown, right.shown];
  return typeof a === "number" && typeof b === "number" ? inNumbers(a, b) : inSql;
}

function product(left: Term, right: Term): Term {
  const places = (left.type.places ?? 0) + (right.type.places ?? 0);
  if (places >= MAX_DIGITS) noNativeForm();
  const isWide = places > MAX_NARROW_PLACES || left.type.isWide === true || right.type.isWide === true;
  const [a, b] = [left, right].map((term) => widened(term, decimalType(term.type.places ?? 0, isWide)).sql);
  const shown = shownBy(left, right, (x, y) => x + y, `(${left.shown} + ${right.shown})`);
  return { sql: `(${a} * ${b})`, type: decimalType(places, isWide), shown };
}

function plusInterval(time: Term, by: Expr): Term {
  const length = by.kind === "value" && by.type?.kind === "interval" ? (by.text ?? "") : "";
  if (!/^\d{1,6} (second|minute|hour|day|week|month|year)s?$/i.test(length)) noNativeForm();
  const type = time.type.form === "date" ? TIMESTAMP : time.type;
  return { sql: `(${widened(time, type).sql} + interval '${length}')`, type };
}

export function arithmeticTerm(scope: Scope, symbol: "+" | "-" | "*" | "%", args: readonly Expr[]): Term {
  const [first, second] = args;
  if (!first || !second || args.length > 2) return noNativeForm();
  const start = scope.operand(first);
  if (symbol === "+" && isTyped(start) && isTime(start.type)) return plusInterval(start, second);
  const operands = [start, scope.operand(second)];
  const terms = unified(operands);
  const [left, right] = [assertDefined(terms[0], "an operand"), assertDefined(terms[1], "an operand")];
  const sql = `(${left.sql} ${symbol} ${right.sql})`;
  // DuckDB gives NULL for a remainder by zero, where PostgreSQL fails.
  if (!isExactNumber(left) || (symbol === "%" && (left.type.form !== "integer" || !Number(right.text)))) noNativeForm();
  if (left.type.form === "integer") return { sql, type: left.type };
  if (symbol !== "*")
    return { sql, type: left.type, shown: shownBy(left, right, Math.max, `greatest(${left.shown}, ${right.shown})`) };
  const [a = left, b = right] = operands.map((operand) => (isTyped(operand) ? asDecimal(operand) : undefined));
  return product(a, b);
}

/** The remainder of two decimals of one type is exact. */
export function binTerm(scope: Scope, args: readonly Expr[]): Term {
  const operands = args.map((arg) => scope.term(arg));
  const [of, width] = unified(operands);
  if (!of || !width || of.type.form !== "decimal") return noNativeForm();
  const type = decimalType(operands[1]?.type.places ?? 0, true);
  const start = `${of.sql} - (${of.sql} % ${width.sql} + ${width.sql}) % ${width.sql}`;
  return { sql: `cast(${start} as ${storageOf(type)})`, type, shown: type.places };
}
