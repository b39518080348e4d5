import { assertDefined } from "../../common/errors.ts";
import type { TimeRange } from "../../query/resolved/cell.ts";
import { type Key, unitOf } from "../../query/resolved/key.ts";
import { column, columnsOf, numbered, op, readNumbered, select } from "../build.ts";
import { type Aggregation, merged } from "../cube/aggregations.ts";
import type { Expr, Select, Table, Window } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { runOf } from "./range-bounds.ts";

/**
 * The rewrite `runningWindows`: trailing and cumulative metrics as a window over grouped states. The cells that rows
 * ask for (`targets`) join them with no state of their own, since they may have no facts.
 */
export function runningStates(
  planning: PlanContext,
  states: Table,
  targets: Select,
  {
    keys,
    range,
    aggregations,
  }: { readonly keys: readonly Key[]; readonly range: TimeRange; readonly aggregations: readonly Aggregation[] },
): Select {
  const names = aggregations.map(({ id }) => id);
  const keyNames = Object.keys(targets.columns);
  const wanted = planning.table(targets, "targets");
  const operands = [
    select({ from: states, columns: { ...columnsOf(states, [...keyNames, ...names]), wanted: op("or") } }),
    select({
      from: wanted,
      columns: {
        ...columnsOf(wanted, keyNames),
        ...Object.fromEntries(names.map((name) => [name, op("null")])),
        wanted: op("true"),
      },
    }),
  ];
  const from = planning.table({ kind: "set", operator: "unionAll", operands }, "periods");
  const values = readNumbered(from, "key", keys);
  const axis = assertDefined(values.at(-1), "a slice");
  const { start, slice } = range;
  const over: Window = {
    partition: [...values.slice(0, -1), ...runOf(axis, range)],
    order: [{ by: axis }],
    frame: start.kind === "periods" ? { unit: unitOf(slice), count: start.count - 1 } : undefined,
  };
  const running = aggregations.map(({ id, aggregate }): [string, Expr] => [
    id,
    { kind: "window", of: merged(aggregate, column(from, id)), window: over },
  ]);
  const columns = { ...numbered("key", values), ...Object.fromEntries(running), wanted: column(from, "wanted") };
  const all = planning.table(select({ from, columns, where: [op("isNotNull", axis)] }), "running");
  return select({ from: all, columns: columnsOf(all, [...keyNames, ...names]), where: [column(all, "wanted")] });
}
