import { type SQL, sql } from "drizzle-orm";
import { present } from "../model/errors.ts";
import { partsOf } from "../model/expression.ts";
import { mapTemplate } from "../model/template.ts";
import type { Aggregate } from "../model/types.ts";
import type { Dialect } from "./dialect.ts";
import { castTo, list, parameter } from "./fragments.ts";
import { templateSql } from "./template.ts";

function filtered(call: SQL, ...conditions: readonly (SQL | undefined)[]): SQL {
  const stated = conditions.filter((condition) => condition !== undefined);
  return stated.length === 0 ? call : sql`${call} filter (where ${list(stated, " and ")})`;
}

/** SQL over floats gives a float, whatever type the model declares for it. */
function mayBeFloat({ inputs: [input] }: Aggregate): boolean {
  const parts = input && ["float", "decimal"].includes(input.type.kind) ? partsOf(input) : [];
  return parts.some(({ type }) => type.kind === "float");
}

/**
 * Floats are added as exact numbers, so that the order of the additions cannot change the result between pages.
 * They go by way of their text: a direct cast keeps only 15 digits, and widening a `real` makes 19.99 into 19.9899997.
 */
function summable(input: SQL, aggregate: Aggregate): SQL {
  return mayBeFloat(aggregate) ? sql`(${input})::text::numeric` : input;
}

function byOrder({ fn, type }: Aggregate, [value, ...order]: readonly SQL[], filter?: SQL): SQL {
  const terms = list(order.map((term) => sql`${term} ${sql.raw(fn === "first" ? "asc" : "desc")} nulls last`));
  // Arrays of different lengths cannot be stacked, but their text can.
  const stacked = type.kind === "array" ? sql`(${value})::text` : value;
  const chosen = sql`(${filtered(sql`array_agg(${stacked} order by ${terms})`, sql`${order[0]} is not null`, filter)})[1]`;
  return type.kind === "array" ? castTo(chosen, type.databaseType) : chosen;
}

export function aggregateSql(dialect: Dialect, aggregate: Aggregate, inputs: readonly SQL[], filter?: SQL): SQL {
  const [input = sql`*`] = inputs;
  const whole = inputs.length > 1 ? sql`row(${list(inputs)})` : input;
  const exists = inputs.length > 1 ? sql`${input} is not null` : undefined;
  switch (aggregate.fn) {
    case "approxCountDistinct":
      if (dialect.hasHll) {
        const sketch = filtered(sql`hll_add_agg(hll_hash_text((${whole})::text), 14)`, exists, filter);
        return sql`round(hll_cardinality(${sketch}))::bigint`;
      }
      return filtered(sql`count(distinct ${whole})`, exists, filter);
    case "countDistinct":
      return filtered(sql`count(distinct ${whole})`, exists, filter);
    case "sum":
      return filtered(sql`sum(${summable(input, aggregate)})`, filter);
    case "stddev":
      return castTo(filtered(sql`stddev_samp(${summable(input, aggregate)})`, filter), "float8");
    case "percentile": {
      const fraction = parameter(String(aggregate.fraction), "float8");
      return filtered(
        sql`percentile_cont(${fraction}) within group (order by (${summable(input, aggregate)})::float8)`,
        filter,
      );
    }
    case "first":
    case "last":
      return byOrder(aggregate, inputs, filter);
    case "custom":
      return sql`(${templateSql(mapTemplate(present(aggregate.template, "an aggregate's SQL"), (index) => present(inputs[index], "an input")))})`;
    default:
      return filtered(sql`${sql.raw(aggregate.fn)}(${input})`, filter);
  }
}
