// Questions about whether a rollup's table still holds what the facts would give.

import { assertDefined } from "../../common/errors.ts";
import { ALWAYS, allOf, atom } from "../../common/logic.ts";
import { storedColumns } from "../../model/build/build-rollup.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { Expression, FactCube, Rollup } from "../../model/types.ts";
import { type Condition, tested } from "../../query/filter/condition.ts";
import { columnsOf, op, select } from "../build.ts";
import type { RelationNode, Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { JoinScope } from "../tables/join-scope.ts";
import { planRollupRows } from "./rollup-choice.ts";
import { RollupReader } from "./rollup-reader.ts";

/** Gives a row if there are more facts than `most`. */
export function planExceeds(planning: PlanContext, { entity }: FactCube, most: number): Select {
  return new JoinScope(planning, entity).select({ columns: {}, limit: 1, offset: most });
}

/** Gives a row if the table and the facts differ in the periods that pass `times`. */
export function planDifference(
  planning: PlanContext,
  facts: FactCube,
  rollup: Rollup,
  table: RelationNode,
  times: Condition,
): Select {
  const fresh = { name: planning.name("fresh"), rows: planRollupRows(planning, facts, rollup, times) };
  const names = Object.keys(fresh.rows.columns);
  const computed = planning.use(fresh.name);
  const reader = new RollupReader(planning, facts, rollup, table);
  const where = reader.where({ facts, keys: [], filter: times, wanted: new Map(), forks: [] }, []);
  const sides = [
    select({ from: computed, columns: columnsOf(computed, names) }),
    reader.scope.select({ columns: columnsOf(reader.scope.root, storedColumns(rollup)), where }),
  ];
  const operands = [sides, sides.toReversed()].map((pair) =>
    select({ from: planning.table({ kind: "set", operator: "except", operands: pair }, "surplus"), columns: {} }),
  );
  const from = planning.table({ kind: "set", operator: "unionAll", operands }, "differences");
  return select({ with: [fresh], from, columns: {}, limit: 1 });
}

/** The facts' key, if it is one whole number, which newer facts are then taken to have higher. */
export function serialKey({ entity }: FactCube): Expression | undefined {
  const [key, other] = entity.key.length > 0 ? keyExpressions(entity) : [];
  return !other && key && ["integer", "bigint"].includes(key.type.kind) ? key : undefined;
}

export function planLastKey(planning: PlanContext, facts: FactCube): Select {
  const scope = new JoinScope(planning, facts.entity);
  return scope.select({ columns: { last: op("max", scope.value(assertDefined(serialKey(facts), "a key"))) } });
}

/** How many facts pass `times`; with `lastKey`, of those with a higher key. */
export function planFactCount(planning: PlanContext, facts: FactCube, times: Condition, lastKey?: string): Select {
  const scope = new JoinScope(planning, facts.entity);
  const isNew =
    lastKey === undefined
      ? ALWAYS
      : tested({ expression: assertDefined(serialKey(facts), "a key") }, atom({ test: "gt", operand: lastKey }));
  return scope.select({ columns: { count: op("countRows") }, where: conditionExprs(scope, allOf([isNew, times])) });
}
