// The rows that a grouping starts from.
import { keyExpressions } from "../../model/expression.ts";
import { endOf } from "../../model/route.ts";
import type { Entity } from "../../model/types.ts";
import type { CohortEvents } from "../../query/metrics/cell.ts";
import { column, op, select } from "../build.ts";
import type { Expr, Rows } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { declaredColumns, entityRows, isRestricted } from "../tables/entity-rows.ts";
import { hopsOf, JoinScope } from "../tables/join-scope.ts";
import type { GroupedFacts } from "./grouped-facts.ts";

const ROW_NUMBER = "_rowNumber";

function numberedRows(planning: PlanContext, entity: Entity): Rows {
  const from = planning.table(entityRows(planning, entity), entity.name);
  const number: Expr = { kind: "window", of: op("rowNumber"), window: { partition: [] } };
  return select({ from, columns: { ...declaredColumns(from, entity), [ROW_NUMBER]: number } });
}

/** Where only the facts have a policy, it is all that keeps one tenant's members from another's, so it has to be passed. */
function readsEventsDirectly(planning: PlanContext, facts: Entity, { route, subject }: CohortEvents): boolean {
  const entities = [facts, ...hopsOf(subject).map(({ target }) => target)];
  const skipped = hopsOf(route).length;
  const isGuarded = (entity: Entity): boolean =>
    isRestricted(planning, entity) || (entity.source.kind === "sql" && typeof entity.source.sql === "function");
  return skipped > 0 && (!entities.slice(0, skipped).some(isGuarded) || entities.slice(skipped).some(isGuarded));
}

/** With `identified`, `factIdentity` can be read of it. */
export function factScope(
  planning: PlanContext,
  { facts: { entity }, events }: GroupedFacts,
  identified = false,
): JoinScope {
  if (!events)
    return new JoinScope(
      planning,
      entity,
      identified && entity.key.length === 0 ? numberedRows(planning, entity) : undefined,
    );
  const scope = readsEventsDirectly(planning, entity, events)
    ? new JoinScope(planning, endOf(entity, events.route), undefined, hopsOf(events.route))
    : new JoinScope(planning, entity);
  scope.where(op("isNotNull", scope.value(events.time)));
  return scope;
}

/** What tells one fact from another: its key, or its number where it has none. */
export function factIdentity(scope: JoinScope): Expr[] {
  const { entity, root } = scope;
  return entity.key.length > 0 ? scope.values(keyExpressions(entity)) : [column(root, ROW_NUMBER)];
}
