// Questions about whether the data is as the model says.
import type { Column, Entity, Expression, Hop } from "../model/types.ts";
import { column, numbered, op, pairwise, select } from "./build.ts";
import type { Select } from "./nodes.ts";
import type { PlanContext } from "./plan-context.ts";
import { declaredColumns, sourceRows } from "./tables/entity-rows.ts";
import { JoinScope } from "./tables/join-scope.ts";

function wholeTable(planning: PlanContext, entity: Entity): JoinScope {
  return new JoinScope(planning, entity, sourceRows(planning, entity));
}

/** No rows: it only has to be accepted. */
export function planProbe(planning: PlanContext, entity: Entity, expression?: Expression): Select {
  const scope = wholeTable(planning, entity);
  return scope.select({
    columns: expression ? { value: scope.anyValues(expression) } : declaredColumns(scope.root, entity),
    limit: 0,
  });
}

/** A row if two rows share these columns' values. */
export function planDuplicate(planning: PlanContext, entity: Entity, columns: readonly Column[]): Select {
  const scope = wholeTable(planning, entity);
  const values = columns.map(({ databaseName }) => column(scope.root, databaseName));
  const where = values.map((value) => op("isNotNull", value));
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
export function planOrphan(planning: PlanContext, owner: Entity, { from, to, target }: Hop): Select {
  const [scope, { root }] = [wholeTable(planning, owner), wholeTable(planning, target)];
  const [own, theirs] = [scope.values(from), to.map(({ databaseName }) => column(root, databaseName))];
  scope.join({ kind: "left", table: root, on: pairwise("equal", own, theirs) });
  return scope.select({
    columns: {},
    where: [...own.map((value) => op("isNotNull", value)), ...theirs.map((value) => op("isNull", value))],
    limit: 1,
  });
}
