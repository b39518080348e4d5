import { present } from "../../common/errors.ts";
import type { Hop } from "../../model/types.ts";
import { modelFilter } from "../../query/filter/entity-filter.ts";
import { recordSorts } from "../../query/paging/record-order.ts";
import type { Parents } from "../../query/types.ts";
import { cast, numbered, pairwise, predicateExpr, readNumbered } from "../build.ts";
import type { Expr, Rows, Table } from "../nodes.ts";
import { orderingOf, sortValue } from "../paging/sorting.ts";
import { among, valuesAt } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { collated, hopCollations } from "./collations.ts";
import { conditionExprs } from "./conditions.ts";
import { comparableColumn, declaredColumns, entityRows } from "./entity-rows.ts";
import { JoinScope } from "./join-scope.ts";

/** The rows that a hop can land on: visible, in its scope, and the first of several where it picks one. */
export function hopRows(planning: PlanContext, hop: Hop, batch?: readonly Expr[]): Rows {
  const { target, where, pick } = hop;
  const rows = entityRows(planning, target, batch);
  if (!where && !pick) return rows;
  const { context } = planning;
  const scope = new JoinScope(planning, target, rows);
  const columns = declaredColumns(scope.root, target);
  if (where) scope.where(...conditionExprs(scope, modelFilter(context, target, where)));
  if (!pick) return scope.select({ columns });
  const distinct = endsOf(planning, scope.root, hop);
  const order = recordSorts({ ...context, trusted: true }, target, pick).map((sort) =>
    orderingOf(sortValue(planning, scope, scope.value(sort.subject), sort), sort),
  );
  return scope.select({ columns, distinct, orderBy: [...distinct.map((by) => ({ by })), ...order] });
}

/** What a hop's `from` must equal. Text that refers to char(n) is compared as that, without trailing spaces. */
export function endsOf(planning: PlanContext, table: Table, hop: Hop): Expr[] {
  return hop.to.map((end, index) => {
    const [own, of] = [hop.from[index]?.type, comparableColumn(planning, table, hop.target, end)];
    const isPadded = own?.databaseType === "bpchar" && end.type.databaseType === "text";
    return collated(isPadded ? cast(of, own) : of, hopCollations(planning.tuning, hop, index).to);
  });
}

export interface Link {
  /** On the rows at the far end. */
  readonly scope: JoinScope;
  /** What the first hop's `from` must equal for a row to belong to that owner. */
  readonly owner: readonly Expr[];
}

/**
 * The rows at the end of some hops, each once per owner, however many ways lead there.
 * `parents` keeps to those owners.
 */
export function link(planning: PlanContext, hops: readonly Hop[], parents?: Parents): Link {
  const hop = present(hops.at(-1), "a hop");
  const known = hops.length === 1 ? parents : undefined;
  const batch =
    known && hop.to.map(({ type }, index): Expr => ({ kind: "values", texts: valuesAt(known, index), type }));
  const scope = new JoinScope(planning, hop.target, hopRows(planning, hop, batch));
  const ends = endsOf(planning, scope.root, hop);
  if (hops.length === 1) {
    for (const [index, { type }] of known ? hop.from.entries() : []) {
      scope.where(predicateExpr(present(ends[index], "a link"), type, among(valuesAt(known ?? [], index), type)));
    }
    return { scope, owner: ends };
  }
  const earlier = link(planning, hops.slice(0, -1), parents);
  const columns = { ...numbered("owner", earlier.owner), ...numbered("link", earlier.scope.startsOf(hop)) };
  const table = planning.table(earlier.scope.select({ columns, distinct: true }), "link");
  scope.join({ kind: "inner", table, on: pairwise("equal", readNumbered(table, "link", ends), ends) });
  return { scope, owner: readNumbered(table, "owner", earlier.owner) };
}
