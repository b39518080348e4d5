// What the steps and columns of a cube's SQL are called.
import { aggregatesOf } from "../../model/build/build-rollup.ts";
import type { Aggregate, FactCube } from "../../model/types.ts";
import type { Key } from "../../query/resolved/key.ts";

/** For example "sales by genre country", or "sales total" with no keys. */
export function groupingLabel(facts: FactCube, keys: readonly Key[]): string {
  const names = new Set(keys.map(({ attribute }) => attribute.name));
  return names.size > 0 ? `${facts.name} by ${[...names].join(" ")}` : `${facts.name} total`;
}

/** The metric that is this aggregate, such as "revenue". For a part of a metric, such as an average's, "sum unitPrice". */
export function stateLabel({ metrics }: FactCube, { id, fn, inputs: [input] }: Aggregate): string {
  const all = [...metrics.values()];
  const whole = all.find(({ sample }) => sample.kind === "aggregate" && sample.aggregate.id === id);
  if (whole) return whole.name;
  if (input?.kind === "column") return `${fn} ${input.column.key}`;
  const owner = all.find((metric) => aggregatesOf(metric).some((part) => part.id === id));
  return owner ? `${fn} for ${owner.name}` : fn;
}
