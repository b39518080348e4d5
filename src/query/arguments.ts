import { Decimal } from "decimal.js";
import { badInput, CuboidError, choices, ModelError } from "../common/errors.ts";
import type { Arguments, Parameters } from "../model/types.ts";
import type { Context } from "./context.ts";
import { operandText } from "./filter/operand.ts";
import { objectInput } from "./input.ts";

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
    // It built at start, so these arguments are the cause.
    throw error instanceof ModelError ? new CuboidError("BAD_USER_INPUT", `${name}: ${error.message}`) : error;
  }
}
