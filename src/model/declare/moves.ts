// Metrics that read another metric at another cell.
import type { SQL } from "drizzle-orm";
import type { TimeUnit } from "../../common/periods.ts";
import type { Move, PriorSpan, Where } from "../types.ts";
import type { Description } from "./described.ts";
import { arithmetic, divide } from "./formulas.ts";
import { declareMetric, type MetricDeclaration, type Operand, type UsesOf } from "./metric.ts";

type Moved<O> = MetricDeclaration<{ of: O }, UsesOf<O>>;

export function moved<O extends Operand>(metric: O, move: Move, options: Description = {}): Moved<O> {
  return declareMetric(options, ({ formulaOf }) => {
    const of = formulaOf(metric);
    return { kind: "moved", move, of, type: of.type };
  });
}

/**
 * The metric over only the facts that pass a filter.
 *
 * @example
 * jazzRevenue: filtered("revenue", { genre: { eq: "Jazz" } })
 */
export function filtered<const O extends Operand>(metric: O, where: Where | SQL, options?: Description): Moved<O> {
  return moved(metric, { kind: "where", where }, options);
}

export interface LocatedOptions extends Description {
  /** Dimensions to fix at a value. Their own grouping and filters, and those of the levels below, are replaced. */
  readonly at?: Readonly<Record<string, string | number | boolean | null>>;
  /** Dimensions or hierarchies whose grouping and filters are removed. */
  readonly reset?: readonly string[];
}

/**
 * The metric at another cell.
 *
 * @example
 * usaRevenue: located("revenue", { at: { customerCountry: "USA" } })
 */
export function located<const O extends Operand>(metric: O, options: LocatedOptions): Moved<O> {
  return moved(metric, { kind: "locate", at: options.at ?? {}, reset: options.reset ?? [] }, options);
}

export interface RollUpOptions extends Description {
  /** The dimensions to ungroup: all of them, unless stated. */
  readonly over?: readonly string[];
  /** The dimensions to keep, in place of `over`. */
  readonly within?: readonly string[];
}

/**
 * The metric with dimensions ungrouped. Filters still hold.
 *
 * @example
 * allGenres: rollUp("revenue", { over: ["genre"] })
 */
export function rollUp<const O extends Operand>(metric: O, options: RollUpOptions = {}): Moved<O> {
  return moved(metric, { kind: "rollUp", over: options.over, within: options.within }, options);
}

/**
 * The metric divided by its `rollUp`.
 *
 * @example
 * shareOfCountry: share("revenue", { within: ["customerCountry"] })
 */
export function share<const O extends Operand>(
  metric: O,
  options: RollUpOptions = {},
): MetricDeclaration<"float", UsesOf<O>> {
  return declareMetric({ format: "percent", ...options }, ({ formulaOf }) =>
    formulaOf(divide(metric, rollUp(metric, options))),
  );
}

interface AlongOptions extends Description {
  /** The time dimension to move along, where a query groups by several. */
  readonly along?: string;
}

export interface PriorOptions extends AlongOptions {
  readonly periods?: number;
  readonly unit?: TimeUnit;
}

/**
 * The metric some whole periods earlier: one of the grouped period, unless stated.
 *
 * @example
 * lastYear: prior("revenue", { unit: "YEAR" })
 */
export function prior<const O extends Operand>(
  metric: O,
  options: PriorOptions & { readonly span?: PriorSpan } = {},
): Moved<O> {
  const { periods, unit, along, span } = options;
  return moved(metric, { kind: "prior", periods, unit, along, span }, options);
}

/**
 * The change since the same span of an earlier period, over the size of the metric then.
 *
 * @example
 * yearOnYear: growth("revenue", { unit: "YEAR" })
 */
export function growth<const O extends Operand>(
  metric: O,
  options: PriorOptions = {},
): MetricDeclaration<"float", UsesOf<O>> {
  const base = prior(metric, { ...options, span: "SAME" });
  return declareMetric({ format: "percent", ...options }, ({ formulaOf }) =>
    arithmetic("change", formulaOf(metric), formulaOf(base)),
  );
}

/**
 * The metric over this period and the ones before it, `periods` in all.
 *
 * @example
 * lastThreePeriods: trailing("revenue", { periods: 3 })
 */
export function trailing<const O extends Operand>(
  metric: O,
  options: AlongOptions & { readonly periods: number },
): Moved<O> {
  return moved(metric, { kind: "trailing", periods: options.periods, along: options.along }, options);
}

/**
 * The metric from the first fact, or from the start of each `reset` period, through this period.
 *
 * @example
 * yearToDate: cumulative("revenue", { reset: "YEAR" })
 */
export function cumulative<const O extends Operand>(
  metric: O,
  options: AlongOptions & { readonly reset?: TimeUnit } = {},
): Moved<O> {
  return moved(metric, { kind: "cumulative", reset: options.reset, along: options.along }, options);
}
