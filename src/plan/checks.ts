// Questions about whether the data is as the model says.

import type { Column, Entity, Hop } from "../model/types.ts";
import { modelFilter } from "../query/filter/entity-filter.ts";
import { column, numbered, op, pairwise, select } from "./build.ts";
import type { Select } from "./nodes.ts";
import type { PlanContext } from "./plan-context.ts";
import { conditionExprs } from "./tables/conditions.ts";
import { declaredColumns, sourceRows } from "./tables/entity-rows.ts";
import { JoinScope } from "./tables/join-scope.ts";
import { endsOf } from "./tables/links.ts";

function wholeTable(planning: PlanContext, entity: Entity): JoinScope {
  return new JoinScope(planning, entity, sourceRows(planning, entity));
}

/** No rows: it only has to be accepted. */
export function planProbe(planning: PlanContext, entity: Entity): Select {
  const scope = wholeTable(planning, entity);
  return scope.select({ columns: declaredColumns(scope.root, entity), limit: 0 });
}

/** A row if two of the rows that a hop can land on have the same ends. */
export function planDuplicate(planning: PlanContext, hop: Hop): Select {
  const scope = wholeTable(planning, hop.target);
  const values = endsOf(planning, scope.root, hop);
  const scoped = hop.where ? conditionExprs(scope, modelFilter(planning.context, hop.target, hop.where)) : [];
  const where = [...values.map((value) => op("isNotNull", value)), ...scoped];
  const from = planning.table(
    scope.select({ columns: { ...numbered("key", values), rows: op("countRows") }, where, groupBy: values.length }),
    "keys",
  );
  return select({
    from,
    columns: {},
    where: [op("greater", column(from, "rows"), { kind: "number", value: 1 })],
    limit: 1,
  });
}

/** A row if the column holds a NULL. */
export function planNull(planning: PlanContext, entity: Entity, { databaseName }: Column): Select {
  const scope = wholeTable(planning, entity);
  return scope.select({ columns: {}, where: [op("isNull", column(scope.root, databaseName))], limit: 1 });
}

/** A row if a reference leads nowhere. */
export function planOrphan(planning: PlanContext, owner: Entity, hop: Hop): Select {
  const [scope, { root }] = [wholeTable(planning, owner), wholeTable(planning, hop.target)];
  const [own, theirs] = [scope.startsOf(hop), endsOf(planning, root, hop)];
  scope.join({ kind: "left", table: root, on: pairwise("equal", own, theirs) });
  return scope.select({
    columns: {},
    where: [...own.map((value) => op("isNotNull", value)), ...theirs.map((value) => op("isNull", value))],
    limit: 1,
  });
}
