import { assertDefined } from "../../common/errors.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { Hop, Validity } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { modelFilter } from "../../query/filter/entity-filter.ts";
import { recordSorts } from "../../query/paging/record-order.ts";
import type { Parents } from "../../query/types.ts";
import { cast, column, numbered, op, pairwise, predicateExpr, readNumbered, select, value } from "../build.ts";
import type { Expr, RelationNode, Table } from "../nodes.ts";
import { orderingOf, sortValue } from "../paging/sorting.ts";
import { among, parentTable, valuesAt } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { collated, hopCollations } from "./collations.ts";
import { conditionExprs } from "./conditions.ts";
import { comparableColumn, declaredColumns, entityRows } from "./entity-rows.ts";
import { JoinScope } from "./join-scope.ts";

/** The column of an `asOf` relation's row that says when the next row starts. The row ends there, so no two hold at once. */
export const NEXT_START = "_nextStart";

export function startOf(table: Table, { from }: Validity): Expr {
  return column(table, from.databaseName);
}

/** True where the row's own end has come by that time. */
export function hasEnded(table: Table, { until, through }: Validity, at: Expr): Expr {
  if (until) return op("atLeast", at, column(table, until.databaseName));
  return through ? op("greater", at, column(table, through.databaseName)) : op("or");
}

/** A row with no start has always held, unless it holds only for so long. */
function holdsAt(table: Table, validity: Validity, at: Expr): Expr[] {
  const { within, until, through } = validity;
  const [start, next] = [startOf(table, validity), column(table, NEXT_START)];
  return [
    op("or", op("atMost", start, at), op("and", op("isNull", start), op("isNotNull", at))),
    op("or", op("less", at, next), op("isNull", next)),
    ...(until || through ? [op("not", hasEnded(table, validity, at))] : []),
    ...(within ? [op("atMost", at, op("add", start, value(within, typeNamed("interval"))))] : []),
  ];
}

/** Of rows that start together, the one with the highest key counts. One that never holds hides no other. */
function nextStart(scope: JoinScope, hop: Hop, validity: Validity): Expr {
  const { planning, root, entity } = scope;
  const start = startOf(root, validity);
  scope.where(op("not", hasEnded(root, validity, start)));
  const ties = scope.values(entity.key.length > 0 ? keyExpressions(entity) : []).map((by) => ({ by }));
  const window = { partition: endsOf(planning, root, hop), order: [{ by: start, nulls: "first" as const }, ...ties] };
  // A second row with no start follows the first at once.
  const next = validity.from.notNull ? start : op("coalesce", start, value("-infinity", validity.from.type));
  return { kind: "window", of: op("lead", next), window };
}

/** The rows that a hop can land on: visible, in its scope, and the first of several where it picks one. */
export function hopRows(planning: PlanContext, hop: Hop, batch?: readonly Expr[]): RelationNode {
  const { target, where, pick, validity } = hop;
  const rows = entityRows(planning, target, batch);
  if (!where && !pick && !validity) return rows;
  const { context } = planning;
  const scope = new JoinScope(planning, target, rows);
  const columns = declaredColumns(scope.root, target);
  if (where) scope.where(...conditionExprs(scope, modelFilter(context, target, where)));
  if (validity) return scope.select({ columns: { ...columns, [NEXT_START]: nextStart(scope, hop, validity) } });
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

/** The conditions under which a row of `table` is the one that the hop leads to from these values. */
export function hopConditions(planning: PlanContext, table: Table, hop: Hop, from: readonly Expr[]): Expr[] {
  const valid = hop.validity ? holdsAt(table, hop.validity, assertDefined(from.at(-1), "a time")) : [];
  return [...pairwise("equal", endsOf(planning, table, hop), from), ...valid];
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
  const hop = assertDefined(hops.at(-1), "a hop");
  const known = hops.length === 1 ? parents : undefined;
  const batch =
    known && hop.to.map(({ type }, index): Expr => ({ kind: "values", texts: valuesAt(known, index), type }));
  const scope = new JoinScope(planning, hop.target, hopRows(planning, hop, batch));
  const ends = endsOf(planning, scope.root, hop);
  if (hops.length === 1) {
    for (const [index, { type }] of known ? hop.from.slice(0, ends.length).entries() : []) {
      scope.where(predicateExpr(assertDefined(ends[index], "a link"), type, among(valuesAt(known ?? [], index), type)));
    }
    if (!hop.validity) return { scope, owner: ends };
    const given = parentTable(
      planning,
      assertDefined(known, "the parents"),
      hop.from.map(({ type }) => type),
    );
    const table = planning.table(
      select({ from: given, columns: numbered("key", readNumbered(given, "key", hop.from)), distinct: true }),
      "asked",
    );
    const owner = readNumbered(table, "key", hop.from);
    scope.join({ kind: "inner", table, on: hopConditions(planning, scope.root, hop, owner) });
    return { scope, owner };
  }
  const earlier = link(planning, hops.slice(0, -1), parents);
  const columns = { ...numbered("owner", earlier.owner), ...numbered("link", earlier.scope.startsOf(hop)) };
  const table = planning.table(earlier.scope.select({ columns, distinct: true }), "link");
  const links = readNumbered(table, "link", hop.from);
  scope.join({
    kind: "inner",
    table,
    on: hop.validity ? hopConditions(planning, scope.root, hop, links) : pairwise("equal", links, ends),
  });
  return { scope, owner: readNumbered(table, "owner", earlier.owner) };
}
