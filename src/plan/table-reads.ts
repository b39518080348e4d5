// Which stored tables a finished plan reads: their columns, and the joins between them.

import type { Expr, Join, RelationNode, Select } from "./nodes.ts";
import { decidingExprs, exprsWithin, type PlanGraph, unlabelled } from "./walk.ts";

type TableNode = RelationNode & { readonly kind: "table" };

/** True for a column that a select only hands on, as a policy's rows do with every column of their table. */
function isHandedOn({ distinct, groupBy }: Select, expr: Expr): boolean {
  return distinct !== true && !groupBy && unlabelled(expr).kind === "column";
}

/** The stored tables of a plan, each with the columns that the answer depends on. A table may come several times. */
export function columnsRead(graph: PlanGraph): Map<TableNode, Set<string>> {
  const read = new Map<TableNode, Set<string>>();
  const note = (expr: Expr): void => {
    if (expr.kind !== "column") return;
    const rows = graph.resolved(expr.table.rows);
    if (rows.kind === "table") read.get(rows)?.add(expr.id);
    const own = rows.kind === "select" ? rows.columns[expr.id] : undefined;
    if (own) note(unlabelled(own));
  };
  const all = [...graph.all];
  const whole = new Set<RelationNode>([graph.root]);
  for (const rows of all) {
    if (rows.kind === "table") read.set(rows, new Set());
    if (rows.kind === "set") for (const operand of rows.operands) whole.add(operand);
  }
  for (const rows of all) {
    if (rows.kind !== "select") continue;
    const columns = Object.values(rows.columns).filter((expr) => whole.has(rows) || !isHandedOn(rows, expr));
    for (const expr of [...columns, ...decidingExprs(rows)].flatMap(exprsWithin)) {
      note(expr);
      if (expr.kind === "semiJoin") whole.add(expr.rows);
    }
  }
  return read;
}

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
