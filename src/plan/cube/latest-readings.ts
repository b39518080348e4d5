// A balance's facts: each thing's latest reading, which is found before the query's keys and filters apply.

import { allOf, atomsOf, conjunctsOf } from "../../common/logic.ts";
import { keyExpressions, routesOf } from "../../model/expression.ts";
import { endOf, isToMany, sharedPrefix, startsWith } from "../../model/route.ts";
import type { Entity, Expression, Snapshot } from "../../model/types.ts";
import type { Condition } from "../../query/filter/condition.ts";
import type { Cell, Readings } from "../../query/resolved/cell.ts";
import { keyValue } from "../../query/resolved/key.ts";
import { column, number, op } from "../build.ts";
import type { Expr, Window } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { declaredColumns } from "../tables/entity-rows.ts";
import { JoinScope } from "../tables/join-scope.ts";
import { asKey } from "./group-keys.ts";
import type { GroupedFacts } from "./grouped-facts.ts";

const [NEXT, PLACE] = ["_nextReading", "_placeFromLast"];

/** The order of a thing's readings. Unless ties are added up, it has to break every one that could change a value. */
export function readingOrder(
  entity: Entity,
  { time, sumsTies }: Snapshot,
  values: readonly Expression[],
): Expression[] {
  if (sumsTies) return [time];
  return [time, ...(entity.key.length > 0 ? keyExpressions(entity) : values)];
}

/** True for a value that all the readings of a thing share, such as an account's region. */
export function describesThing(entity: Entity, { per }: Snapshot, value: Expression): boolean {
  const route = sharedPrefix(per.flatMap(routesOf));
  const ids = per.map(({ id }) => id);
  const key = keyExpressions(endOf(entity, route), route);
  const isRecord = key.length > 0 && key.every(({ id }) => ids.includes(id));
  return (
    ids.includes(value.id) ||
    (isRecord && value.kind === "column" && startsWith(value.route, route) && !isToMany(value.route))
  );
}

/** The parts of a filter that all the readings of a thing pass or fail together. */
function testsOfThing(entity: Entity, snapshot: Snapshot, filter: Condition): Condition {
  return allOf(
    conjunctsOf(filter).filter((part) =>
      atomsOf(part).every((test) => test.kind === "test" && describesThing(entity, snapshot, test.value.expression)),
    ),
  );
}

/**
 * The readings as a scope. Where the cell's range goes along their time, each is the latest for the ranges that end
 * before its `next`, which is the slice of the thing's next reading. Otherwise the scope has only the last ones.
 */
export function readingsScope(
  planning: PlanContext,
  { facts, filter }: GroupedFacts,
  readings: Readings,
  snapshot: Snapshot,
  values: readonly Expression[],
  range: Cell["range"],
): { scope: JoinScope; next?: Expr } {
  const { entity } = facts;
  const all = new JoinScope(planning, entity);
  all.where(...conditionExprs(all, readings.filter));
  if (planning.isEnabled("filterThingsFirst"))
    all.where(...conditionExprs(all, testsOfThing(entity, snapshot, filter)));
  const slice = range?.slice.attribute.dimension.name === readings.along ? range.slice : undefined;
  const window: Window = {
    partition: all.values(snapshot.per),
    order: all
      .values(readingOrder(entity, snapshot, values))
      .map((by) => ({ by, descending: !slice, nulls: slice ? "first" : "last" })),
  };
  const own = slice && keyValue(facts, slice);
  const of = own ? op("lead", asKey(all, slice, own, all.read(own))) : op("rowNumber");
  const columns = {
    ...declaredColumns(all.root, entity),
    [slice ? NEXT : PLACE]: { kind: "window", of, window } as const,
  };
  const scope = new JoinScope(planning, entity, all.select({ columns }));
  if (slice) return { scope, next: column(scope.root, NEXT) };
  scope.where(op("equal", column(scope.root, PLACE), number(1)));
  return { scope };
}
