// The part of SQL that means just what some plan node does: arithmetic without division, comparisons, logic and choices.
import type { A_Const, A_Expr, BoolExpr, CaseExpr, Node } from "libpg-query";
import { parseType, typeNamed } from "../../model/value-type.ts";
import { cast, number, op, value } from "../../plan/build.ts";
import type { Expr, Operation } from "../../plan/nodes.ts";
import { noNativeForm } from "../refusal.ts";

/** The table that stands for a template's references while it is parsed. */
export const INPUTS = "_inputs";

interface Bindings {
  readonly inputs: readonly Expr[];
  readonly parameters: readonly unknown[];
}

type Convert = (node: Node | undefined) => Expr;

const OPERATORS: ReadonlyMap<string, Operation> = new Map([
  ["+", "add"],
  ["-", "subtract"],
  ["*", "multiply"],
  ["%", "modulo"],
  ["=", "equal"],
  ["<", "less"],
  [">", "greater"],
  ["<=", "atMost"],
  [">=", "atLeast"],
]);

const PLAIN_TYPES = /^(pg_catalog\.)?(int[248]|numeric|text|bool|date|timestamp|timestamptz|uuid)$/;

export function namesOfNodes(nodes: readonly Node[] = []): string[] {
  return nodes.map((node) => ("String" in node ? (node.String.sval ?? "") : ""));
}

/** SQL's own NOT, which keeps a NULL. The plan's makes it true. */
function negation(of: Expr): Expr {
  return op("equal", of, op("or"));
}

function constantOf({ ival, fval, sval, boolval, isnull }: A_Const): Expr {
  if (ival) return number(ival.ival ?? 0);
  if (boolval) return op(boolval.boolval ? "true" : "or");
  // A whole number that is written here is a bigint, if it fits one.
  if (fval?.fval?.includes(".")) return value(fval.fval, typeNamed("decimal"));
  return isnull ? op("null") : sval ? value(sval.sval ?? "") : noNativeForm();
}

function operatorOf({ kind, name, lexpr, rexpr }: A_Expr, convert: Convert): Expr {
  const symbol = namesOfNodes(name).join(".");
  const items = rexpr && "List" in rexpr ? (rexpr.List.items ?? []).map(convert) : [];
  const [low, high] = items;
  if (kind === "AEXPR_BETWEEN" && low && high)
    return op("and", op("atLeast", convert(lexpr), low), op("atMost", convert(lexpr), high));
  if (kind === "AEXPR_IN") {
    const among = op("or", ...items.map((item) => op("equal", convert(lexpr), item)));
    return symbol === "=" ? among : negation(among);
  }
  if (kind !== "AEXPR_OP") return noNativeForm();
  if (!lexpr) return symbol === "-" ? op("subtract", value("0"), convert(rexpr)) : noNativeForm();
  if (symbol === "<>") return negation(op("equal", convert(lexpr), convert(rexpr)));
  return op(OPERATORS.get(symbol) ?? noNativeForm(), convert(lexpr), convert(rexpr));
}

function logicOf({ boolop, args = [] }: BoolExpr, convert: Convert): Expr {
  if (boolop === "NOT_EXPR") return negation(convert(args[0]));
  return op(boolop === "AND_EXPR" ? "and" : "or", ...args.map(convert));
}

function choiceOf({ arg, args = [], defresult }: CaseExpr, convert: Convert): Expr {
  const cases = args.flatMap((node) => {
    const { expr, result } = "CaseWhen" in node ? node.CaseWhen : noNativeForm();
    return [arg ? op("equal", convert(arg), convert(expr)) : convert(expr), convert(result)];
  });
  return op("case", ...cases, ...(defresult ? [convert(defresult)] : []));
}

export function exprOfSyntax(node: Node | undefined, bindings: Bindings): Expr {
  const convert: Convert = (inner) => exprOfSyntax(inner, bindings);
  if (!node) return noNativeForm();
  if ("ColumnRef" in node) return bindings.inputs[Number(namesOfNodes(node.ColumnRef.fields)[1])] ?? noNativeForm();
  if ("ParamRef" in node) {
    const given = bindings.parameters[(node.ParamRef.number ?? 0) - 1];
    return given === null || ["string", "number", "bigint", "boolean"].includes(typeof given)
      ? value(given === null ? null : String(given))
      : noNativeForm();
  }
  if ("A_Const" in node) return constantOf(node.A_Const);
  if ("A_Expr" in node) return operatorOf(node.A_Expr, convert);
  if ("BoolExpr" in node) return logicOf(node.BoolExpr, convert);
  if ("CaseExpr" in node) return choiceOf(node.CaseExpr, convert);
  if ("CoalesceExpr" in node) return op("coalesce", ...(node.CoalesceExpr.args ?? []).map(convert));
  if ("MinMaxExpr" in node)
    return op(
      node.MinMaxExpr.op === "IS_GREATEST" ? "greatest" : "least",
      ...(node.MinMaxExpr.args ?? []).map(convert),
    );
  if ("NullTest" in node)
    return op(node.NullTest.nulltesttype === "IS_NULL" ? "isNull" : "isNotNull", convert(node.NullTest.arg));
  if (!("TypeCast" in node)) return noNativeForm();
  const { arg, typeName: { names, typmods, arrayBounds } = {} } = node.TypeCast;
  const [, , name] = PLAIN_TYPES.exec(namesOfNodes(names).join(".")) ?? [];
  return name && !typmods && !arrayBounds
    ? cast(convert(arg), { ...parseType(name), databaseType: name })
    : noNativeForm();
}
