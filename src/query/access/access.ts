// Which members a caller may use. A member is closed when anything that it is computed from is.

import { formulaParts } from "../../model/declare/metric.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { partsOf } from "../../model/expression.ts";
import { membersAlong, valuesBehind } from "../../model/members-behind.ts";
import type { Caller, Cube, Dimension, Entity, Expression, Field, Metric, Relation } from "../../model/types.ts";
import { mayRead, mayUse } from "../context.ts";

export function mayUseCube(caller: Caller, cube: Cube): boolean {
  return (
    mayUse(caller, cube) && factCubesOf(cube).every((facts) => mayUse(caller, facts) && mayUse(caller, facts.entity))
  );
}

export function mayUseField(caller: Caller, entity: Entity, field: Field): boolean {
  if (!mayUse(caller, field)) return false;
  if (field.kind === "sql") return mayRead(caller, field.expression);
  return field.needs.every((name) => {
    const needed = entity.fields.get(name);
    return needed !== undefined && mayUseField(caller, entity, needed);
  });
}

export function mayFollow(caller: Caller, relation: Relation): boolean {
  // Following a relation shows the value of the columns that it joins by.
  const columnsOpen = relation.hops.every(
    ({ target, from, to }) =>
      from.every((expression) => mayRead(caller, expression)) &&
      to.every(({ key }) => mayUse(caller, target.fields.get(key) ?? {})),
  );
  return columnsOpen && membersAlong(relation).every((member) => mayUse(caller, member));
}

export function mayUseDimension(caller: Caller, cube: Cube, { name }: Dimension): boolean {
  return factCubesOf(cube).every((facts) => {
    const dimension = facts.dimensions.get(name);
    if (!dimension) return true;
    // The value that orders a dimension shows in cursors, so it must be readable too.
    const values = [
      ...dimension.expressions,
      ...(dimension.order && "by" in dimension.order ? [dimension.order.by] : []),
    ];
    return mayUse(caller, dimension) && values.every((value) => mayRead(caller, value) && mayUseSources(caller, value));
  });
}

function mayUseSources(caller: Caller, value: Expression): boolean {
  return partsOf(value).every(
    (part) =>
      part.kind !== "metricOf" || (mayUseCube(caller, part.source.from()) && mayUseMetric(caller, part.source.metric)),
  );
}

export function mayUseMetric(caller: Caller, metric: Metric, formula = metric.sample): boolean {
  if (!mayUse(caller, metric)) return false;
  return formulaParts(formula).every((part) => {
    if (part.closedBy?.some((inner) => !mayUse(caller, inner))) return false;
    if (part.kind === "moved") return valuesBehind(part.move).every((value) => mayRead(caller, value));
    if (part.kind === "metric") return mayUse(caller, part.metric);
    if (part.kind !== "aggregate") return true;
    const { inputs, snapshot } = part.aggregate;
    return [...inputs, ...(snapshot ? [snapshot.time, ...snapshot.per] : [])].every((input) => mayRead(caller, input));
  });
}
