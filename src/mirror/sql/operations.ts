// The plan's operations that DuckDB computes itself. PostgreSQL does the others.
import { assertDefined } from "../../common/errors.ts";
import type { Expr, Operation } from "../../plan/nodes.ts";
import { MirrorRefusal, noNativeForm } from "../refusal.ts";
import { countTerm, extreme, sumTerm } from "./aggregates.ts";
import { arithmeticTerm, binTerm } from "./arithmetic.ts";
import { constant, unified } from "./constants.ts";
import { BOOLEAN, isTime } from "./duck-type.ts";
import type { Scope } from "./term.ts";
import { equatable, isTyped, orderable, shownAmong, type Term, type TermOrUntyped } from "./term.ts";
import { momentOf } from "./time.ts";

type NativeOperation = (scope: Scope, args: readonly Expr[]) => TermOrUntyped;

export function booleanTerm(sql: string): Term {
  return { sql: `(${sql})`, type: BOOLEAN };
}

export function conditionOf(scope: Scope, expr: Expr): Term {
  const operand = scope.operand(expr);
  const term = isTyped(operand) ? operand : constant(operand.untyped, BOOLEAN);
  return term.type.form === "boolean" ? term : noNativeForm();
}

export function comparisonTerm(symbol: string, operands: readonly TermOrUntyped[]): Term {
  const isEquality = symbol === "=" || symbol === "is not distinct from";
  const sides = unified(operands).map((term) => (isEquality ? equatable(term) : (orderable(term) ?? noNativeForm())));
  return booleanTerm(sides.join(` ${symbol} `));
}

function firstArgument(args: readonly Expr[]): Expr {
  return assertDefined(args[0], "an operand");
}

function connective(word: string, ifNone: string): NativeOperation {
  return (scope, args) => {
    const terms = args.map((arg) => conditionOf(scope, arg));
    const joined = (sqls: readonly string[]): string => `(${sqls.join(` ${word} `) || ifNone})`;
    const asCondition = joined(terms.map((term) => term.asCondition ?? term.sql));
    return { sql: joined(terms.map(({ sql }) => sql)), type: BOOLEAN, asCondition };
  };
}

function tupleItems(expr: Expr): readonly Expr[] {
  return expr.kind === "operation" && expr.name === "tuple" ? expr.args : [expr];
}

/** Tuples compare by their first members that differ, and are NULL if a NULL comes before those. */
function comparison(symbol: string): NativeOperation {
  return (scope, args) => {
    const [left = [], right = []] = args.map(tupleItems);
    if (left.length > 1 && symbol !== "<" && symbol !== ">") noNativeForm();
    const pairs = left.map((one, index) => [
      scope.operand(one),
      scope.operand(assertDefined(right[index], "a member")),
    ]);
    return pairs.reduceRight<Term>(
      (rest, pair, index) =>
        index === pairs.length - 1
          ? rest
          : booleanTerm(
              `case when ${comparisonTerm("=", pair).sql} then ${rest.sql} else ${comparisonTerm(symbol, pair).sql} end`,
            ),
      comparisonTerm(symbol, pairs.at(-1) ?? []),
    );
  };
}

function caseWhen(scope: Scope, args: readonly Expr[]): Term {
  const isResult = (index: number): boolean => index % 2 === 1 || index === args.length - 1;
  const conditions = args.filter((_, index) => !isResult(index)).map((arg) => conditionOf(scope, arg));
  const operands = args.filter((_, index) => isResult(index)).map((arg) => scope.operand(arg));
  const results = unified(
    operands.some(isTyped) ? operands : args.filter((_, at) => isResult(at)).map((arg) => scope.term(arg)),
  );
  const written = (values: readonly string[]): string => {
    const cases = values.map((one, at) => (conditions[at] ? `when ${conditions[at].sql} then ${one}` : `else ${one}`));
    return conditions.length > 0 ? `case ${cases.join(" ")} end` : String(values[0]);
  };
  const { type } = assertDefined(results[0], "a result");
  return { sql: written(results.map(({ sql }) => sql)), type, shown: shownAmong(results, written) };
}

/** These functions return one of their arguments, and show the places of the first that equals the result. */
function oneOf(fn: "coalesce" | "greatest" | "least"): NativeOperation {
  return (scope, args) => {
    const terms = unified(args.map((arg) => scope.operand(arg)));
    if (fn !== "coalesce" && terms.some((term) => orderable(term) !== term.sql)) noNativeForm();
    const sql = `${fn}(${terms.map((term) => term.sql).join(", ")})`;
    const chosen = (shown: readonly string[]): string =>
      `case ${terms.map((term, index) => `when ${term.sql} = ${sql} then ${shown[index]}`).join(" ")} end`;
    return { sql, type: assertDefined(terms[0], "an operand").type, shown: shownAmong(terms, chosen) };
  };
}

function time(scope: Scope, args: readonly Expr[]): Term {
  const term = scope.term(firstArgument(args));
  return isTime(term.type) ? term : noNativeForm();
}

/** Unnesting gives several rows for one input, so a lookup cannot compute it. */
function refuseElements(): never {
  throw new MirrorRefusal("it reads the elements of an array");
}

export const NATIVE_OPERATIONS: Readonly<Partial<Record<Operation, NativeOperation>>> = {
  and: connective("and", "true"),
  or: connective("or", "false"),
  not: (scope, args) => booleanTerm(`${conditionOf(scope, firstArgument(args)).sql} is not true`),
  equal: comparison("="),
  same: comparison("is not distinct from"),
  less: comparison("<"),
  greater: comparison(">"),
  atMost: comparison("<="),
  atLeast: comparison(">="),
  isNull: (scope, args) => booleanTerm(`${scope.term(firstArgument(args)).sql} is null`),
  isNotNull: (scope, args) => booleanTerm(`${scope.term(firstArgument(args)).sql} is not null`),
  isFinite: (scope, args) => booleanTerm(`isfinite(${time(scope, args).sql})`),
  add: (scope, args) => arithmeticTerm(scope, "+", args),
  subtract: (scope, args) => arithmeticTerm(scope, "-", args),
  multiply: (scope, args) => arithmeticTerm(scope, "*", args),
  modulo: (scope, args) => arithmeticTerm(scope, "%", args),
  bin: binTerm,
  elements: refuseElements,
  elementPlaces: refuseElements,
  coalesce: oneOf("coalesce"),
  greatest: oneOf("greatest"),
  least: oneOf("least"),
  case: caseWhen,
  inZone: (scope, [wall, zone]) =>
    wall && zone?.kind === "value" && zone.text ? momentOf(scope, scope.term(wall), zone.text) : noNativeForm(),
  true: () => booleanTerm("true"),
  null: () => ({ untyped: null }),
  countRows: () => countTerm("*"),
  sum: (scope, args) => sumTerm(scope.term(firstArgument(args))),
  min: (scope, args) => extreme(scope, "min", firstArgument(args)),
  max: (scope, args) => extreme(scope, "max", firstArgument(args)),
  anyTrue: (scope, args) => booleanTerm(`bool_or(${conditionOf(scope, firstArgument(args)).sql})`),
};
