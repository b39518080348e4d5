// The rows that a grouping starts from.
import { keyExpressions } from "../model/expression.ts";
import { endOf } from "../model/route.ts";
import type { Entity } from "../model/types.ts";
import type { CohortEvents } from "../query/cell.ts";
import { column, op, select } from "./build.ts";
import { declaredColumns, entityRows, isRestricted } from "./entity-rows.ts";
import type { GroupedFacts } from "./grouped-facts.ts";
import type { Expr, Rows } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { hopsOf, Scope } from "./scope.ts";

const ROW_NUMBER = "_rowNumber";

function numberedRows(planner: Planner, entity: Entity): Rows {
  const from = planner.table(entityRows(planner, entity), entity.name);
  const number: Expr = { kind: "window", of: op("rowNumber"), window: { partition: [] } };
  return select({ from, columns: { ...declaredColumns(from, entity), [ROW_NUMBER]: number } });
}

/** Where only the facts have a policy, it is all that keeps one tenant's members from another's, so it has to be passed. */
function readsEventsDirectly(planner: Planner, facts: Entity, { route, subject }: CohortEvents): boolean {
  const entities = [facts, ...hopsOf(subject).map(({ target }) => target)];
  const skipped = hopsOf(route).length;
  const isGuarded = (entity: Entity): boolean =>
    isRestricted(planner, entity) || (entity.source.kind === "sql" && typeof entity.source.sql === "function");
  return skipped > 0 && (!entities.slice(0, skipped).some(isGuarded) || entities.slice(skipped).some(isGuarded));
}

/** With `identified`, `factIdentity` can be read of it. */
export function factScope(planner: Planner, { facts: { entity }, events }: GroupedFacts, identified = false): Scope {
  if (!events)
    return new Scope(
      planner,
      entity,
      identified && entity.key.length === 0 ? numberedRows(planner, entity) : undefined,
    );
  const scope = readsEventsDirectly(planner, entity, events)
    ? new Scope(planner, endOf(entity, events.route), undefined, hopsOf(events.route))
    : new Scope(planner, entity);
  scope.where(op("isNotNull", scope.value(events.time)));
  return scope;
}

/** What tells one fact from another: its key, or its number where it has none. */
export function factIdentity(scope: Scope): Expr[] {
  const { entity, root } = scope;
  return entity.key.length > 0 ? scope.values(keyExpressions(entity)) : [column(root, ROW_NUMBER)];
}
