import { type SQL, sql } from "drizzle-orm";
import { assertDefined } from "../../common/errors.ts";
import type { AggregateFunction } from "../../model/aggregate-kinds.ts";
import { mapTemplate } from "../../model/drizzle/template.ts";
import { partsOf } from "../../model/expression.ts";
import type { Aggregate } from "../../model/types.ts";
import type { Dialect } from "../statement.ts";
import { castTo, list, parameter, templateSql } from "./fragments.ts";

/** One use of an aggregate, with the SQL of its inputs and of the metric's own filter. */
interface AggregateCall {
  readonly aggregate: Aggregate;
  readonly inputs: readonly SQL[];
  readonly filter?: SQL;
  readonly dialect: Dialect;
}

type AggregateWriter = (call: AggregateCall) => SQL;

function filtered(call: SQL, ...conditions: readonly (SQL | undefined)[]): SQL {
  const stated = conditions.filter((condition) => condition !== undefined);
  return stated.length === 0 ? call : sql`${call} filter (where ${list(stated, " and ")})`;
}

/** SQL over floats gives a float, whatever type the model declares for it. */
export function mayBeFloat({ inputs: [input] }: Aggregate): boolean {
  const parts = input && ["float", "decimal"].includes(input.type.kind) ? partsOf(input) : [];
  return parts.some(({ type }) => type.kind === "float");
}

/**
 * Floats are added as exact numbers, so that the order of the additions cannot change the result between pages.
 * They go by way of their text: a direct cast keeps only 15 digits, and widening a `real` makes 19.99 into 19.9899997.
 */
function exactInput({ aggregate, inputs }: AggregateCall): SQL {
  const input = assertDefined(inputs[0], "an input");
  return mayBeFloat(aggregate) ? sql`(${input})::text::numeric` : input;
}

function plain(name: string): AggregateWriter {
  return ({ inputs: [input = sql`*`], filter }) => filtered(sql`${sql.raw(name)}(${input})`, filter);
}

/** A composite key is counted as one row value, which would count even if it were all NULL. */
function overWholeValues(call: (value: SQL) => SQL, { inputs, filter }: AggregateCall): SQL {
  const [input = sql`*`] = inputs;
  if (inputs.length < 2) return filtered(call(input), filter);
  return filtered(call(sql`row(${list(inputs)})`), sql`${input} is not null`, filter);
}

function countDistinct(call: AggregateCall): SQL {
  return overWholeValues((value) => sql`count(distinct ${value})`, call);
}

function byOrder(direction: "asc" | "desc"): AggregateWriter {
  return ({ aggregate: { type }, inputs: [value, ...order], filter }) => {
    const terms = list(order.map((term) => sql`${term} ${sql.raw(direction)} nulls last`));
    // Arrays of different lengths cannot be stacked, but their text can.
    const stacked = type.kind === "array" ? sql`(${value})::text` : value;
    const chosen = sql`(${filtered(sql`array_agg(${stacked} order by ${terms})`, sql`${order[0]} is not null`, filter)})[1]`;
    return type.kind === "array" ? castTo(chosen, type.databaseType) : chosen;
  };
}

export const AGGREGATES: Readonly<Record<AggregateFunction, AggregateWriter>> = {
  count: plain("count"),
  countDistinct,
  approxCountDistinct(call) {
    if (!call.dialect.hasHll) return countDistinct(call);
    const sketch = overWholeValues((value) => sql`hll_add_agg(hll_hash_text((${value})::text), 14)`, call);
    return sql`round(hll_cardinality(${sketch}))::bigint`;
  },
  sum: (call) => filtered(sql`sum(${exactInput(call)})`, call.filter),
  avg: plain("avg"),
  min: plain("min"),
  max: plain("max"),
  stddev: (call) => castTo(filtered(sql`stddev_samp(${exactInput(call)})`, call.filter), "float8"),
  percentile(call) {
    const fraction = parameter(String(call.aggregate.fraction), "float8");
    return filtered(
      sql`percentile_cont(${fraction}) within group (order by (${exactInput(call)})::float8)`,
      call.filter,
    );
  },
  discretePercentile: ({ aggregate, inputs: [input], filter }) =>
    filtered(
      sql`percentile_disc(${parameter(String(aggregate.fraction), "float8")}) within group (order by ${input})`,
      filter,
    ),
  first: byOrder("asc"),
  last: byOrder("desc"),
  custom({ aggregate, inputs }) {
    const template = assertDefined(aggregate.template, "an aggregate's SQL");
    return sql`(${templateSql(mapTemplate(template, (index) => assertDefined(inputs[index], "an input")))})`;
  },
};
