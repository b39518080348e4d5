// From a metric's name and arguments to its formula, for a caller who may use it.
import { badInput, choices, quoted } from "../../common/errors.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, Formula, Metric } from "../../model/types.ts";
import { mayUseMetric } from "../access/access.ts";
import { applyArguments } from "../arguments.ts";
import { type Context, demand } from "../context.ts";
import { isPlainObject } from "../input.ts";

export function metricNamed({ caller }: Context, cube: Cube, name: string): Metric {
  const metric = cube.metrics.get(name);
  if (metric) return metric;
  const known = [...cube.metrics.values()].filter((other) => mayUseMetric(caller, other));
  throw badInput(`${cube.name} has no metric ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
}

/** The cube that declared a metric: a member, or the virtual cube itself. */
export function ownerOf(cube: Cube, metric: Metric): Cube {
  return factCubesOf(cube).find((member) => member.metrics.get(metric.name) === metric) ?? cube;
}

/** A metric that uses one with arguments hands on those of the same names. */
export function passedArguments({ parameters }: Metric, args: unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(isPlainObject(args) ? args : {}).filter(([name]) => parameters.has(name)));
}

/** `asked` is the metric that the caller named, which may be built on this one. */
export function formulaWith(context: Context, cube: Cube, metric: Metric, args: unknown, asked = metric.name): Formula {
  const formula = applyArguments(context, metric, args, metric.formula);
  demand(context, `${cube.name}.${asked}`, mayUseMetric(context.caller, metric, formula));
  return formula;
}
