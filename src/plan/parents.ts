// A batch of parents: one statement answers for all of them, and each row says whose it is.

import { ALWAYS, anyOf, atom, NEVER } from "../common/logic.ts";
import type { ValueType } from "../model/value-type.ts";
import { IS_NULL, type Predicate } from "../query/filter/predicate.ts";
import type { Parents } from "../query/types.ts";
import { columnId } from "./column-ids.ts";
import type { Table } from "./nodes.ts";
import type { PlanContext } from "./plan-context.ts";

export function valuesAt(parents: Parents, index: number): (string | null)[] {
  return parents.map((parent) => parent[index] ?? null);
}

/** One row for each parent, with its keys and its `position` from 1. */
export function parentTable(planning: PlanContext, parents: Parents, types: readonly ValueType[]): Table {
  const columns = types.map((type, index) => ({ id: columnId("key", index), type, values: valuesAt(parents, index) }));
  return planning.table({ kind: "list", columns }, "parents");
}

/** Passes at least these values, in a form that an index can serve. */
export function among(values: readonly (string | null)[], type: ValueType): Predicate {
  if (type.kind === "array") return ALWAYS;
  const [only, ...others] = new Set(values.filter((value) => value !== null));
  const listed: Predicate =
    only === undefined
      ? NEVER
      : atom(others.length === 0 ? { test: "eq", operand: only } : { test: "in", operands: [only, ...others] });
  return anyOf([listed, values.includes(null) ? IS_NULL : NEVER]);
}

/** For one parent, `among` is exact. Without the join to the parents, an index can then give the order. */
export function skipsParentJoin(planning: PlanContext, parents: Parents, types: readonly ValueType[]): boolean {
  const isExact = parents.length === 1 && types.every(({ kind }) => kind !== "array");
  // The one row of an ungrouped query has no keys to list.
  return isExact && (types.length === 0 || planning.isEnabled("skipSingleParentJoin"));
}
