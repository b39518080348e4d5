import { present } from "../model/errors.ts";
import type { TimeWindow } from "../query/cell.ts";
import type { Key } from "../query/key.ts";
import { column, columnsOf, numbered, op, readNumbered, select } from "./build.ts";
import type { Expr, Select, Table, Window } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { merged, type Slot } from "./slots.ts";
import { resetPeriod } from "./time-steps.ts";

/**
 * The cheap route to trailing and cumulative metrics: a window over grouped states. The cells that rows
 * ask for (`targets`) join them with no state of their own, since they may have no facts.
 */
export function runningStates(
  planner: Planner,
  states: Table,
  targets: Select,
  {
    keys,
    window,
    slots,
  }: { readonly keys: readonly Key[]; readonly window: TimeWindow; readonly slots: readonly Slot[] },
): Select {
  const names = slots.map(({ name }) => name);
  const keyNames = Object.keys(targets.columns);
  const wanted = planner.table(targets, "targets");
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
  const from = planner.table({ kind: "set", operator: "unionAll", operands }, "periods");
  const values = readNumbered(from, "k", keys);
  const axis = present(values[keys.findIndex((key) => key.id === window.axis.id)], "an axis");
  const run = resetPeriod(axis, window);
  const over: Window = {
    partition: [...values.filter((value) => value !== axis), ...(run ? [run] : [])],
    order: [{ by: axis }],
    frame:
      window.periods === undefined
        ? undefined
        : { unit: present(window.axis.attribute.unit, "an axis"), count: window.periods - 1 },
  };
  const running = slots.map(({ name, aggregate }): [string, Expr] => [
    name,
    { kind: "window", of: merged(aggregate, column(from, name)), window: over },
  ]);
  const columns = { ...numbered("k", values), ...Object.fromEntries(running), wanted: column(from, "wanted") };
  const all = planner.table(select({ from, columns, where: [op("isNotNull", axis)] }), "running");
  return select({ from: all, columns: columnsOf(all, [...keyNames, ...names]), where: [column(all, "wanted")] });
}
