// What the policies in a plan depend on. An answer that may be old can have old numbers, but it must not rest on old access.
import { functionsCalled, hasSubquery } from "../model/drizzle/sql-text.ts";
import type { Cte, Expr, RelationNode } from "./nodes.ts";
import { decidingExprs, exprsOfRows, exprsWithin, PlanGraph } from "./walk.ts";

export interface PolicyReads {
  /** A policy, or the caller's claims, decide which rows are read. */
  readonly hasPolicy: boolean;
  /** The columns that policies test on the rows that they hide or show, such as a tenant's id. */
  readonly ownColumns: ReadonlySet<string>;
  /** A policy may read other rows too, such as a membership. */
  readonly readsOtherRows: boolean;
}

/** What can stand before a parenthesis and read no table. */
const HARMLESS_CALL = /^(\W|and|or|not|in|any|all|when|then|else|cast|coalesce|nullif|lower|upper)$/;

function mayReadRows(expr: Expr): boolean {
  if (expr.kind !== "custom") return expr.kind === "semiJoin" || expr.kind === "collect";
  return hasSubquery(expr.template) || functionsCalled(expr.template).some((name) => !HARMLESS_CALL.test(name));
}

/** The policies' rows that stand in for tables inside the model's own SQL. */
function guardsOf(rows: RelationNode): Cte[] {
  return [rows, ...exprsOfRows(rows)].flatMap((part) => (part.kind === "custom" ? part.guards : []));
}

export function policyReads(graph: PlanGraph): PolicyReads {
  const all = new Set(graph.all);
  const ownColumns = new Set<string>();
  let readsOtherRows = false;
  for (const rows of all) {
    for (const guard of guardsOf(rows))
      if (guard.rows.kind === "select") for (const inner of new PlanGraph(guard.rows).all) all.add(inner);
    if (rows.kind === "custom" && rows.isPolicy) readsOtherRows = true;
    if (rows.kind !== "select" || !rows.isPolicy) continue;
    const tested = decidingExprs(rows).flatMap(exprsWithin);
    readsOtherRows ||= Boolean(rows.joins?.length) || tested.some(mayReadRows);
    for (const expr of tested) if (expr.kind === "column") ownColumns.add(expr.id);
  }
  const hasPolicy = [...all].some((rows) => "isPolicy" in rows && rows.isPolicy);
  return { hasPolicy, ownColumns, readsOtherRows };
}
