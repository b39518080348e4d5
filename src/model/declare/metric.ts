// What every way of declaring a metric comes down to.

import { referencesOf } from "../drizzle/template.ts";
import type { Arguments, Dimension, Entity, Formula } from "../types.ts";
import type { Kind } from "../value-type.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import type { ParameterDeclarations } from "./parameters.ts";
import type { ValueOf } from "./path-types.ts";
import { checkOptions, type Validators } from "./validators.ts";

export const METRIC: unique symbol = Symbol.for("cuboid.metric");

export interface MetricContext {
  /** The cube's name and fact entity. Fails in a virtual cube, which has no facts of its own. */
  facts(): { readonly cube: string; readonly root: Entity; dimensionNamed(name: string): Dimension };
  formulaOf(operand: Operand): Formula;
}

/** A kind, or the operands that decide it. */
export type MetricKind = Kind | { readonly of: unknown };

/** What `sum()`, `divide()` and the like return. `Uses` is the names of the metrics that it refers to, so that a typo is a compile error. */
export interface MetricDeclaration<K extends MetricKind = MetricKind, Uses = string, Args = unknown> {
  readonly [METRIC]: {
    readonly options: Description;
    readonly parameters?: ParameterDeclarations;
    readonly shape?: { kind: K; uses: Uses; args: Args };
    /** Gives the formula, once the cube is known. */
    build(context: MetricContext, args: Arguments): Formula;
  };
}

/** Another metric of the cube by name, a metric declared in place, or a number. */
export type Operand = string | number | MetricDeclaration;

export type UsesOf<O> = O extends string ? O : O extends MetricDeclaration<MetricKind, infer Uses> ? Uses : never;

type Widest<K> = "float" extends K ? "float" : "decimal" extends K ? "decimal" : "bigint" extends K ? "bigint" : K;

export type KindOfMetric<Metrics, O> = O extends number
  ? `${O}` extends `${bigint}`
    ? "safeInt"
    : "decimal"
  : O extends keyof Metrics
    ? KindOfMetric<Metrics, Metrics[O]>
    : O extends MetricDeclaration<infer K, unknown>
      ? K extends { of: infer Operands }
        ? Widest<KindOfMetric<Metrics, Operands>>
        : K
      : never;

/** A metric's value as a result holds it. */
export type MetricValue<Metrics, Name> = ValueOf<Extract<KindOfMetric<Metrics, Name>, Kind>> | null;

/** The options are checked when the metric is built, so that an error can name it. */
export function declareMetric<K extends MetricKind, Uses>(
  options: Description,
  build: (context: MetricContext) => Formula,
  validators: Validators<Description> = DESCRIPTION_OPTIONS,
): MetricDeclaration<K, Uses> {
  const checked = (context: MetricContext): Formula => {
    checkOptions(options, validators);
    return build(context);
  };
  return { [METRIC]: { options, build: checked } };
}

export function isMetricDeclaration(value: unknown): value is MetricDeclaration {
  return typeof value === "object" && value !== null && METRIC in value;
}

/** A formula and everything that it is computed from. */
export function formulaParts(formula: Formula): Formula[] {
  return [formula, ...operandsOf(formula).flatMap(formulaParts)];
}

export function operandsOf(formula: Formula): Formula[] {
  switch (formula.kind) {
    case "metric":
      return [formula.metric.sample];
    case "arithmetic":
      return [formula.left, formula.right];
    case "sql":
      return referencesOf(formula.template);
    case "script":
      return [...formula.inputs.values()];
    case "moved":
    case "default":
    case "rank":
    case "acrossGroups":
      return [formula.of];
    case "aggregate":
    case "constant":
      return [];
  }
}

/** True when any of it runs in TypeScript, after the query. */
export function isScripted(formula: Formula): boolean {
  return formulaParts(formula).some((part) => part.kind === "script");
}
