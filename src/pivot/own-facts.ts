// Whether a metric's value on a row depends on that row's facts alone.
import { hasWindowFunction } from "../model/sql-text.ts";
import { signatureOf } from "../query/condition.ts";
import type { Measure, Reading } from "../query/measure.ts";
import type { ResolvedCube } from "../query/resolve-cube.ts";
import { isCount, partsOf } from "./merging.ts";

/** A located metric can have the row's keys and still read other facts, since its filter is not the query's. */
function isOwnCell({ cell, facts }: Reading, { keys, members }: ResolvedCube): boolean {
  const isInPlace = cell.keys.length === keys.length && cell.movedAlong.length === 0 && !cell.events;
  return isInPlace && signatureOf(cell.filter) === signatureOf(members.get(facts) ?? null);
}

export function readsOwnFacts(measure: Measure, query: ResolvedCube): boolean {
  return partsOf(measure).every((part) => {
    if (part.kind === "sql") return !hasWindowFunction(part.template);
    if (part.kind !== "aggregate") return true;
    const { template } = part.aggregate;
    return isOwnCell(part, query) && !(template && hasWindowFunction(template));
  });
}

/** True where having no facts of its own makes it null, whatever other cells hold: a sum's share or growth, but not its prior. */
export function isNullWithoutFacts(measure: Measure, query: ResolvedCube): boolean {
  if (measure.kind === "aggregate") return isOwnCell(measure, query) && !isCount(measure);
  return measure.kind === "arithmetic" && [measure.left, measure.right].some((part) => isNullWithoutFacts(part, query));
}
