// A metric as states that can be merged in memory.

import { Exact, measureReader } from "../engine/measure-values.ts";
import { kindOf, type Merge } from "../model/aggregate-kinds.ts";
import { present } from "../model/errors.ts";
import { isMergeable } from "../model/rollup.ts";
import { referencesOf } from "../model/template.ts";
import { isNumeric, isTemporal, typeNamed, type ValueType } from "../model/value-type.ts";
import { type Measure, type Reading, runsAfterQuery } from "../query/measure.ts";
import { floatArithmetic, numericArithmetic, scaleOf } from "./database-arithmetic.ts";
import { compareTimes } from "./stored-times.ts";
import { compareNumbers } from "./value-tests.ts";

type State = string | null;

function operandsOf(measure: Measure): Measure[] {
  if (measure.kind === "arithmetic") return [measure.left, measure.right];
  if (measure.kind === "sql") return referencesOf(measure.template);
  return measure.kind === "script" ? [...measure.inputs.values()] : [];
}

/** The measure and everything that it is computed from. */
export function partsOf(measure: Measure): Measure[] {
  return [measure, ...operandsOf(measure).flatMap(partsOf)];
}

/** Its aggregates and constants. They keep their places under any grouping, though a total may turn one into a null. */
export function leavesOf(measure: Measure): Measure[] {
  return partsOf(measure).filter(({ kind }) => kind === "aggregate" || kind === "constant");
}

export function isCount({ aggregate }: Reading): boolean {
  return kindOf(aggregate).isCount;
}

/** True when its value over several groups of facts follows from the states of each. */
export function hasMergeableStates(measure: Measure): boolean {
  return partsOf(measure).every((part) =>
    part.kind === "aggregate"
      ? isMergeable(part.aggregate) && (isNumeric(part.type) || isTemporal(part.type))
      : part.kind !== "sql",
  );
}

/** Reads an aggregate as PostgreSQL's own text, and a sum of floats before it is rounded to one. */
export function stateMeasure(reading: Reading): Measure {
  const { aggregate } = reading;
  const exact = kindOf(aggregate).merge === "sum" ? { ...aggregate, type: typeNamed("decimal") } : aggregate;
  return { ...reading, aggregate: exact, type: typeNamed("text") };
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

function mergedState(reading: Reading, states: readonly State[]): State {
  const { aggregate, type } = reading;
  const known = states.filter((state) => state !== null);
  if (known.length === 0) return isCount(reading) ? "0" : null;
  return MERGES[present(kindOf(aggregate).merge, "a merge")](known, type);
}

/** What the database would give for a measure that has no TypeScript in it. */
function computed(measure: Measure, stateOf: (reading: Reading) => State): State {
  if (measure.kind === "aggregate") return stateOf(measure);
  if (measure.kind === "constant") return measure.value === null ? null : String(measure.value);
  if (measure.kind !== "arithmetic") throw new Error("A formula in SQL reached a merge.");
  const { operator, left, right, type } = measure;
  const [leftText, rightText] = [computed(left, stateOf), computed(right, stateOf)];
  if (leftText === null || rightText === null) return null;
  const isFloat = left.type.kind === "float" || right.type.kind === "float";
  const result = (isFloat ? floatArithmetic : numericArithmetic)(operator, leftText, rightText);
  return result !== null && type.kind === "float" ? String(Number(result)) : result;
}

function partsInSql(measure: Measure): Measure[] {
  return runsAfterQuery(measure) ? operandsOf(measure).flatMap(partsInSql) : [measure];
}

/** Gives the metric's value over some rows, each of which has a state for each of `leavesOf`. */
export function merger(measure: Measure, name: string): (rows: readonly (readonly State[])[]) => unknown {
  const [leaves, columns] = [leavesOf(measure), partsInSql(measure)];
  const read = measureReader(measure, name, (part) => (columns.includes(part) ? columns.indexOf(part) : undefined));
  return (rows) => {
    const stateOf = (reading: Reading): State => {
      const index = leaves.indexOf(reading);
      return mergedState(
        reading,
        rows.map((states) => states[index] ?? null),
      );
    };
    return read(columns.map((column) => computed(column, stateOf)));
  };
}
