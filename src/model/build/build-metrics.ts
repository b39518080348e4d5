import { choices, declaring, ModelError, quoted } from "../../common/errors.ts";
import { described } from "../declare/described.ts";
import {
  isMetricDeclaration,
  METRIC,
  type MetricContext,
  type MetricDeclaration,
  type Operand,
} from "../declare/metric.ts";
import { buildParameters, sampleArguments } from "../declare/parameters.ts";
import { checkValue, TEXT } from "../declare/validators.ts";
import type { Arguments, Formula, Metric } from "../types.ts";
import { typeNamed } from "../value-type.ts";

function constant(value: number): Formula {
  if (!Number.isFinite(value)) throw new ModelError(`${value} is not a number that a metric can use.`);
  return { kind: "constant", value, type: typeNamed(Number.isSafeInteger(value) ? "safeInt" : "decimal") };
}

/** Builds a cube's metrics in their declared order, each after those that it uses. */
export function buildMetrics(
  declarations: Readonly<Record<string, MetricDeclaration>>,
  facts: MetricContext["facts"],
  inherited: ReadonlyMap<string, Metric> = new Map(),
): Map<string, Metric> {
  const built = new Map<string, Metric>();
  const pending: string[] = [];

  const formulaOf = (operand: Operand): Formula => {
    if (typeof operand === "number") return constant(operand);
    if (isMetricDeclaration(operand)) {
      const { parameters, options, build: buildFormula } = operand[METRIC];
      if (parameters) throw new ModelError("withArguments() must be the whole metric. Move it to the outside.");
      const formula = buildFormula(context, {});
      return options.roles ? { ...formula, closedBy: [...(formula.closedBy ?? []), options] } : formula;
    }
    checkValue("A formula", operand, { ...TEXT, takes: "metrics, their names, or numbers" });
    const metric = inherited.get(operand) ?? metricNamed(operand);
    return { kind: "metric", metric, type: metric.type };
  };
  const context: MetricContext = { facts, formulaOf };

  const build = (name: string, declaration: unknown): Metric => {
    if (!isMetricDeclaration(declaration))
      throw new ModelError("It is not a metric. Use sum(), count(), divide() or the like.");
    const { options, parameters: declared, build: buildFormula } = declaration[METRIC];
    const parameters = buildParameters(declared ?? {});
    const sample = buildFormula(context, sampleArguments(parameters));
    const formula = (args: Arguments): Formula => (declared ? buildFormula(context, args) : sample);
    return { ...described(name, options), type: sample.type, parameters, formula, sample };
  };

  const metricNamed = (name: string): Metric => {
    const known = built.get(name);
    if (known) return known;
    if (!Object.hasOwn(declarations, name)) {
      throw new ModelError(
        `There is no metric ${quoted(name)}. ${choices([...inherited.keys(), ...Object.keys(declarations)])}`,
      );
    }
    if (pending.includes(name)) {
      const cycle = [...pending.slice(pending.indexOf(name)), name].join(" → ");
      throw new ModelError(`These metrics form a cycle: ${cycle}. Define one of them from the facts.`);
    }
    pending.push(name);
    const metric = declaring(`metric ${name}`, () => build(name, declarations[name]));
    pending.pop();
    built.set(name, metric);
    return metric;
  };

  return new Map(Object.keys(declarations).map((name) => [name, metricNamed(name)]));
}
