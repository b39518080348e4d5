// From a resolved filter back to a `where` that a caller can pass, for the coordinates of a cell that has moved.

import { atomsOf, conjunctsOf, type Logic, negated } from "../../common/logic.ts";
import { partsOf } from "../../model/expression.ts";
import type { Where } from "../../model/types.ts";
import { type Atom, type Condition, type SourceFilter, signatureOf } from "./condition.ts";
import type { Test } from "./predicate.ts";
import { absoluteBounds } from "./time-predicate.ts";

function joinedWhere(logic: "and" | "or", parts: readonly (Where | undefined)[]): Where | undefined {
  const [only, other] = parts;
  if (parts.includes(undefined)) return undefined;
  return only && !other ? only : { [logic]: parts };
}

/** Writes a test of a time from its ranges, since a move may have changed them. */
function timeWhere(dimension: string, predicate: Logic<Test>, zoned: boolean, timeZone?: string): Where | undefined {
  if (predicate.logic === "not") {
    const inner = timeWhere(dimension, predicate.of, zoned, timeZone);
    return inner && { not: inner };
  }
  if (predicate.logic !== "atom") {
    const parts = predicate.of.map((inner) => timeWhere(dimension, inner, zoned, timeZone));
    return joinedWhere(predicate.logic, parts);
  }
  const test = predicate.atom;
  if (test.test !== "within") return test.test === "isNull" ? { [dimension]: { isNull: true } } : undefined;
  const ranges = test.spans.map((span) => absoluteBounds(span, zoned));
  return joinedWhere(
    "or",
    ranges.map((bounds) => ({
      [dimension]: Object.keys(bounds).length > 0 ? { ...bounds, ...(timeZone && { timeZone }) } : { isNull: false },
    })),
  );
}

function atomWhere(value: Atom): Where | undefined {
  if (value.kind !== "test" || !value.dimension || !value.isTime) return undefined;
  const { expression } = value.value;
  const day = partsOf(expression).find((part) => part.kind === "localDate");
  return timeWhere(value.dimension, value.predicate, expression.type.kind === "timestamptz", day?.zone);
}

/** Writes the parts of one `and` or `or`. Each source filter that is still there whole is repeated as it was written. */
function partsToWheres(
  logic: "and" | "or",
  parts: readonly Condition[],
  more: readonly SourceFilter[],
): Where[] | undefined {
  const left = new Map(parts.map((part) => [signatureOf(part), part]));
  const all = new Set(left.keys());
  const wheres: Where[] = [];
  const take = (condition: Condition, where: SourceFilter["where"]): void => {
    const own = (condition.logic === logic ? condition.of : [condition]).map(signatureOf);
    const found = own.every((id) => all.has(id)) && own.some((id) => left.has(id)) ? where() : undefined;
    if (!found) return;
    wheres.push(found);
    for (const id of own) left.delete(id);
  };
  for (const { condition, where } of new Set(parts.flatMap(atomsOf).flatMap(({ writtenAs = [] }) => writtenAs))) {
    take(condition, where);
    take(negated(condition), () => where() && { not: where() });
  }
  for (const part of left.values()) take(part, () => partToWhere(part));
  for (const { condition, where } of more) take(condition, where);
  return left.size === 0 ? wheres : undefined;
}

function partToWhere(part: Condition): Where | undefined {
  if (part.logic === "atom") return atomWhere(part.atom);
  const inner = part.logic === "not" ? part.of : part;
  const [logic, parts] = inner.logic === "or" ? (["or", inner.of] as const) : (["and", conjunctsOf(inner)] as const);
  const wheres = partsToWheres(logic, parts, []);
  const where = wheres && joinedWhere(logic, wheres);
  return where && (part.logic === "not" ? { not: where } : where);
}

/** Filters that together pass the same facts, or undefined if some part cannot be written. `more` are last resorts. */
export function toWheres(filter: Condition, more: readonly SourceFilter[] = []): Where[] | undefined {
  const parts = conjunctsOf(filter).filter((part) => part.logic !== "atom" || !part.atom.isScanLimit);
  return partsToWheres("and", parts, more);
}
