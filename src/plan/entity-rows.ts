// The one place where a table enters a plan, and so where row policies hold.
import { sql } from "drizzle-orm";
import { CuboidError, ModelError } from "../model/errors.ts";
import { isSameTable } from "../model/source.ts";
import { templateOf } from "../model/template.ts";
import type { Entity, SourceWithColumns } from "../model/types.ts";
import { isAlways } from "../query/logic.ts";
import { forCaller, policyOf } from "../query/policy.ts";
import { column, columnsOf, select } from "./build.ts";
import { conditionExprs } from "./conditions.ts";
import { guarded } from "./guards.ts";
import type { Columns, Expr, Rows, Table } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { Scope } from "./scope.ts";

export function declaredColumns(table: Table, { columns }: SourceWithColumns): Columns {
  return columnsOf(
    table,
    [...columns.values()].map(({ databaseName }) => databaseName),
  );
}

function allKeys(planner: Planner, owner: Entity): Expr[] {
  return owner.key.map(({ databaseName }): Expr => {
    const from = planner.table(sourceRows(planner, owner), owner.name);
    return { kind: "collect", rows: select({ from, columns: { key: column(from, databaseName) } }) };
  });
}

export function sourceRows(planner: Planner, { source, columns }: SourceWithColumns, batch?: readonly Expr[]): Rows {
  switch (source.kind) {
    case "table":
      return source;
    case "set": {
      const operands = source.operands.map((operand) => {
        const from = planner.table(operandRows(planner, operand), "operand");
        const read = [...columns.values()].map(({ key, databaseName }) => [
          databaseName,
          column(from, operand.columns.get(key)?.databaseName ?? key),
        ]);
        return select({ from, columns: Object.fromEntries(read) });
      });
      return { kind: "set", operator: source.operator, operands };
    }
    case "sql": {
      planner.isRestricted ||= typeof source.sql === "function";
      const query = typeof source.sql === "function" ? forCaller(planner.context, source.sql) : source.sql;
      if (!query)
        throw new CuboidError("FORBIDDEN", "These rows depend on a claim that you lack. Use a token that has it.");
      const own = guarded(
        planner,
        templateOf<Expr>(query, () => undefined),
      );
      // Any of its columns may be an expression, into which a caller's filter would move.
      planner.needsBarriers ||= own.guards.length > 0;
      return { kind: "custom", ...own };
    }
    case "pairs": {
      const slots = new Map<unknown, Expr>();
      const handles = (batch ?? allKeys(planner, source.owner)).map((keys) => {
        const handle = sql``;
        slots.set(handle, keys);
        return handle;
      });
      const template = templateOf(source.sql(...handles), (chunk) => slots.get(chunk));
      return { kind: "custom", ...guarded(planner, template), names: [...columns.keys()] };
    }
  }
}

/** The entities with a policy on a table. Wherever the model's own SQL reads that table, they hold. */
export function policiesOn(planner: Planner, rows: SourceWithColumns): Entity[] {
  return [...planner.context.model.entities.values()].filter((entity) => entity.policy && isSameTable(entity, rows));
}

export function operandRows(planner: Planner, operand: SourceWithColumns): Rows {
  return policiesOn(planner, operand).reduce(
    (rows, entity) => visibleRows(planner, entity, rows, true),
    sourceRows(planner, operand),
  );
}

/** True when some of the entity's rows may be hidden from this caller. */
export function isRestricted(planner: Planner, entity: Entity): boolean {
  return !isAlways(policyOf(planner.context, entity));
}

function visibleRows(planner: Planner, entity: Entity, rows: Rows, everything: boolean): Rows {
  const { openPolicies } = planner;
  // A policy reads its own table whole: "my manager's reports" must be able to find the manager.
  if (openPolicies.at(-1) === entity) return rows;
  if (openPolicies.includes(entity)) {
    const cycle = [...openPolicies, entity].map(({ name }) => name).join(" → ");
    throw new ModelError(`These policies depend on each other: ${cycle}. Make one of them stand alone.`);
  }
  const policy = policyOf(planner.context, entity);
  if (isAlways(policy)) return rows;
  planner.isRestricted = true;
  openPolicies.push(entity);
  const scope = new Scope(planner, entity, rows);
  const where = conditionExprs(scope, policy);
  openPolicies.pop();
  return scope.select({ columns: declaredColumns(scope.root, entity), everything, where, isPolicy: true });
}

/** The rows of an entity that the caller may see. `batch` holds the keys for a relation's own SQL. */
export function entityRows(planner: Planner, entity: Entity, batch?: readonly Expr[]): Rows {
  return visibleRows(planner, entity, sourceRows(planner, entity, batch), false);
}
