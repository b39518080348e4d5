// Whether a metric's value on a row depends on that row's facts alone.
import { hasWindowFunction } from "../model/drizzle/sql-text.ts";
import { signatureOf } from "../query/filter/condition.ts";
import type { ResolvedCube } from "../query/resolve/resolve-cube.ts";
import { type ResolvedAggregate, type ResolvedFormula, subformulasOf } from "../query/resolved/formula.ts";
import { isCount } from "./dataset/merging.ts";

/** A located metric can have the row's keys and still read other facts, since its filter is not the query's. */
function isOwnCell({ cell, facts }: ResolvedAggregate, { keys, rowCubes }: ResolvedCube): boolean {
  const isInPlace = cell.keys.length === keys.length && cell.movedAlong.length === 0 && !cell.events;
  return isInPlace && signatureOf(cell.filter) === signatureOf(rowCubes.get(facts) ?? null);
}

export function readsOwnFacts(formula: ResolvedFormula, query: ResolvedCube): boolean {
  return subformulasOf(formula).every((part) => {
    if (part.kind === "sql") return !hasWindowFunction(part.template);
    if (part.kind === "rank" || (part.kind === "acrossGroups" && (!part.isPlain || part.added))) return false;
    if (part.kind !== "aggregate") return true;
    const { template } = part.aggregate;
    return isOwnCell(part, query) && !(template && hasWindowFunction(template));
  });
}

/** True where having no facts of its own makes it null, whatever other cells hold: a sum's share or growth, but not its prior. */
export function isNullWithoutFacts(formula: ResolvedFormula, query: ResolvedCube): boolean {
  if (formula.kind === "aggregate") return isOwnCell(formula, query) && !isCount(formula);
  return formula.kind === "arithmetic" && [formula.left, formula.right].some((part) => isNullWithoutFacts(part, query));
}
