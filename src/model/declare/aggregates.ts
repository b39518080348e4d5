import type { SQL } from "drizzle-orm";
import { ModelError } from "../../common/errors.ts";
import type { AggregateFunction } from "../aggregate-kinds.ts";
import { aggregateFormula, identityOf, numeric, sumType } from "../build/build-aggregate.ts";
import { mapTemplate, referencesOf } from "../drizzle/template.ts";
import { keyExpressions, placeFrom, routesOf, sqlExpression, toExpression, toExpressions } from "../expression.ts";
import { endOf, sharedPrefix } from "../route.ts";
import type { Aggregate, Entity, Expression, Formula, Where } from "../types.ts";
import { hasExtremes, type Kind, type TypeName, typeNamed } from "../value-type.ts";
import { DESCRIPTION_OPTIONS, type Description } from "./described.ts";
import { declareMetric, type MetricContext, type MetricDeclaration } from "./metric.ts";
import type { EntityPath } from "./path.ts";
import type { Input, KindOf } from "./path-types.ts";
import {
  checkOptions,
  checkValue,
  either,
  FILTER,
  INPUT,
  isLiteral,
  listOf,
  NUMBER,
  RECORD_PATH,
  required,
  TEXT,
  type Validators,
} from "./validators.ts";

export interface AggregateOptions<T extends TypeName = TypeName> extends Description {
  /** The type of the input, when it is SQL. Decimal unless stated. */
  readonly type?: T;
  /** Only the facts that pass this filter. */
  readonly where?: Where | SQL;
  /** Counts the value once per record of this path, in place of once per row of its own table. */
  readonly per?: EntityPath;
}

const AGGREGATE_OPTIONS: Validators<AggregateOptions> = {
  ...DESCRIPTION_OPTIONS,
  type: TEXT,
  where: FILTER,
  per: RECORD_PATH,
};

export type AggregateDeclaration<K extends Kind> = MetricDeclaration<K, never>;
export type InputKind<I, T extends TypeName> = [T] extends [never] ? KindOf<I, "decimal"> : T;
export type SumKind<K> = K extends "bigint" | "float" | "interval"
  ? K
  : K extends "integer" | "safeInt"
    ? "safeInt"
    : "decimal";
type Parts = Omit<Aggregate, "id" | "identity">;

export function declareAggregate<K extends Kind>(
  options: AggregateOptions,
  build: (root: Entity, aggregate: (parts: Parts) => Formula) => Formula,
  validators: Validators<Description> = AGGREGATE_OPTIONS,
): AggregateDeclaration<K> {
  const formulaIn = (context: MetricContext): Formula => {
    const { cube, root } = context.facts();
    const per = options.per && placeFrom(root, options.per).route;
    const of = build(root, (parts) =>
      aggregateFormula(cube, { ...parts, identity: identityOf(root, parts.inputs, per) }),
    );
    return options.where ? { kind: "moved", move: { kind: "where", where: options.where }, of, type: of.type } : of;
  };
  return declareMetric(options, formulaIn, validators);
}

function read(root: Entity, input: Input, options: AggregateOptions): Expression {
  return toExpression(root, input, options.type, "decimal");
}

function counter(
  fn: AggregateFunction,
  input: Input | EntityPath,
  options: AggregateOptions,
): AggregateDeclaration<"safeInt"> {
  return declareAggregate(options, (root, aggregate) =>
    aggregate({ fn, type: typeNamed("safeInt"), inputs: toExpressions(root, input, options.type) }),
  );
}

function isInput(first: Input | EntityPath | AggregateOptions): first is Input | EntityPath {
  return !isLiteral(first);
}

/**
 * Counts the facts; given a path, the related records or the values that are not NULL.
 *
 * @example
 * lineCount: count(),
 * invoiceCount: count(line.invoice)
 */
export function count(options?: AggregateOptions): AggregateDeclaration<"safeInt">;
/** Counts the related records that a path reaches, or the values that are not NULL. */
export function count(input: Input | EntityPath, options?: AggregateOptions): AggregateDeclaration<"safeInt">;
export function count(
  first: Input | EntityPath | AggregateOptions = {},
  options: AggregateOptions = {},
): AggregateDeclaration<"safeInt"> {
  if (isInput(first)) return counter("count", first, options);
  return declareAggregate({ ...first, ...options }, (_, aggregate) =>
    aggregate({ fn: "count", type: typeNamed("safeInt"), inputs: [] }),
  );
}

/**
 * Counts the different values or records. NULL is not one.
 *
 * @example
 * customers: countDistinct(line.invoice.customer)
 */
export function countDistinct(
  input: Input | EntityPath,
  options: AggregateOptions = {},
): AggregateDeclaration<"safeInt"> {
  return counter("countDistinct", input, options);
}

/**
 * An estimate where the `hll` extension is installed, and exact elsewhere.
 *
 * @example
 * visitors: approxCountDistinct(event.visitorId)
 */
export function approxCountDistinct(
  input: Input | EntityPath,
  options: AggregateOptions = {},
): AggregateDeclaration<"safeInt"> {
  return counter("approxCountDistinct", input, options);
}

/**
 * Adds a value up, once for each row of the table that holds it.
 *
 * @example
 * units: sum(line.quantity)
 */
export function sum<I extends Input, T extends TypeName = never>(
  input: I,
  options: AggregateOptions<T> = {},
): AggregateDeclaration<SumKind<InputKind<I, NoInfer<T>>>> {
  return declareAggregate(options, (root, aggregate) => {
    const value = read(root, input, options);
    return aggregate({ fn: "sum", type: sumType(value), inputs: [value] });
  });
}

/**
 * The mean of the values that are not NULL, with each row of their table counted once.
 *
 * @example
 * avgPrice: avg(line.unitPrice)
 */
export function avg<I extends Input, T extends TypeName = never>(
  input: I,
  options: AggregateOptions<T> = {},
): AggregateDeclaration<InputKind<I, NoInfer<T>> extends "interval" ? "interval" : "float"> {
  return declareAggregate(options, (root, aggregate) => {
    const value = read(root, input, options);
    const inputs = [value];
    if (value.type.kind === "interval") return aggregate({ fn: "avg", type: value.type, inputs });
    // A sum and a count can be merged across groups; an average cannot.
    const left = aggregate({ fn: "sum", type: sumType(numeric(value, "avg")), inputs });
    const right = aggregate({ fn: "count", type: typeNamed("safeInt"), inputs });
    return { kind: "arithmetic", operator: "divide", left, right, type: typeNamed("float") };
  });
}

type Chooser = <I extends Input, T extends TypeName = never>(
  input: I,
  options?: AggregateOptions<T>,
) => AggregateDeclaration<InputKind<I, NoInfer<T>>>;

function extreme(fn: "min" | "max"): Chooser {
  return (input, options = {}) =>
    declareAggregate(options, (root, aggregate) => {
      const value = read(root, input, options);
      if (hasExtremes(value.type)) return aggregate({ fn, type: value.type, inputs: [value] });
      // PostgreSQL sorts booleans, uuids and JSON, but has no min or max for them.
      return aggregate({ fn: fn === "min" ? "first" : "last", type: value.type, inputs: [value, value] });
    });
}

/**
 * The lowest value. NULLs are passed over.
 *
 * @example
 * lowestPrice: min(line.unitPrice)
 */
export const min: Chooser = extreme("min");
/**
 * The highest value. NULLs are passed over.
 *
 * @example
 * highestPrice: max(line.unitPrice)
 */
export const max: Chooser = extreme("max");
/**
 * One of the values that are not NULL: the same one every time.
 *
 * @example
 * sampleComposer: anyValue(line.track.composer)
 */
export const anyValue: Chooser = extreme("min");

type OrderedChooser = <I extends Input, T extends TypeName = never>(
  input: I,
  options: AggregateOptions<T> & { readonly by: Input | readonly Input[] },
) => AggregateDeclaration<InputKind<I, NoInfer<T>>>;

const ORDERED_OPTIONS: Validators<Parameters<OrderedChooser>[1]> = {
  ...AGGREGATE_OPTIONS,
  by: required(either(INPUT, listOf(INPUT, "a list of those"))),
};

function byOrder(fn: "first" | "last"): OrderedChooser {
  return (input, options) =>
    declareAggregate(
      options ?? {},
      (root, aggregate) => {
        const value = read(root, input, options);
        const order = [options.by].flat().map((term) => toExpression(root, term));
        if (order.length === 0) throw new ModelError(`${fn}() needs an order. Name a field in { by }.`);
        const home = sharedPrefix([value, ...order].flatMap(routesOf));
        const owner = endOf(root, home);
        const tieBreak = owner.key.length > 0 ? keyExpressions(owner, home) : [value];
        return aggregate({ fn, type: value.type, inputs: [value, ...order, ...tieBreak] });
      },
      ORDERED_OPTIONS,
    );
}

/**
 * The value on the row where `by` is lowest (arg-min). The key breaks ties.
 *
 * @example
 * openingPrice: first(line.unitPrice, { by: line.invoice.invoiceDate })
 */
export const first: OrderedChooser = byOrder("first");
/**
 * The value on the row where `by` is highest (arg-max). The key breaks ties.
 *
 * @example
 * latestPrice: last(line.unitPrice, { by: line.invoice.invoiceDate })
 */
export const last: OrderedChooser = byOrder("last");

export function checkFraction(fraction: number): void {
  checkValue("The fraction of percentile()", fraction, NUMBER);
  if (!(fraction >= 0 && fraction <= 1))
    throw new ModelError(`A percentile is a fraction from 0 to 1, such as 0.9, not ${fraction}.`);
}

/**
 * The value that this fraction of the values lies below, interpolated between neighbours.
 *
 * @example
 * largeInvoice: percentile(line.invoice.total, 0.9)
 */
export function percentile(
  input: Input,
  fraction: number,
  options: AggregateOptions = {},
): AggregateDeclaration<"float"> {
  return declareAggregate(options, (root, aggregate) => {
    checkFraction(fraction);
    const inputs = [numeric(read(root, input, options), "percentile")];
    return aggregate({ fn: "percentile", type: typeNamed("float"), inputs, fraction });
  });
}

/**
 * The lowest of the values that at least this fraction of them do not exceed. It is always one that occurs.
 *
 * @example
 * usualPrice: discretePercentile(line.unitPrice, 0.5)
 */
export function discretePercentile<I extends Input, T extends TypeName = never>(
  input: I,
  fraction: number,
  options: AggregateOptions<T> = {},
): AggregateDeclaration<InputKind<I, NoInfer<T>>> {
  return declareAggregate(options, (root, aggregate) => {
    checkFraction(fraction);
    const value = read(root, input, options);
    if (!hasExtremes(value.type))
      throw new ModelError(`discretePercentile() cannot order ${value.type.kind}. Give it a number, a time or text.`);
    return aggregate({ fn: "discretePercentile", type: value.type, inputs: [value], fraction });
  });
}

/**
 * The middle value, or the mean of the two in the middle.
 *
 * @example
 * typicalInvoice: median(line.invoice.total)
 */
export function median(input: Input, options: AggregateOptions = {}): AggregateDeclaration<"float"> {
  return percentile(input, 0.5, options);
}

/**
 * The sample standard deviation.
 *
 * @example
 * priceSpread: stddev(line.unitPrice)
 */
export function stddev(input: Input, options: AggregateOptions = {}): AggregateDeclaration<"float"> {
  return declareAggregate(options, (root, aggregate) =>
    aggregate({ fn: "stddev", type: typeNamed("float"), inputs: [numeric(read(root, input, options), "stddev")] }),
  );
}

/**
 * Any aggregate that PostgreSQL has. Here `type` is the type of the result.
 *
 * @example
 * priceMode: sqlAggregate(sql`mode() within group (order by ${line.unitPrice})`, { type: "decimal" })
 */
export function sqlAggregate<T extends TypeName>(
  source: SQL,
  options: AggregateOptions<T> & { readonly type: T },
): AggregateDeclaration<NoInfer<T>> {
  return declareAggregate(options ?? {}, (root, aggregate) => {
    checkOptions(options ?? {}, { ...AGGREGATE_OPTIONS, type: required(TEXT) });
    const whole = sqlExpression(root, source, typeNamed(options.type));
    const parts = whole.kind === "sql" ? whole.template : [];
    const inputs = referencesOf(parts);
    return aggregate({
      fn: "custom",
      type: whole.type,
      inputs,
      template: mapTemplate(parts, (input) => inputs.indexOf(input)),
    });
  });
}
