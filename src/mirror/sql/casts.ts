import type { ValueType } from "../../model/value-type.ts";
import type { Expr } from "../../plan/nodes.ts";
import { unlabelled } from "../../plan/walk.ts";
import { noNativeForm } from "../refusal.ts";
import { constant, sourceTypeNamed } from "./constants.ts";
import { type DuckType, duckType, isTime, storageOf } from "./duck-type.ts";
import { textOf } from "./stored-text.ts";
import type { Scope } from "./term.ts";
import { asDecimal, isExactNumber, isTyped, type Term } from "./term.ts";

export function duckTypeFor(scope: Scope, { databaseType }: Pick<ValueType, "databaseType">): DuckType {
  return duckType(sourceTypeNamed(databaseType, scope.defaultCollation));
}

/** What `::text::numeric` gives: a float's digits as it is printed. */
export function printedDigits(term: Term): Term {
  if (term.type.form !== "float") return isExactNumber(term) ? asDecimal(term) : noNativeForm();
  // A numeric has no negative zero.
  const shown = typeof term.shown === "string" ? `greatest(0, ${term.shown})` : term.shown;
  return { ...term, shown, type: { ...term.type, form: "decimal", source: { name: "numeric" } } };
}

function isNamed({ source }: DuckType, name: string): boolean {
  const [own, wanted] = [source.name, name].map((one) => one.replaceAll('"', ""));
  return own === wanted || (source.labels !== undefined && wanted?.endsWith(`.${own}`) === true);
}

function toText(term: Term, type: DuckType): Term {
  const { form, source } = term.type;
  if (form === "text") return { ...term, type: { form, source: { ...source, name: type.source.name } } };
  if (form === "token" && source.name === "bpchar")
    return {
      sql: `rtrim(${term.sql}, ' ')`,
      type: { ...type, source: { ...type.source, collation: source.collation } },
    };
  return isExactNumber(term) || form === "uuid" || source.labels ? { sql: textOf(term), type } : noNativeForm();
}

export function castTerm(scope: Scope, of: Expr, to: ValueType): Term {
  const type = duckTypeFor(scope, to);
  const inner = unlabelled(of);
  if (inner.kind === "cast" && inner.type.databaseType === "text" && type.form !== "text") {
    const number = scope.term(inner.of);
    if (type.form === "decimal") return printedDigits(number);
    if (type.form === "integer" && number.type.form === "integer") return castTerm(scope, inner.of, to);
  }
  const term = scope.operand(of);
  if (!isTyped(term)) return constant(term.untyped, type);
  if (isNamed(term.type, type.source.name)) return term;
  if (type.form === "text") return toText(term, type);
  if (type.form === "decimal" && term.type.form === "integer") return asDecimal(term);
  const isAlike = (type.form === "integer" && term.type.form === "integer") || (isTime(type) && isTime(term.type));
  return isAlike ? { sql: `cast(${term.sql} as ${storageOf(type)})`, type } : noNativeForm();
}
