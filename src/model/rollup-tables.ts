// The tables that a rollup is computed from, for telling whether they have been written to.

import { hasSubquery } from "./drizzle/sql-text.ts";
import { partsOf, routesOf } from "./expression.ts";
import type { Entity, Expression, FactCube, Rollup } from "./types.ts";

export interface SourceTable {
  readonly schema?: string;
  readonly name: string;
  /** True if a new row can change the groups of older facts, as a new playlist entry does. A new customer cannot. */
  readonly insertsMatter: boolean;
}

function tableOf({ source }: Entity, insertsMatter: boolean): SourceTable | undefined {
  return source.kind === "table" ? { schema: source.schema, name: source.name, insertsMatter } : undefined;
}

function tablesOf(part: Expression): (SourceTable | undefined)[] {
  if (part.kind === "sql") return hasSubquery(part.template) ? [undefined] : [];
  if (part.kind === "firstEvent") return [tableOf(part.events, true)];
  const hops = part.kind === "column" ? part.route.flatMap((relation) => relation.hops) : [];
  return hops.map(({ target, enforced, where, pick, validity, from }) =>
    where ||
    (validity && from.flatMap(routesOf).some(({ length }) => length > 0)) ||
    pick?.some(({ field }) => !target.columns.has(field))
      ? undefined
      : tableOf(target, !enforced),
  );
}

/** Undefined where the model's own SQL or a relation's filter may read tables that cannot be named. */
export function sourceTables({ entity }: FactCube, { keys, states }: Rollup): SourceTable[] | undefined {
  const expressions = [
    ...keys.flatMap(({ attribute }) => attribute.dimension.expressions),
    ...states.flatMap(({ aggregate }) => aggregate.inputs),
  ];
  const tables = [tableOf(entity, false), ...expressions.flatMap(partsOf).flatMap(tablesOf)];
  return tables.includes(undefined) ? undefined : tables.filter((table) => table !== undefined);
}
