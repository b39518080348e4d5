// A metric's value in one cell of a dataset's pivot, or the reason why the dataset cannot give it.

import { badInput, type CuboidError } from "../../common/errors.ts";
import type { Attribute } from "../../model/types.ts";
import type { ResolvedCube } from "../../query/resolve/resolve-cube.ts";
import { aggregatesIn, leavesOf } from "../../query/resolved/formula.ts";
import type { DatasetMetric, DatasetRow } from "./dataset-rows.ts";
import { formulaIn, stateKey } from "./dataset-rows.ts";
import { hasMergeableStates, merger, readsOwnFacts } from "./merging.ts";

/** One grouping of a pivot, beside the grouping that was fetched. */
interface Regrouping {
  /** The query that would ask the database for this grouping. */
  readonly query: ResolvedCube;
  readonly isSliced: boolean;
  /** The fetched dimensions that this grouping lacks. */
  readonly dropped: readonly Attribute[];
  /** Those of them that the slice leaves several values of. */
  readonly merged: readonly Attribute[];
}

type CellValue = (rows: readonly DatasetRow[]) => unknown;

function cannotMerge(metric: string, over: readonly Attribute[], cause: string, fix = "Ask"): CuboidError {
  const names = over.map(({ name }) => name).join(" and ");
  return badInput(`${metric} cannot be merged over ${names} in memory: ${cause}. ${fix} the database for this pivot.`);
}

function fetchedValue({ name, empty }: DatasetMetric): CellValue {
  return ([row]) => {
    if (row) return row.node[name];
    if (empty) return empty();
    throw badInput(
      `${name} can have a value in a cell with no facts, which the dataset has no row for. Put all dimensions on one axis, or ask the database for this pivot.`,
    );
  };
}

function mergedValue({ name }: DatasetMetric, query: ResolvedCube): CellValue {
  const formula = formulaIn(query, name);
  const [merge, keys] = [merger(formula, name), leavesOf(formula).map((_, index) => stateKey(name, index))];
  const stateIn = (state: unknown): string | null => (typeof state === "string" ? state : null);
  return (rows) => merge(rows.map(({ node }) => keys.map((key) => stateIn(node[key]))));
}

export function cellValue(metric: DatasetMetric, { query, isSliced, dropped, merged }: Regrouping): CellValue {
  const { name, overlapping } = metric;
  const formula = formulaIn(query, name);
  const isOwn = metric.readsOwnFacts && readsOwnFacts(formula, query);
  if (isSliced && !isOwn) {
    throw badInput(
      `${name} reads other cells than its own, so a dataset cannot slice it in memory. Filter the query before dataset(), or leave ${name} out.`,
    );
  }
  if (dropped.length === 0) return fetchedValue(metric);
  if (!isOwn) throw cannotMerge(name, dropped, "it reads other cells than its own");
  const pin = "Slice that to one value, or ask";
  const repeating = merged.filter((attribute) => overlapping.includes(attribute));
  if (repeating.length > 0) throw cannotMerge(name, repeating, "a fact can be in several of those groups", pin);
  if (hasMergeableStates(metric.formula)) return mergedValue(metric, query);
  if (merged.length > 0) throw cannotMerge(name, merged, "it has to be computed from the facts", pin);
  // A part that needs one of the dropped dimensions has become a null.
  if (aggregatesIn(formula).length === aggregatesIn(metric.formula).length) return fetchedValue(metric);
  throw cannotMerge(name, dropped, "a part of it needs that dimension");
}
