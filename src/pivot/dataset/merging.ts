// Whether a metric can be merged in memory from the states of a dataset's rows, and how.

import { assertDefined } from "../../common/errors.ts";
import { Exact, metricReader } from "../../load/values/metric-values.ts";
import { kindOf, type Merge } from "../../model/aggregate-kinds.ts";
import { isMergeable } from "../../model/build/build-rollup.ts";
import { hasWindowFunction } from "../../model/drizzle/sql-text.ts";
import { isNumeric, isTemporal, typeNamed, type ValueType } from "../../model/value-type.ts";
import { signatureOf } from "../../query/filter/condition.ts";
import type { ResolvedCube } from "../../query/resolve/resolve-cube.ts";
import {
  leavesOf,
  type ResolvedAggregate,
  type ResolvedFormula,
  sqlParts,
  subformulasOf,
} from "../../query/resolved/formula.ts";
import { floatArithmetic, numericArithmetic, scaleOf } from "./database-arithmetic.ts";
import { compareNumbers, compareTimes } from "./value-operators.ts";

type State = string | null;

function isCount({ aggregate }: ResolvedAggregate): boolean {
  return kindOf(aggregate).isCount;
}

/** True when its value over several groups of facts follows from the states of each. */
export function hasMergeableStates(formula: ResolvedFormula): boolean {
  return subformulasOf(formula).every((part) =>
    part.kind === "aggregate"
      ? isMergeable(part.aggregate) && (isNumeric(part.type) || isTemporal(part.type))
      : !["sql", "rank", "acrossGroups"].includes(part.kind),
  );
}

/** Reads an aggregate as PostgreSQL's own text, and a sum of floats before it is rounded to one. */
export function stateFormula(leaf: ResolvedAggregate): ResolvedFormula {
  const { aggregate } = leaf;
  const exact = kindOf(aggregate).merge === "sum" ? { ...aggregate, type: typeNamed("decimal") } : aggregate;
  return { ...leaf, aggregate: exact, type: typeNamed("text") };
}

function extreme(states: readonly string[], type: ValueType, sign: 1 | -1): string {
  const compare = isNumeric(type) ? compareNumbers : compareTimes;
  return states.reduce((best, state) => (sign * compare(state, best) > 0 ? state : best));
}

const MERGES: Readonly<Record<Merge, (states: readonly string[], type: ValueType) => string>> = {
  min: (states, type) => extreme(states, type, -1),
  max: (states, type) => extreme(states, type, 1),
  sum(states, type) {
    const total = states.reduce((sum, state) => sum.plus(state), new Exact(0));
    if (type.kind === "float") return String(total.toNumber());
    return total.toFixed(states.reduce((most, state) => Math.max(most, scaleOf(state)), 0));
  },
};

function mergedState(leaf: ResolvedAggregate, states: readonly State[]): State {
  const { aggregate, type } = leaf;
  const known = states.filter((state) => state !== null);
  if (known.length === 0) return isCount(leaf) ? "0" : null;
  return MERGES[assertDefined(kindOf(aggregate).merge, "a merge")](known, type);
}

/** What the database would give for a formula that has no TypeScript in it. */
function computed(formula: ResolvedFormula, stateOf: (leaf: ResolvedAggregate) => State): State {
  if (formula.kind === "aggregate") return stateOf(formula);
  if (formula.kind === "constant") return formula.value === null ? null : String(formula.value);
  if (formula.kind === "default") return computed(formula.of, stateOf) ?? String(formula.value);
  if (formula.kind !== "arithmetic") throw new Error("A formula in SQL reached a merge.");
  const { operator, left, right, type } = formula;
  const [leftText, rightText] = [computed(left, stateOf), computed(right, stateOf)];
  if (leftText === null || rightText === null) return null;
  const isFloat = left.type.kind === "float" || right.type.kind === "float";
  const result = (isFloat ? floatArithmetic : numericArithmetic)(operator, leftText, rightText);
  return result !== null && type.kind === "float" ? String(Number(result)) : result;
}

/** Gives the metric's value over some rows, each of which has a state for each of `leavesOf`. */
export function merger(formula: ResolvedFormula, name: string): (rows: readonly (readonly State[])[]) => unknown {
  const [leaves, columns] = [leavesOf(formula), sqlParts(formula)];
  const read = metricReader(formula, name, (part) => (columns.includes(part) ? columns.indexOf(part) : undefined));
  return (rows) => {
    const stateOf = (leaf: ResolvedAggregate): State => {
      const index = leaves.indexOf(leaf);
      return mergedState(
        leaf,
        rows.map((states) => states[index] ?? null),
      );
    };
    return read(columns.map((column) => computed(column, stateOf)));
  };
}

/** A located metric can have the row's keys and still read other facts, since its filter is not the query's. */
function isOwnCell({ cell, facts }: ResolvedAggregate, { keys, rowCubes }: ResolvedCube): boolean {
  const isInPlace = cell.keys.length === keys.length && cell.movedAlong.length === 0 && !cell.events;
  return isInPlace && signatureOf(cell.filter) === signatureOf(rowCubes.get(facts) ?? null);
}

/** True when a metric's value on a row depends on that row's facts alone. */
export function readsOwnFacts(formula: ResolvedFormula, query: ResolvedCube): boolean {
  return subformulasOf(formula).every((part) => {
    if (part.kind === "sql") return !hasWindowFunction(part.template);
    if (part.kind === "rank" || (part.kind === "acrossGroups" && (!part.isPlain || part.filled))) return false;
    if (part.kind !== "aggregate") return true;
    const { template } = part.aggregate;
    return isOwnCell(part, query) && !(template && hasWindowFunction(template));
  });
}

/** True where having no facts of its own makes a metric null, whatever other cells hold: a sum's share or growth, but not its prior. */
export function isNullWithoutFacts(formula: ResolvedFormula, query: ResolvedCube): boolean {
  if (formula.kind === "aggregate") return isOwnCell(formula, query) && !isCount(formula);
  return formula.kind === "arithmetic" && [formula.left, formula.right].some((part) => isNullWithoutFacts(part, query));
}
