// What is computed from a metric's values on several rows: ranks, and aggregates of aggregates.
import type { AggregateFunction } from "../../model/aggregate-kinds.ts";
import { typeNamed } from "../../model/value-type.ts";
import type { ResolvedAcross, ResolvedRank } from "../../query/resolved/formula.ts";
import type { Key } from "../../query/resolved/key.ts";
import { cast, column, converted, exactly, number, numbered, op, readNumbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Columns, Expr, Select, Table } from "../nodes.ts";

/** `from` has the keys and the metric. A null value has no rank, and nor has the merged row of a `top`. */
export function rankedRows(from: Table, { keys, over, descending }: ResolvedRank): Select {
  const read = (key: Key): Expr => column(from, columnId("key", keys.indexOf(key)));
  const by = column(from, columnId("metric", 0));
  const window = { partition: keys.filter((key) => !over.includes(key)).map(read), order: [{ by, descending }] };
  return select({
    from,
    columns: { ...numbered("key", readNumbered(from, "key", keys)), rank: { kind: "window", of: op("rank"), window } },
    where: [op("isNotNull", by), ...over.filter(({ isOtherFlag }) => isOtherFlag).map((flag) => op("not", read(flag)))],
  });
}

function aggregated(fn: AggregateFunction, of: Expr, fraction?: number): Expr {
  const aggregate = { id: fn, fn, type: typeNamed("decimal"), inputs: [], identity: [], fraction };
  return { kind: "aggregate", aggregate, inputs: [of] };
}

/** Floats are added up as the exact numbers that they print, and rounded once. */
export function statesTaken(
  { take, fraction = 0.5, of: { type } }: ResolvedAcross,
  of: Expr,
  per: readonly Expr[],
): Columns {
  if (take === "min" || take === "max") return { taken: op(take, of) };
  if (take === "first" || take === "last")
    return {
      taken: {
        kind: "aggregate",
        aggregate: { id: take, fn: take, type, inputs: [], identity: [] },
        inputs: [of, ...per],
      },
    };
  if (take === "count") return { groups: aggregated("count", of) };
  const exact = converted(of, type, typeNamed("decimal"));
  if (take === "median" || take === "percentile") return { taken: aggregated("percentile", exact, fraction) };
  return { taken: op("sum", exact), ...(take === "avg" && { groups: aggregated("count", of) }) };
}

export function valueTaken({ take, of: { type } }: ResolvedAcross, states: Table): Expr {
  const [taken, groups] = [column(states, "taken"), column(states, "groups")];
  if (take === "count") return op("coalesce", groups, number(0));
  if (take === "avg") return cast(op("divide", taken, exactly(groups)), typeNamed("float"));
  return take === "sum" && type.kind === "float" ? cast(taken, typeNamed("float")) : taken;
}
