// Calls the model's metrics and segments with a caller's arguments.

import { Decimal } from "decimal.js";
import { badInput, CuboidError, choices, ModelError, quoted } from "../common/errors.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { Arguments, Cube, Formula, Metric, Parameters } from "../model/types.ts";
import { mayUseMetric } from "./access/access.ts";
import { type Context, requireAccess } from "./context.ts";
import { operandText } from "./filter/operand.ts";
import { isPlainObject, objectInput } from "./input.ts";

/** Calls one of the model's functions with a caller's arguments, checked and with their defaults. */
export function applyArguments<T>(
  context: Context,
  { name, parameters }: { readonly name: string; readonly parameters: Parameters },
  input: unknown,
  apply: (args: Arguments) => T,
): T {
  const given = objectInput(input ?? {}, name);
  const stray = Object.keys(given).find((key) => !parameters.has(key));
  if (stray) throw badInput(`${name} has no argument "${stray}". ${choices(parameters.keys())}`);
  const args: Record<string, Arguments[string]> = {};
  for (const [key, { type, default: fallback }] of parameters) {
    const value = given[key] ?? fallback;
    if (value === undefined) throw badInput(`${name} needs its argument ${key}. Give it a value.`);
    const text = operandText(context, type, value, `${name}.${key}`);
    if (type.kind === "integer" || type.kind === "float") args[key] = Number(text);
    else if (type.kind === "decimal") args[key] = new Decimal(text);
    else if (type.kind === "boolean") args[key] = text === "true";
    else args[key] = type.kind === "date" ? text.slice(0, 10) : text;
  }
  try {
    return parameters.size > 0 ? context.inputs.fromModel(() => apply(args)) : apply(args);
  } catch (error) {
    // The model built with sample arguments at start, so the caller's arguments are the cause.
    throw error instanceof ModelError ? new CuboidError("BAD_USER_INPUT", `${name}: ${error.message}`) : error;
  }
}

export function metricNamed({ caller }: Context, cube: Cube, name: string): Metric {
  const metric = cube.metrics.get(name);
  if (metric) return metric;
  const known = [...cube.metrics.values()].filter((other) => mayUseMetric(caller, other));
  throw badInput(`${cube.name} has no metric ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
}

/** The cube that declared a metric: one inside a virtual cube, or the cube itself. */
export function ownerOf(cube: Cube, metric: Metric): Cube {
  return factCubesOf(cube).find((facts) => facts.metrics.get(metric.name) === metric) ?? cube;
}

/** A metric that uses one with arguments hands on those of the same names. */
export function passedArguments({ parameters }: Metric, args: unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(isPlainObject(args) ? args : {}).filter(([name]) => parameters.has(name)));
}

/** The metric's formula, if the caller may use it. `asked` is the metric that the caller named, which may hold this one. */
export function formulaWith(context: Context, cube: Cube, metric: Metric, args: unknown, asked = metric.name): Formula {
  const formula = applyArguments(context, metric, args, metric.formula);
  requireAccess(context, `${cube.name}.${asked}`, mayUseMetric(context.caller, metric, formula));
  return formula;
}
