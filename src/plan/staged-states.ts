// Aggregates whose rows have to be prepared first: repeated per period, made distinct, or cut to the last reading.
import { ignoresRepeats } from "../model/build-aggregate.ts";
import { present } from "../model/errors.ts";
import type { Expression } from "../model/types.ts";
import type { TimeWindow } from "../query/cell.ts";
import { column, columnsOf, number, numbered, op, readNumbered, select } from "./build.ts";
import { type GroupedFacts, groupFacts } from "./group-keys.ts";
import type { Columns, Expr, Select } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { Scope } from "./scope.ts";
import { grainOf, narrowing, type Slot } from "./slots.ts";
import { inWindow } from "./time-steps.ts";

export interface WindowTargets {
  readonly window: TimeWindow;
  /** The periods that rows ask for, in a column `target`. */
  readonly periods: Select;
}

/** Repeats each row for every target period whose window holds it, with that period as its key. */
function perTarget(planner: Planner, rows: Select, axisName: string, { window, periods }: WindowTargets): Select {
  const [from, targets] = [planner.table(rows, "facts"), planner.table(periods, "targets")];
  const [own, target] = [column(from, axisName), column(targets, "target")];
  const on = inWindow(own, target, window);
  const columns = { ...columnsOf(from, Object.keys(rows.columns)), [axisName]: target };
  return select({ from, joins: [{ kind: "inner", table: targets, on }], columns });
}

/** One row per group and related row: an invoice with three Rock lines is one row of Rock. */
function oncePerGroup(planner: Planner, rows: Select, flags: readonly string[]): Select {
  const from = planner.table(rows, "facts");
  const kept = Object.keys(rows.columns).filter((name) => !flags.includes(name));
  const anyFact = Object.fromEntries(flags.map((flag) => [flag, op("anyTrue", column(from, flag))]));
  return select({ from, columns: { ...columnsOf(from, kept), ...anyFact }, groupBy: kept.length });
}

function lastReadings(
  planner: Planner,
  rows: Select,
  partition: readonly string[],
  time: string,
  descending: boolean,
): Select {
  const from = planner.table(rows, "facts");
  const names = Object.keys(rows.columns);
  const window = {
    partition: partition.map((name) => column(from, name)),
    order: [{ by: column(from, time), descending, nulls: "last" } as const],
  };
  const columns: Columns = { ...columnsOf(from, names), place: { kind: "window", of: op("rank"), window } };
  const ranked = planner.table(select({ from, columns }), "ranked");
  return select({
    from: ranked,
    columns: columnsOf(ranked, names),
    where: [op("equal", column(ranked, "place"), number(1))],
  });
}

/** The same columns as `factStates`, for slots of one grain. */
export function stagedStates(
  planner: Planner,
  grouped: GroupedFacts,
  slots: readonly Slot[],
  targets?: WindowTargets,
): Select {
  const { aggregate: model } = present(slots[0], "a slot");
  const { snapshot } = model;
  const isRelated = grainOf(model) === "related";
  const scope = new Scope(planner, grouped.facts.entity);
  const columns: Record<string, Expr> = { ...numbered("k", groupFacts(scope, grouped)) };
  const keyNames = Object.keys(columns);
  const names = new Map<string, string>();
  const carry = (expression: Expression): string => {
    const name = names.get(expression.id) ?? `x${names.size}`;
    names.set(expression.id, name);
    columns[name] ??= scope.value(expression);
    return name;
  };
  if (isRelated) model.identity.forEach(carry);
  const readings = snapshot && { per: snapshot.per.map(carry), time: carry(snapshot.time) };
  const staged = slots.map((slot) => ({
    slot,
    inputs: slot.aggregate.inputs.map(carry),
    filter: narrowing(scope, slot),
    flag: `f${slot.name}`,
  }));
  const flagged = staged.flatMap(({ filter, flag }) => (filter ? [[flag, filter] as const] : []));
  const flags = flagged.map(([flag]) => flag);

  let rows = scope.select({ columns: { ...columns, ...Object.fromEntries(flagged) } });
  const isDistinct = isRelated || slots.every(({ aggregate }) => ignoresRepeats(aggregate.fn));
  if (targets) {
    const axisName = `k${grouped.keys.findIndex((key) => key.id === targets.window.axis.id)}`;
    rows = perTarget(planner, isDistinct ? oncePerGroup(planner, rows, flags) : rows, axisName, targets);
  }
  if (isRelated) rows = oncePerGroup(planner, rows, flags);
  if (readings)
    rows = lastReadings(planner, rows, [...keyNames, ...readings.per], readings.time, snapshot.take === "last");

  const from = planner.table(rows, "staged");
  const states = staged.map(({ slot, inputs, filter, flag }): [string, Expr] => [
    slot.name,
    {
      kind: "aggregate",
      aggregate: slot.aggregate,
      inputs: inputs.map((name) => column(from, name)),
      filter: filter && column(from, flag),
    },
  ]);
  return select({
    from,
    columns: { ...numbered("k", readNumbered(from, "k", keyNames)), ...Object.fromEntries(states) },
    groupBy: keyNames.length,
  });
}
