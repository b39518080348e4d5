import type { Decimal } from "decimal.js";
import type { SQL } from "drizzle-orm";
import { ModelError, quoted } from "../../common/errors.ts";
import { referencesOf, templateOf } from "../drizzle/template.ts";
import type { Arguments, Arithmetic, Formula, ScriptRun } from "../types.ts";
import { isNumeric, type TypeName, typeNamed } from "../value-type.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import {
  declareMetric,
  isMetricDeclaration,
  isScripted,
  METRIC,
  type MetricContext,
  type MetricDeclaration,
  type MetricKind,
  type Operand,
  type UsesOf,
} from "./metric.ts";
import type { ArgumentsOf, ParameterDeclarations } from "./parameters.ts";
import { isFieldPath } from "./path.ts";
import { checkOptions, checkValue, FUNCTION, NAMES, required, TEXT, type Validators } from "./validators.ts";

const TYPED_OPTIONS: Validators<Description & { type: TypeName }> = { ...DESCRIPTION_OPTIONS, type: required(TEXT) };

export function numericOperand(operand: Formula): Formula {
  if (isNumeric(operand.type)) return operand;
  throw new ModelError(`It does arithmetic on ${operand.type.kind}. Use numeric metrics, or write it with formula().`);
}

export function arithmetic(operator: Arithmetic, left: Formula, right: Formula): Formula {
  const isRatio = operator === "divide" || operator === "change";
  const areDurations = isRatio && [left, right].every(({ type }) => type.kind === "interval");
  const kinds = areDurations ? [] : [left, right].map((operand) => numericOperand(operand).type.kind);
  const widest = (["float", "decimal", "bigint"] as const).find((kind) => kinds.includes(kind)) ?? "safeInt";
  return { kind: "arithmetic", operator, left, right, type: typeNamed(isRatio ? "float" : widest) };
}

type ExactOperation = <const Left extends Operand, const Right extends Operand>(
  left: Left,
  right: Right,
  options?: Description,
) => MetricDeclaration<{ of: Left | Right }, UsesOf<Left | Right>>;

function exact(operator: Arithmetic): ExactOperation {
  return (left, right, options = {}) =>
    declareMetric(options, ({ formulaOf }) => arithmetic(operator, formulaOf(left), formulaOf(right)));
}

/**
 * Adds two metrics, or a metric and a number. It is exact unless an operand is a float, and null if an operand is.
 *
 * @example
 * gross: add("revenue", "tax")
 */
export const add: ExactOperation = exact("add");
/**
 * Takes the second operand from the first. It is exact unless an operand is a float, and null if an operand is.
 *
 * @example
 * profit: subtract("revenue", "cost")
 */
export const subtract: ExactOperation = exact("subtract");
/**
 * Multiplies two metrics, or a metric and a number. It is exact unless an operand is a float, and null if an operand is.
 *
 * @example
 * commission: multiply("revenue", 0.3)
 */
export const multiply: ExactOperation = exact("multiply");

/**
 * A ratio. Division by zero is null.
 *
 * @example
 * revenuePerUnit: divide("revenue", "units")
 */
export function divide<const Left extends Operand, const Right extends Operand>(
  left: Left,
  right: Right,
  options: Description = {},
): MetricDeclaration<"float", UsesOf<Left | Right>> {
  return declareMetric(options, ({ formulaOf }) => arithmetic("divide", formulaOf(left), formulaOf(right)));
}

/** The formula of an operand that SQL has to compute. */
export function sqlOperand(operand: Formula, user: string): Formula {
  if (!isScripted(operand)) return operand;
  throw new ModelError(`${user} cannot read a metric that is computed in TypeScript. Declare that one with formula().`);
}

/**
 * The metric, or this number where it would be null, as it is in a cell with no facts.
 *
 * @example
 * variance: subtract(withDefault("actual", 0), withDefault("budget", 0))
 */
export function withDefault<const O extends Operand>(
  metric: O,
  value: number,
  options: Description = {},
): MetricDeclaration<{ of: O }, UsesOf<O>> {
  return declareMetric(options, ({ formulaOf }) => {
    const of = sqlOperand(numericOperand(formulaOf(metric)), "withDefault()");
    const isWhole = of.type.kind !== "decimal" && of.type.kind !== "float";
    if (!(isWhole ? Number.isSafeInteger(value) : Number.isFinite(value)))
      throw new ModelError(`Its default must be a ${isWhole ? "whole " : ""}number, not ${quoted(value)}.`);
    return { kind: "default", of, value, type: of.type };
  });
}

/**
 * SQL over other metrics. Whole numbers and decimals arrive as `numeric`, so a division keeps its fraction.
 *
 * @example
 * net: formula(["revenue", "refunds"], ({ revenue, refunds }) => sql`${revenue} - coalesce(${refunds}, 0)`, { type: "decimal" })
 */
export function formula<const Uses extends string, T extends TypeName>(
  uses: readonly Uses[],
  write: (metrics: Readonly<Record<Uses, unknown>>) => SQL,
  options: Description & { readonly type: T },
): MetricDeclaration<NoInfer<T>, NoInfer<Uses>>;
export function formula(
  uses: readonly string[],
  write: (metrics: Readonly<Record<string, unknown>>) => SQL,
  options: Description & { readonly type: TypeName },
): MetricDeclaration {
  return declareMetric(
    options ?? {},
    ({ formulaOf }) => {
      checkValue("The first argument of formula()", uses, NAMES);
      const handles = Object.fromEntries(uses.map((name) => [name, declareMetric({}, () => formulaOf(name))]));
      const template = templateOf(write(handles), (chunk) => {
        if (isFieldPath(chunk)) throw new ModelError("A formula reads metrics, not fields. Aggregate the field first.");
        return isMetricDeclaration(chunk) ? formulaOf(chunk) : undefined;
      });
      if (referencesOf(template).some(isScripted)) {
        throw new ModelError(
          "SQL cannot read a metric that is computed in TypeScript. Use computed() for this one too.",
        );
      }
      return { kind: "sql", template, type: typeNamed(options.type) };
    },
    TYPED_OPTIONS,
  );
}

/**
 * TypeScript over other metrics, run after the query on their exact values. It cannot be ordered or filtered by.
 *
 * @example
 * tax: computed(["revenue"], ({ revenue }) => revenue?.times("0.2").toDecimalPlaces(2) ?? null, { type: "decimal" })
 */
export function computed<
  const Uses extends string,
  T extends "decimal" | "float" | "safeInt" | "bigint" | "text" | "boolean",
>(
  uses: readonly Uses[],
  run: (metrics: Readonly<Record<Uses, Decimal | null>>) => ReturnType<ScriptRun>,
  options: Description & { readonly type: T },
): MetricDeclaration<NoInfer<T>, NoInfer<Uses>> {
  return declareMetric(
    options ?? {},
    ({ formulaOf }) => {
      checkValue("The first argument of computed()", uses, NAMES);
      checkValue("The second argument of computed()", run, FUNCTION);
      const inputs = new Map(uses.map((name) => [name, numericOperand(formulaOf(name))]));
      return { kind: "script", inputs, run, type: typeNamed(options.type) };
    },
    TYPED_OPTIONS,
  );
}

/**
 * A metric with arguments of its own.
 *
 * @example
 * price: withArguments({ p: "float" }, ({ p }) => percentile(line.unitPrice, p))
 */
export function withArguments<const Declarations extends ParameterDeclarations, K extends MetricKind, Uses>(
  parameters: Declarations,
  declare: (args: ArgumentsOf<Declarations>) => MetricDeclaration<K, Uses>,
  options?: Description,
): MetricDeclaration<NoInfer<K>, NoInfer<Uses>, Declarations>;
export function withArguments(
  parameters: ParameterDeclarations,
  declare: { bivariant(args: Arguments): MetricDeclaration }["bivariant"],
  options: Description = {},
): MetricDeclaration {
  const build = ({ formulaOf }: MetricContext, args: Arguments): Formula => {
    checkOptions(options, DESCRIPTION_OPTIONS);
    return formulaOf(declare(args));
  };
  return { [METRIC]: { options, parameters, build } };
}
