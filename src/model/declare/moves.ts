// Metrics that read another metric at another cell.

import type { SQL } from "drizzle-orm";
import { PERIODS, type TimeUnit } from "../../common/periods.ts";
import type { CumulativeStart, Formula, Move, PriorSpan, Where } from "../types.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import { arithmetic, divide } from "./formulas.ts";
import { declareMetric, type MetricContext, type MetricDeclaration, type Operand, type UsesOf } from "./metric.ts";
import {
  checkValue,
  choiceOf,
  FILTER,
  NAMES,
  NUMBER,
  PLAIN_VALUE,
  recordOf,
  required,
  TEXT,
  type Validator,
  type Validators,
} from "./validators.ts";

type Moved<O> = MetricDeclaration<{ of: O }, UsesOf<O>>;

type OptionsOf<Declare extends (...args: never[]) => unknown> = Validators<NonNullable<Parameters<Declare>[1]>>;

const UNIT: Validator = choiceOf(Object.keys(PERIODS));

export function moved<O extends Operand>(
  metric: O,
  move: Move,
  options: Description = {},
  validators?: Validators<Description>,
): Moved<O> {
  const build = ({ formulaOf }: MetricContext): Formula => {
    if (move.kind === "where") checkValue("Its filter", move.where, FILTER);
    const of = formulaOf(metric);
    return { kind: "moved", move, of, type: of.type };
  };
  return declareMetric(options, build, validators);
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

const LOCATED_OPTIONS: Validators<LocatedOptions> = {
  ...DESCRIPTION_OPTIONS,
  at: recordOf(PLAIN_VALUE, 'a value for each dimension, such as { country: "USA" }'),
  reset: NAMES,
};

/**
 * The metric at another cell.
 *
 * @example
 * usaRevenue: located("revenue", { at: { customerCountry: "USA" } })
 */
export function located<const O extends Operand>(metric: O, options: LocatedOptions): Moved<O> {
  return moved(metric, { kind: "locate", at: options.at ?? {}, reset: options.reset ?? [] }, options, LOCATED_OPTIONS);
}

export interface RollUpOptions extends Description {
  /** The dimensions to ungroup: all of them, unless stated. */
  readonly over?: readonly string[];
  /** The dimensions to keep, in place of `over`. */
  readonly within?: readonly string[];
}

const ROLL_UP_OPTIONS: Validators<RollUpOptions> = { ...DESCRIPTION_OPTIONS, over: NAMES, within: NAMES };

/**
 * The metric with dimensions ungrouped. Filters still hold.
 *
 * @example
 * allGenres: rollUp("revenue", { over: ["genre"] })
 */
export function rollUp<const O extends Operand>(metric: O, options: RollUpOptions = {}): Moved<O> {
  return moved(metric, { kind: "rollUp", over: options.over, within: options.within }, options, ROLL_UP_OPTIONS);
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
  return declareMetric(
    { format: "percent", ...options },
    ({ formulaOf }) => formulaOf(divide(metric, rollUp(metric, options))),
    ROLL_UP_OPTIONS,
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

const ALONG_OPTIONS: Validators<AlongOptions> = { ...DESCRIPTION_OPTIONS, along: TEXT };
const GROWTH_OPTIONS: Validators<PriorOptions> = { ...ALONG_OPTIONS, periods: NUMBER, unit: UNIT };
const PRIOR_OPTIONS: OptionsOf<typeof prior> = { ...GROWTH_OPTIONS, span: choiceOf(["WHOLE", "SAME"]) };
const TRAILING_OPTIONS: OptionsOf<typeof trailing> = { ...ALONG_OPTIONS, periods: required(NUMBER), unit: UNIT };
const CUMULATIVE_OPTIONS: OptionsOf<typeof cumulative> = {
  ...ALONG_OPTIONS,
  reset: UNIT,
  since: choiceOf(["FILTER", "EVER"]),
};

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
  return moved(metric, { kind: "prior", periods, unit, along, span }, options, PRIOR_OPTIONS);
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
  return declareMetric(
    { format: "percent", ...options },
    ({ formulaOf }) => arithmetic("change", formulaOf(metric), formulaOf(base)),
    GROWTH_OPTIONS,
  );
}

/**
 * The metric over this period and the ones before it, `periods` in all. With a `unit`, over that much time up to the row's end.
 *
 * @example
 * lastThreePeriods: trailing("revenue", { periods: 3 })
 */
export function trailing<const O extends Operand>(
  metric: O,
  options: AlongOptions & { readonly periods: number; readonly unit?: TimeUnit },
): Moved<O> {
  const { periods, unit, along } = options;
  return moved(metric, { kind: "trailing", periods, unit, along }, options, TRAILING_OPTIONS);
}

/**
 * The metric through this period: from the filter's start, from the start of each `reset` period, or `since: "EVER"`.
 *
 * @example
 * yearToDate: cumulative("revenue", { reset: "YEAR" })
 */
export function cumulative<const O extends Operand>(
  metric: O,
  options: AlongOptions & { readonly reset?: TimeUnit; readonly since?: CumulativeStart } = {},
): Moved<O> {
  const { reset, since, along } = options;
  return moved(metric, { kind: "cumulative", reset, since, along }, options, CUMULATIVE_OPTIONS);
}
