import { assertDefined } from "../../common/errors.ts";
import type { Expr } from "../../plan/nodes.ts";
import { mayBeFloat } from "../../postgres/sql/aggregates.ts";
import { noNativeForm } from "../refusal.ts";
import { printedDigits } from "./casts.ts";
import { BIGINT, decimalType, storageOf } from "./duck-type.ts";
import type { Scope } from "./term.ts";
import { asDecimal, equatable, isExactNumber, type Term } from "./term.ts";

type AggregateExpr = Expr & { readonly kind: "aggregate" };

const NOT_EXACT =
  "it adds up values that the mirror does not hold as exact numbers, such as intervals or a column with NaN";

export function onRowsWhere(call: string, ...conditions: readonly (string | undefined)[]): string {
  const stated = conditions.filter((condition) => condition !== undefined);
  return stated.length > 0 ? `${call} filter (where ${stated.join(" and ")})` : call;
}

export function countTerm(of: string, ...conditions: readonly (string | undefined)[]): Term {
  return { sql: onRowsWhere(`count(${of})`, ...conditions), type: BIGINT };
}

/** A sum shows as many places as the longest of its parts. */
export function sumTerm(of: Term, filter?: string): Term {
  if (!isExactNumber(of)) noNativeForm(NOT_EXACT);
  const isSmall = of.type.form === "integer" && of.type.source.name !== "bigint";
  const type = isSmall ? BIGINT : decimalType(of.type.places ?? 0, true);
  const { shown } = asDecimal(of);
  const longest = typeof shown === "string" ? onRowsWhere(`max(${shown})`, `${of.sql} is not null`, filter) : shown;
  const sql = `cast(${onRowsWhere(`sum(${of.sql})`, filter)} as ${storageOf(type)})`;
  return { sql, type, shown: isSmall ? undefined : longest };
}

export function extreme(scope: Scope, fn: "min" | "max", input: Expr, filter?: string): Term {
  const of = scope.term(input);
  // PostgreSQL has no minimum of these, or gives it as another type.
  if (["boolean", "uuid", "opaque"].includes(of.type.form) || (of.type.form === "token" && !of.type.source.labels))
    noNativeForm();
  const key = scope.sortKey(input);
  const at = (value: string): string =>
    onRowsWhere(value === key ? `${fn}(${key})` : `arg_${fn}(${value}, ${key})`, filter);
  const type = of.type.form === "text" ? { ...of.type, source: { ...of.type.source, name: "text" } } : of.type;
  return { sql: at(of.sql), type, shown: typeof of.shown === "string" ? at(of.shown) : of.shown };
}

export function filterOf(scope: Scope, { filter }: AggregateExpr): string | undefined {
  return filter && scope.term(filter).sql;
}

/** The input as PostgreSQL's own aggregate takes it, where floats count by their printed digits. */
export function exactInputOf(scope: Scope, { aggregate, inputs }: AggregateExpr): Term {
  const term = scope.term(assertDefined(inputs[0], "an input"));
  const exact = mayBeFloat(aggregate) && term.type.form !== "opaque" ? printedDigits(term) : term;
  return isExactNumber(exact) ? exact : noNativeForm(NOT_EXACT);
}

function distinctCount(scope: Scope, expr: AggregateExpr): Term {
  const values = expr.inputs.map((input) => equatable(scope.term(input)));
  const whole = values.length > 1 ? `${values[0]} is not null` : undefined;
  return countTerm(`distinct (${values.join(", ")})`, whole, filterOf(scope, expr));
}

function byOrder(scope: Scope, expr: AggregateExpr, direction: "asc" | "desc"): Term {
  const [value, ...order] = expr.inputs;
  const of = scope.term(assertDefined(value, "an input"));
  const keys = order.map((by) => scope.sortKey(by));
  const terms = keys.map((key) => `${key} ${direction} nulls last`).join(", ");
  const first = (sql: string): string =>
    onRowsWhere(`first(${sql} order by ${terms})`, `${keys[0]} is not null`, filterOf(scope, expr));
  return { sql: first(of.sql), type: of.type, shown: typeof of.shown === "string" ? first(of.shown) : of.shown };
}

function discretePercentile(scope: Scope, expr: AggregateExpr): Term {
  const input = assertDefined(expr.inputs[0], "an input");
  const [of, key, filter] = [scope.term(input), scope.sortKey(input), filterOf(scope, expr)];
  const place = `greatest(1, cast(ceil(cast('${expr.aggregate.fraction}' as double) * ${countTerm(of.sql, filter).sql}) as bigint))`;
  const chosen = (sql: string): string =>
    `(${onRowsWhere(`list(${sql} order by ${key})`, `${of.sql} is not null`, filter)})[${place}]`;
  return { sql: chosen(of.sql), type: of.type, shown: typeof of.shown === "string" ? chosen(of.shown) : of.shown };
}

export function aggregateTerm(scope: Scope, expr: AggregateExpr): Term {
  const { aggregate, inputs } = expr;
  const [input] = inputs;
  switch (aggregate.fn) {
    case "count":
      return countTerm(input ? scope.term(input).sql : "*", filterOf(scope, expr));
    case "countDistinct":
      return distinctCount(scope, expr);
    case "approxCountDistinct":
      return scope.hasHll ? noNativeForm("it has an estimate that only hll gives") : distinctCount(scope, expr);
    case "sum":
      return sumTerm(exactInputOf(scope, expr), filterOf(scope, expr));
    case "min":
    case "max":
      return extreme(scope, aggregate.fn, assertDefined(input, "an input"), filterOf(scope, expr));
    case "discretePercentile":
      return discretePercentile(scope, expr);
    case "first":
    case "last":
      return byOrder(scope, expr, aggregate.fn === "first" ? "asc" : "desc");
    default:
      return noNativeForm("it has an aggregate that only PostgreSQL computes");
  }
}
