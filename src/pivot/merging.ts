// A metric as states that can be merged in memory.
import { Decimal } from "decimal.js";
import { isMergeable } from "../model/rollup.ts";
import { isNumeric, isTemporal } from "../model/value-type.ts";
import type { Measure } from "../query/measure.ts";

const Exact: Decimal.Constructor = Decimal.clone({ precision: 500 });

/** The aggregates and constants that a measure is computed from, or undefined if any cannot be merged across rows. */
export function mergeableParts(measure: Measure, keyCount: number): Measure[] | undefined {
  if (measure.kind === "constant") return [measure];
  if (measure.kind === "sql") return undefined;
  if (measure.kind === "aggregate") {
    const { aggregate, cell, type } = measure;
    const isOwnCell = cell.keys.length === keyCount && cell.movedAlong.length === 0;
    return isOwnCell && isMergeable(aggregate) && (isNumeric(type) || isTemporal(type)) ? [measure] : undefined;
  }
  const operands = measure.kind === "script" ? [...measure.inputs.values()] : [measure.left, measure.right];
  const parts = operands.map((operand) => mergeableParts(operand, keyCount));
  return parts.includes(undefined) ? undefined : parts.flatMap((part) => part ?? []);
}

export function mergedState(part: Measure, states: readonly unknown[]): string | null {
  if (part.kind !== "aggregate") return part.kind === "constant" && part.value !== null ? String(part.value) : null;
  const { fn } = part.aggregate;
  const [first, ...rest] = states.filter((state) => state !== null).map(String);
  if (first === undefined) return fn === "count" ? "0" : null;
  if (fn === "count" || fn === "sum") {
    const scale = [first, ...rest].reduce((most, text) => Math.max(most, text.split(".")[1]?.length ?? 0), 0);
    const total = rest.reduce((sum, text) => sum.plus(text), new Exact(first));
    return part.type.kind === "float" ? total.toString() : total.toFixed(scale);
  }
  // "Z" would sort a whole second after its own fractions.
  const isLess = (left: string, right: string): boolean =>
    isNumeric(part.type) ? new Exact(left).lt(right) : left.replace("Z", "") < right.replace("Z", "");
  return rest.reduce((best, text) => (isLess(text, best) === (fn === "min") ? text : best), first);
}
