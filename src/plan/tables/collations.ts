// Text whose collation is not the database's default.

import { atom, atomsOf, rewritten } from "../../common/logic.ts";
import { columnExpression, partsOf } from "../../model/expression.ts";
import type { Collation } from "../../model/storage.ts";
import type { Expression, Hop } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Predicate, Test } from "../../query/filter/predicate.ts";
import type { Expr } from "../nodes.ts";
import type { Tuning } from "../plan-context.ts";

const DEFAULT_COLLATION = '"default"';

/** Undefined for the default. SQL takes the collation of the columns that it reads. */
export function collationOf(tuning: Pick<Tuning, "storedColumn">, expression: Expression): Collation | undefined {
  if (expression.type.kind !== "text") return undefined;
  if (expression.kind === "when") return collationOf(tuning, expression.of);
  return partsOf(expression)
    .map((part) => (part.kind === "column" ? tuning.storedColumn?.(part.entity, part.column)?.collation : undefined))
    .find((collation) => collation !== undefined);
}

/** True where different spellings can be equal, so that a value cannot stand for the others of its group. */
export function isNondeterministic(tuning: Pick<Tuning, "storedColumn">, expression: Expression): boolean {
  return collationOf(tuning, expression)?.isDeterministic === false;
}

/** The type under which a reference is compared, which is citext for a column that the model only calls text. */
export function referenceType(tuning: Tuning, reference: Expression): ValueType {
  const isCitext = reference.kind === "column" && tuning.storedColumn?.(reference.entity, reference.column)?.isCitext;
  return isCitext && reference.type.databaseType === "text"
    ? { ...reference.type, databaseType: "citext" }
    : reference.type;
}

export function collated(of: Expr, collation: string | undefined): Expr {
  return collation === undefined ? of : { kind: "collated", of, collation };
}

/**
 * The collation that each side of a hop's column has to be given. A foreign key compares under that of the column which it
 * refers to. Where only equal bytes are equal, any will do, and the target keeps its own for the sake of its index.
 */
export function hopCollations(tuning: Tuning, hop: Hop, index: number): { from?: string; to?: string } {
  const [start, end] = [hop.from[index], hop.to[index]];
  const [from, to] = [start, end && columnExpression(hop.target, end)].map((side) => side && collationOf(tuning, side));
  if (from?.name === to?.name) return {};
  if (from?.isDeterministic !== false && to?.isDeterministic !== false) return from && to ? { from: to.name } : {};
  return hop.isInward ? { to: from?.name ?? DEFAULT_COLLATION } : { from: to?.name ?? DEFAULT_COLLATION };
}

function isPattern({ test }: Test): boolean {
  return test === "like" || test === "matches";
}

/** PostgreSQL matches few patterns under a nondeterministic collation, so a pattern gets another that treats case alike. */
export function withPatternCollation(tuning: Tuning, expression: Expression, predicate: Predicate): Predicate {
  const collation = atomsOf(predicate).some(isPattern) ? collationOf(tuning, expression) : undefined;
  if (collation?.isDeterministic !== false) return predicate;
  const isNative = (test: Test): boolean => collation.hasLike && test.test === "like" && !test.ignoreCase;
  return rewritten(predicate, (test) =>
    atom<Test>(
      isPattern(test) && !isNative(test) && "operand" in test ? { ...test, nondeterministic: collation } : test,
    ),
  );
}
