// A metric at a cell: its formula, with each aggregate tied to the facts that it reads.

import { referencesOf } from "../../model/drizzle/template.ts";
import type {
  Aggregate,
  Arithmetic,
  Expression,
  FactCube,
  GroupsAggregate,
  ScriptRun,
  Template,
} from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { FiltersByCube } from "../filter/condition.ts";
import type { Sort } from "../paging/sort.ts";
import type { AddedRows } from "./added-rows.ts";
import type { Cell } from "./cell.ts";
import type { Key } from "./key.ts";

export type ResolvedFormula = { readonly type: ValueType } & (
  | {
      readonly kind: "aggregate";
      readonly facts: FactCube;
      readonly aggregate: Aggregate;
      readonly cell: Cell;
      /** How the part is named to a caller, such as "the prior of revenue". */
      readonly label: string;
    }
  | { readonly kind: "constant"; readonly value: number | null }
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
      readonly left: ResolvedFormula;
      readonly right: ResolvedFormula;
    }
  | { readonly kind: "sql"; readonly template: Template<ResolvedFormula> }
  | { readonly kind: "script"; readonly inputs: ReadonlyMap<string, ResolvedFormula>; readonly run: ScriptRun }
  | { readonly kind: "default"; readonly of: ResolvedFormula; readonly value: number }
  | ResolvedRank
  | ResolvedAcross
);

/** The groups of some keys, among the facts that pass each cube's filter. */
export interface Groups {
  readonly keys: readonly Key[];
  /** The cubes of facts whose groups are the rows. In a virtual cube, those that have every dimension that the query uses. */
  readonly rowCubes: FiltersByCube;
}

/** A metric for each group of some keys, over all of them, whatever page or parent is asked for. */
export interface MetricByGroup extends Groups {
  readonly formula: ResolvedFormula;
}

export interface ResolvedRank extends MetricByGroup {
  readonly kind: "rank";
  /** The keys in which the ranked rows differ. */
  readonly over: readonly Key[];
  readonly descending: boolean;
}

export interface ResolvedAcross extends Groups {
  readonly kind: "acrossGroups";
  readonly take: GroupsAggregate;
  readonly fraction?: number;
  /** The cell that is split. Its keys are the first of `keys`. */
  readonly cell: Cell;
  /** The keys that a group must have a value of. */
  readonly per: readonly Key[];
  /** The metric of one group. */
  readonly of: ResolvedFormula;
  /** For each cube of facts, the number of its facts in a group. */
  readonly counts: readonly ResolvedAggregate[];
  /** The groups that `fill` adds. Among its keys, those of the cell are inherited. */
  readonly filled?: { readonly keys: readonly Key[]; readonly added: AddedRows };
  /** The aggregates of `of`, each over the whole cell. With `isPlain`, those are exactly the facts that it reads. */
  readonly reads: readonly ResolvedAggregate[];
  /** True when no group reads another cell, as a prior would. */
  readonly isPlain: boolean;
}

/** A value that is read from the table of a grouped dimension. Where that has several for one group, the lowest. */
export interface KeyLookup {
  readonly kind: "lookup";
  readonly facts: FactCube;
  readonly keys: readonly Key[];
  readonly by: Expression;
}

export type CubeSort = Sort<Key | KeyLookup | ResolvedFormula>;

/** The groups that are ranked: those of the dimension and its ancestors, inside each parent. */
export interface Top extends MetricByGroup {
  readonly id: string;
  readonly count: number;
  readonly sorts: readonly CubeSort[];
}

export type ResolvedAggregate = ResolvedFormula & { kind: "aggregate" };

function operandsOf(formula: ResolvedFormula): ResolvedFormula[] {
  if (formula.kind === "arithmetic") return [formula.left, formula.right];
  if (formula.kind === "sql") return referencesOf(formula.template);
  if (formula.kind === "default") return [formula.of];
  if (formula.kind === "rank") return [formula.formula];
  if (formula.kind === "acrossGroups") return [...formula.reads];
  return formula.kind === "script" ? [...formula.inputs.values()] : [];
}

/** The formula and everything that it is computed from. */
export function subformulasOf(formula: ResolvedFormula): ResolvedFormula[] {
  return [formula, ...operandsOf(formula).flatMap(subformulasOf)];
}

/** The aggregates and constants that a formula is computed from. */
export function leavesOf(formula: ResolvedFormula): ResolvedFormula[] {
  return subformulasOf(formula).filter(({ kind }) => kind === "aggregate" || kind === "constant");
}

/** The parts of a formula that SQL computes: itself, or the inputs of its TypeScript. */
export function sqlParts(formula: ResolvedFormula): ResolvedFormula[] {
  return runsAfterQuery(formula) ? operandsOf(formula).flatMap(sqlParts) : [formula];
}

export function aggregatesIn(formula: ResolvedFormula): ResolvedAggregate[] {
  return leavesOf(formula).filter((leaf) => leaf.kind === "aggregate");
}

/** True in a total that lacks a dimension which some part of the formula needs. */
export function lacksCell(formula: ResolvedFormula): boolean {
  return leavesOf(formula).some((leaf) => leaf.kind === "constant" && leaf.value === null);
}

/** True when any part of the formula runs in TypeScript, after the query. */
export function runsAfterQuery(formula: ResolvedFormula): boolean {
  return (
    formula.kind === "script" || (formula.kind === "arithmetic" && [formula.left, formula.right].some(runsAfterQuery))
  );
}

export function isKey(subject: CubeSort["subject"]): subject is Key {
  return "attribute" in subject;
}

/** The metrics that some sorts go by. */
export function sortedMetrics(sorts: readonly CubeSort[]): ResolvedFormula[] {
  return sorts.flatMap(({ subject }) => (isKey(subject) || subject.kind === "lookup" ? [] : [subject]));
}
