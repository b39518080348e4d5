import { type SQL, sql } from "drizzle-orm";
import type { Operation } from "../../plan/nodes.ts";
import { list, literal } from "./fragments.ts";

type OperationWriter = (args: readonly SQL[]) => SQL;

function infix(operator: string, ifNone = ""): OperationWriter {
  return (args) => {
    if (args.length > 1) return sql`(${list(args, ` ${operator} `)})`;
    return args[0] ?? sql.raw(ifNone);
  };
}

function call(fn: string): OperationWriter {
  return (args) => sql`${sql.raw(fn)}(${list(args)})`;
}

function caseWhen(args: readonly SQL[]): SQL {
  const parts = args.map((arg, index) => {
    if (index % 2 === 1) return sql`then ${arg}`;
    return index === args.length - 1 ? sql`else ${arg}` : sql`when ${arg}`;
  });
  return sql`case ${list(parts, " ")} end`;
}

export const OPERATIONS: Readonly<Record<Operation, OperationWriter>> = {
  and: infix("and", "true"),
  or: infix("or", "false"),
  not: ([of]) => sql`(${of} is not true)`,
  equal: infix("="),
  // IS NOT DISTINCT FROM would force a nested loop. Arrays compare NULLs as equal, and can be hashed.
  same: ([left, right]) => sql`(array[${left}] = array[${right}])`,
  // An array of a NULL array is as empty as an array of an empty one.
  sameArray: ([left, right]) => sql`(array[${left}] = array[${right}] and (${left} is null) = (${right} is null))`,
  less: infix("<"),
  greater: infix(">"),
  atMost: infix("<="),
  atLeast: infix(">="),
  isNull: ([of]) => sql`(${of} is null)`,
  isFinite: ([of]) => sql`isfinite(${of})`,
  isNotNull: ([of]) => sql`(${of} is not null)`,
  tuple: (args) => sql`(${list(args)})`,
  add: infix("+"),
  subtract: infix("-"),
  multiply: infix("*"),
  divide: ([left, right]) => sql`(${left} / nullif(${right}, 0))`,
  change: ([left, right]) => sql`((${left} - ${right}) / nullif(abs(${right}), 0))`,
  seconds: ([of]) => sql`extract(epoch from ${of})::numeric`,
  modulo: infix("%"),
  bin: ([of, width]) => sql`round(${of} - (${of} % ${width} + ${width}) % ${width}, scale(${width}))`,
  series: call("generate_series"),
  elements: call("unnest"),
  elementPlaces: ([of]) => sql`generate_series(1, cardinality(${of}))`,
  placeAmong: call("width_bucket"),
  itemAt: ([array, place]) => sql`(${array})[${place}]`,
  justBefore: ([of]) => sql`(${of} - interval '1 microsecond')`,
  coalesce: call("coalesce"),
  greatest: call("greatest"),
  least: call("least"),
  case: caseWhen,
  inZone: infix("at time zone"),
  // Escaped backslashes are spelt another way first, so that what follows one is not taken for an escape.
  parsedJson: ([of]) =>
    sql`replace(replace((${of})::text, ${sql.raw(literal("\\\\"))}, ${sql.raw(literal("\\u005c"))}), ${sql.raw(literal("\\u0000"))}, ${sql.raw(literal("\\u001a"))})::jsonb`,
  true: () => sql`true`,
  null: () => sql`null`,
  countRows: () => sql`count(*)`,
  sum: call("sum"),
  min: call("min"),
  max: call("max"),
  anyTrue: call("bool_or"),
  rowNumber: call("row_number"),
  rank: call("rank"),
  lag: call("lag"),
  lead: call("lead"),
  firstValue: call("first_value"),
  lastValue: call("last_value"),
};
