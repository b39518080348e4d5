// The rows that a grouping starts from.

import { keyExpressions } from "../../model/expression.ts";
import { endOf } from "../../model/route.ts";
import type { Entity, Route } from "../../model/types.ts";
import { column, op, select } from "../build.ts";
import type { Expr, RelationNode } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { declaredColumns, entityRows, isRestricted } from "../tables/entity-rows.ts";
import { hopsOf, JoinScope } from "../tables/join-scope.ts";
import { hopRows } from "../tables/links.ts";
import type { GroupedFacts } from "./grouped-facts.ts";

const ROW_NUMBER = "_rowNumber";

function numberedRows(planning: PlanContext, entity: Entity): RelationNode {
  const from = planning.table(entityRows(planning, entity), entity.name);
  const number: Expr = { kind: "window", of: op("rowNumber"), window: { partition: [] } };
  return select({ from, columns: { ...declaredColumns(from, entity), [ROW_NUMBER]: number } });
}

/**
 * Whether the table at the end of `route` may be read without the facts. Where only the facts have a policy, it is all that
 * keeps one tenant's rows from another's, so it has to be passed. A policy on the way on to `subject` will do too.
 */
export function mayReadDirectly(planning: PlanContext, facts: Entity, route: Route, subject: Route = route): boolean {
  const entities = [facts, ...hopsOf(subject).map(({ target }) => target)];
  const skipped = hopsOf(route).length;
  const isGuarded = (entity: Entity): boolean =>
    isRestricted(planning, entity) || (entity.source.kind === "sql" && typeof entity.source.sql === "function");
  return skipped > 0 && (!entities.slice(0, skipped).some(isGuarded) || entities.slice(skipped).some(isGuarded));
}

/** The rows at the end of a route, on which expressions of the facts can be read. */
export function scopeAtEnd(planning: PlanContext, facts: Entity, route: Route): JoinScope {
  const last = hopsOf(route).at(-1);
  return new JoinScope(planning, endOf(facts, route), last && hopRows(planning, last), hopsOf(route));
}

/** The facts, or a cohort's events. With `identified`, facts that have no key are numbered for `factIdentity`. */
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
  // Reading the events directly is no rewrite: it makes a customer whose invoice has no lines a member.
  const scope = mayReadDirectly(planning, entity, events.route, events.subject)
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
