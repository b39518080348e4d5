import { choices, declaring, ModelError, quoted } from "../../common/errors.ts";
import type { DimensionContext, DimensionInput } from "../declare/dimension.ts";
import type { MetricDeclaration } from "../declare/metric.ts";
import type { Dimension, Entity, FactCube, Metric } from "../types.ts";
import { buildDimension, calendarPeriodsOf } from "./build-dimension.ts";
import { buildMetrics } from "./build-metrics.ts";

interface Declared {
  readonly dimensions?: Readonly<Record<string, DimensionInput>>;
  readonly metrics?: Readonly<Record<string, MetricDeclaration>>;
}

/** Builds each member after those that it uses: a dimension can be a metric's value, and a balance has a time dimension. */
export function buildMembers(
  name: string,
  root: Entity,
  { dimensions: inputs = {}, metrics: declarations = {} }: Declared,
  cube: () => FactCube,
): Pick<FactCube, "dimensions" | "metrics"> {
  const built = new Map<string, Dimension>();
  const pending: string[] = [];
  let metrics: ReadonlyMap<string, Metric> | undefined;

  const dimensionNamed = (key: string): Dimension => {
    const entry = Object.entries(inputs).find(([own]) => own === key);
    if (!entry) throw new ModelError(`There is no dimension ${quoted(key)}. ${choices(Object.keys(inputs))}`);
    if (pending.includes(key))
      throw new ModelError(`These dimensions form a cycle: ${[...pending, key].join(" → ")}. Break it.`);
    pending.push(key);
    const dimension =
      built.get(key) ?? declaring(`dimension ${key}`, () => buildDimension(root, key, entry[1], context));
    pending.pop();
    built.set(key, dimension);
    return dimension;
  };
  const context: DimensionContext = {
    dimensionNamed,
    cube,
    metrics() {
      metrics ??= buildMetrics(declarations, () => ({ cube: name, root, dimensionNamed }));
      return metrics;
    },
  };

  const all = Object.entries(inputs).flatMap(([key, input]) => {
    const own = dimensionNamed(key);
    return [own, ...declaring(`dimension ${key}`, () => calendarPeriodsOf(root, own, input))];
  });
  const twice = all.find((dimension) => dimension.period && built.has(dimension.name));
  if (twice) throw new ModelError(`The dimension ${twice.name} has the name of a calendar's period. Rename it.`);
  return { dimensions: new Map(all.map((dimension) => [dimension.name, dimension])), metrics: context.metrics() };
}
