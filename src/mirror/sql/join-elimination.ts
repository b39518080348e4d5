// Drops a join whose columns were denormalised onto the child, and makes a left join inner where no row lacks its parent.
import { column } from "../../plan/build.ts";
import type { Expr, Join, Select, Table } from "../../plan/nodes.ts";
import { keyJoinOf } from "../../plan/table-reads.ts";
import { exprsOfRows, type PlanGraph, withExprs, withOperands } from "../../plan/walk.ts";
import type { MirrorCatalogue } from "./relation.ts";

export function withEliminatedJoins(rows: Select, graph: PlanGraph, catalogue: MirrorCatalogue): Select {
  const { from, joins = [] } = rows;
  if (!from || joins.length === 0) return rows;
  const tables = new Map<string, Table>([[from.alias, from]]);
  /** The tables that are never NULL-extended by a left join. */
  const present = new Set([from.alias]);
  const denormalised = new Map<string, { readonly by: Table; readonly ids: ReadonlyMap<string, string> }>();
  const read = exprsOfRows(rows).flatMap((expr) => (expr.kind === "column" ? expr : []));
  const kept = joins.flatMap((join): Join[] => {
    const { alias } = join.table;
    const own = keyJoinOf(graph, join);
    const link = own && catalogue.link(own);
    const isInner = join.kind === "inner" || (link?.isOrphanFree === true && present.has(own?.childAlias ?? ""));
    if (isInner) present.add(alias);
    const by = tables.get(own?.childAlias ?? "");
    if (by && link && read.every(({ table, id }) => table.alias !== alias || link.denormalised.has(id))) {
      denormalised.set(alias, { by, ids: link.denormalised });
      return [];
    }
    tables.set(alias, join.table);
    return [{ ...join, kind: isInner ? "inner" : "left" }];
  });
  const moved = (expr: Expr): Expr => {
    const child = expr.kind === "column" ? denormalised.get(expr.table.alias) : undefined;
    return child && expr.kind === "column" ? column(child.by, child.ids.get(expr.id) ?? "") : withOperands(expr, moved);
  };
  return withExprs({ ...rows, joins: kept }, moved);
}
