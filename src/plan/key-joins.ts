import type { TableNode } from "./columns-read.ts";
import type { Join } from "./nodes.ts";
import type { PlanGraph } from "./walk.ts";

/** A left join of two stored tables on one column of each, as from a line to its invoice. */
export interface KeyJoin {
  readonly child: TableNode;
  readonly childAlias: string;
  readonly reference: string;
  readonly parent: TableNode;
  readonly key: string;
}

export function keyJoinOf(graph: PlanGraph, { kind, table, on: [test, ...others] }: Join): KeyJoin | undefined {
  if (kind !== "left" || others.length > 0 || test?.kind !== "operation" || test.name !== "equal") return undefined;
  const [key, reference] = test.args;
  if (key?.kind !== "column" || reference?.kind !== "column" || key.table.alias !== table.alias) return undefined;
  const [parent, child] = [graph.resolved(table.rows), graph.resolved(reference.table.rows)];
  if (parent.kind !== "table" || child.kind !== "table" || reference.table.alias === table.alias) return undefined;
  return { child, childAlias: reference.table.alias, reference: reference.id, parent, key: key.id };
}

export function keyJoinsOf(graph: PlanGraph): KeyJoin[] {
  return [...graph.all]
    .flatMap((rows) => (rows.kind === "select" && rows.joins) || [])
    .flatMap((join) => keyJoinOf(graph, join) ?? []);
}
