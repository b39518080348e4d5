// The one place where a table enters a plan, and so where row policies hold.

import { sql } from "drizzle-orm";
import { assertDefined, CuboidError, ModelError } from "../../common/errors.ts";
import { isAlways } from "../../common/logic.ts";
import { isSameTable } from "../../model/drizzle/source.ts";
import { templateOf } from "../../model/drizzle/template.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { Column, Entity, SourceWithColumns } from "../../model/types.ts";
import { forCaller, policyOf } from "../../query/access/policy.ts";
import { cast, column, columnsOf, op, select } from "../build.ts";
import type { Columns, Expr, RelationNode, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { conditionExprs } from "./conditions.ts";
import { guarded } from "./guards.ts";
import { JoinScope } from "./join-scope.ts";

export function declaredColumns(table: Table, { columns }: SourceWithColumns): Columns {
  return columnsOf(
    table,
    [...columns.values()].map(({ databaseName }) => databaseName),
  );
}

/** A column as it can be compared. */
export function comparableColumn({ tuning }: PlanContext, table: Table, entity: Entity, wanted: Column): Expr {
  const own = column(table, wanted.databaseName);
  const databaseType = tuning.storedColumn?.(entity, wanted)?.baseEnum;
  return databaseType ? cast(own, { ...wanted.type, databaseType }) : own;
}

function allKeys(planning: PlanContext, owner: Entity): Expr[] {
  return owner.key.map(({ databaseName }): Expr => {
    const from = planning.table(sourceRows(planning, owner), owner.name);
    return { kind: "collect", rows: select({ from, columns: { key: column(from, databaseName) } }) };
  });
}

export function sourceRows(
  planning: PlanContext,
  { source, columns }: SourceWithColumns,
  batch?: readonly Expr[],
): RelationNode {
  switch (source.kind) {
    case "table":
      return source;
    case "set": {
      const operands = source.operands.map((operand) => {
        const from = planning.table(operandRows(planning, operand), "operand");
        const read = [...columns.values()].map(({ key, databaseName }) => [
          databaseName,
          column(from, operand.columns.get(key)?.databaseName ?? key),
        ]);
        return select({ from, columns: Object.fromEntries(read) });
      });
      return { kind: "set", operator: source.operator, operands };
    }
    case "sql": {
      const query = typeof source.sql === "function" ? forCaller(planning.context, source.sql) : source.sql;
      if (!query)
        throw new CuboidError("FORBIDDEN", "These rows depend on a claim that you lack. Use a token that has it.");
      const own = guarded(
        planning,
        templateOf<Expr>(query, () => undefined),
      );
      // Any of its columns may be an expression, into which a caller's filter would move.
      planning.needsBarriers ||= own.guards.length > 0;
      return { kind: "custom", ...own, isPolicy: typeof source.sql === "function" };
    }
    case "elements": {
      const scope = new JoinScope(planning, source.owner);
      const array = scope.value(source.array);
      const values = [...scope.values(keyExpressions(source.owner)), op("elementPlaces", array), op("elements", array)];
      return scope.select({
        columns: Object.fromEntries(
          [...columns.keys()].map((name, index) => [name, assertDefined(values[index], "a column")]),
        ),
      });
    }
    case "pairs": {
      const slots = new Map<unknown, Expr>();
      const handles = (batch ?? allKeys(planning, source.owner)).map((keys) => {
        const handle = sql``;
        slots.set(handle, keys);
        return handle;
      });
      const template = templateOf(source.sql(...handles), (chunk) => slots.get(chunk));
      return { kind: "custom", ...guarded(planning, template), names: [...columns.keys()] };
    }
  }
}

/** The entities with a policy on a table. Wherever the model's own SQL reads that table, they hold. */
function policiesOn(planning: PlanContext, rows: SourceWithColumns): Entity[] {
  return [...planning.context.model.entities.values()].filter((entity) => entity.policy && isSameTable(entity, rows));
}

/** A table's rows under every policy on it, for a set operation or for the model's own SQL. */
export function operandRows(planning: PlanContext, operand: SourceWithColumns): RelationNode {
  return policiesOn(planning, operand).reduce(
    (rows, entity) => visibleRows(planning, entity, rows, true),
    sourceRows(planning, operand),
  );
}

/** True when some of the entity's rows may be hidden from this caller. */
export function isRestricted(planning: PlanContext, entity: Entity): boolean {
  return !isAlways(policyOf(planning.context, entity));
}

function visibleRows(planning: PlanContext, entity: Entity, rows: RelationNode, everything: boolean): RelationNode {
  const { openPolicies } = planning;
  // A policy reads its own table whole: "my manager's reports" must be able to find the manager.
  if (openPolicies.at(-1) === entity) return rows;
  if (openPolicies.includes(entity)) {
    const cycle = [...openPolicies, entity].map(({ name }) => name).join(" → ");
    throw new ModelError(`These policies depend on each other: ${cycle}. Make one of them stand alone.`);
  }
  const policy = policyOf(planning.context, entity);
  if (isAlways(policy)) return rows;
  openPolicies.push(entity);
  const scope = new JoinScope(planning, entity, rows);
  const where = conditionExprs(scope, policy);
  openPolicies.pop();
  return scope.select({ columns: declaredColumns(scope.root, entity), everything, where, isPolicy: true });
}

/** The rows of an entity that the caller may see. `batch` holds the keys for a relation's own SQL. */
export function entityRows(planning: PlanContext, entity: Entity, batch?: readonly Expr[]): RelationNode {
  return visibleRows(planning, entity, sourceRows(planning, entity, batch), false);
}
