// An aggregate as partial state, merge and finish.
import { ignoresRepeats } from "../model/build-aggregate.ts";
import { routesOf } from "../model/expression.ts";
import { isToMany } from "../model/route.ts";
import type { Aggregate } from "../model/types.ts";
import type { Condition } from "../query/condition.ts";
import { isAlways } from "../query/logic.ts";
import { cast, column, labelled, number, op } from "./build.ts";
import { conditionExpr } from "./conditions.ts";
import type { Columns, Expr, Table } from "./nodes.ts";
import type { Scope } from "./scope.ts";

/** One aggregated column of a grouping. */
export interface Slot {
  readonly id: string;
  readonly label: string;
  readonly aggregate: Aggregate;
  readonly narrow: Condition;
}

/** Which rows an aggregate runs over. Aggregates of one grain can share a scan. */
export type Grain = "facts" | "fanned" | "related" | "snapshot";

export function grainOf({ fn, inputs, identity, snapshot }: Aggregate): Grain {
  if (snapshot) return "snapshot";
  if (identity.length > 0 && !ignoresRepeats(fn)) return "related";
  return inputs.flatMap(routesOf).some(isToMany) ? "fanned" : "facts";
}

export function narrowing(scope: Scope, { narrow }: Slot): Expr | undefined {
  return isAlways(narrow) ? undefined : conditionExpr(scope, narrow);
}

export function stateColumns(scope: Scope, slots: readonly Slot[]): Columns {
  const stateOf = (slot: Slot): Expr => ({
    kind: "aggregate",
    aggregate: slot.aggregate,
    inputs: scope.values(slot.aggregate.inputs),
    filter: narrowing(scope, slot),
  });
  return Object.fromEntries(slots.map((slot) => [slot.id, labelled(slot.label, stateOf(slot))]));
}

export function merged({ fn }: Aggregate, state: Expr): Expr {
  return op(fn === "min" || fn === "max" ? fn : "sum", state);
}

export function mergedColumns(states: Table, slots: readonly Slot[]): Columns {
  return Object.fromEntries(slots.map(({ id, aggregate }) => [id, merged(aggregate, column(states, id))]));
}

/** The value that callers see. A cell with no facts has no state: its count is 0 and the rest are NULL. */
export function finished({ fn, type }: Aggregate, state: Expr): Expr {
  if (fn === "count" || fn === "countDistinct" || fn === "approxCountDistinct") return op("coalesce", state, number(0));
  return fn === "sum" && type.kind === "float" ? cast(state, type) : state;
}
