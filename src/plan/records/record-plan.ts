import { ALWAYS } from "../../common/logic.ts";
import { keyExpressions, routesOf } from "../../model/expression.ts";
import type { Entity, Expression, Hop } from "../../model/types.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Drill } from "../../query/metrics/drill.ts";
import type { ResolvedAround, ResolvedRecords } from "../../query/resolve/resolve-records.ts";
import type { Parents } from "../../query/types.ts";
import {
  cast,
  column,
  columnsOf,
  labelled,
  number,
  numbered,
  op,
  pairwise,
  readNumbered,
  select,
  value,
} from "../build.ts";
import type { Columns, Expr, Join, Select, Window } from "../nodes.ts";
import {
  besideSummary,
  countOf,
  isBatched,
  type Listing,
  orderOf,
  PARENT,
  pageOf,
  partitionOf,
  pastRecord,
  TOTAL_COUNT,
} from "../paging/pager.ts";
import { firstRows, sortValue } from "../paging/sorting.ts";
import { parentTable, skipsParentJoin } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { referenceType } from "../tables/collations.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { JoinScope } from "../tables/join-scope.ts";
import { link } from "../tables/links.ts";
import { cellRecords, placeTypes } from "./cell-records.ts";

/** Whose records are wanted. */
export type Origin =
  | { readonly kind: "all"; readonly entity: Entity }
  | { readonly kind: "related"; readonly hops: readonly Hop[] }
  | ({ readonly kind: "cell" } & Drill);

export function keyHop(entity: Entity): Hop {
  return { id: "key", target: entity, from: keyExpressions(entity), to: entity.key, enforced: false };
}

/** The way to a record by its own key. */
export function byKey(entity: Entity): Origin {
  return { kind: "related", hops: [keyHop(entity)] };
}

function parentTypes({ tuning }: PlanContext, origin: Origin): ValueType[] {
  if (origin.kind === "all") return [];
  return origin.kind === "cell"
    ? placeTypes(origin.cell)
    : (origin.hops[0]?.from ?? []).map((reference) => referenceType(tuning, reference));
}

/** The origin's records, with the column that ties each to its parent where there are several. */
function originScope(planning: PlanContext, origin: Origin, parents: Parents): { scope: JoinScope; parent: Columns } {
  if (origin.kind === "all") return { scope: new JoinScope(planning, origin.entity), parent: {} };
  if (origin.kind === "cell") return cellRecords(planning, origin, parents);
  const types = parentTypes(planning, origin);
  const { scope, owner } = link(planning, origin.hops, parents);
  if (skipsParentJoin(planning, parents, types)) return { scope, parent: {} };
  const table = parentTable(planning, parents, types);
  scope.join({ kind: "inner", table, on: pairwise("equal", readNumbered(table, "key", types), owner) });
  return { scope, parent: { [PARENT]: column(table, "position") } };
}

function fieldColumns(scope: JoinScope, reads: readonly Expression[]): Columns {
  const read = (expression: Expression): Expr => {
    const computed = expression.fields?.at(-1);
    // To be shown, json needs no parsing, and so keeps what jsonb cannot hold.
    const isJsonText =
      expression.kind === "cast" && expression.type.kind === "json" && expression.of.type.databaseType === "json";
    const own = isJsonText ? cast(scope.value(expression.of), typeNamed("text")) : scope.value(expression);
    return computed ? labelled(computed.name, own) : own;
  };
  return numbered("field", reads.map(read));
}

/** At most one record per parent. The values read are its first columns. */
export function planOne(planning: PlanContext, origin: Origin, parents: Parents, reads: readonly Expression[]): Select {
  const { scope, parent } = originScope(planning, origin, parents);
  return scope.select({ columns: { ...fieldColumns(scope, reads), ...parent } });
}

function firstOfEach(planning: PlanContext, listing: Listing, distinct: readonly unknown[]): Listing {
  const from = planning.table(listing.rows, "rows");
  const window = {
    partition: [...partitionOf(from, listing), ...readNumbered(from, "distinct", distinct)],
    order: orderOf(from, listing),
  };
  return { ...listing, rows: firstRows(planning, from, listing.names, window), indexable: false };
}

function listRecords(
  planning: PlanContext,
  origin: Origin,
  parents: Parents,
  query: ResolvedRecords,
  reads: readonly Expression[],
): Listing {
  const { sorts, distinctOn } = query;
  const { scope, parent } = originScope(planning, origin, parents);
  const copy = query.from ? joinSet(scope, query, query.from) : [];
  const where = conditionExprs(scope, query.filter);
  for (const { subject, values } of sorts)
    if (values || query.page.after || query.page.before || query.afterKey || query.beforeKey)
      planning.noteTested(subject);
  const sortKeys = sorts.map((sort) => sortValue(planning, scope, scope.value(sort.subject), sort));
  const columns = { ...fieldColumns(scope, reads), ...numbered("sort", [...sortKeys, ...copy]), ...parent };
  const isOwn = (expression: Expression): boolean => routesOf(expression).every((route) => route.length === 0);
  const neverNull = (value: Expression): boolean => value.kind === "column" && isOwn(value) && value.column.notNull;
  const listing = {
    rows: scope.select({ columns: { ...columns, ...numbered("distinct", scope.values(distinctOn)) }, where }),
    names: Object.keys(columns),
    sorts: [
      ...sorts.map((sort) => ({ ...sort, nullable: !sort.values && !neverNull(sort.subject) })),
      ...copy.map(() => COPY_SORT),
    ],
    indexable: !query.from && sorts.every(({ subject, values }) => !values && isOwn(subject)),
  };
  const distinct = distinctOn.length > 0 ? firstOfEach(planning, listing, distinctOn) : listing;
  return [query.afterKey, query.beforeKey].reduce<Listing>((sofar, key, index) => {
    if (!key) return sofar;
    const alone = {
      ...query,
      filter: ALWAYS,
      distinctOn: [],
      from: undefined,
      afterKey: undefined,
      beforeKey: undefined,
    };
    return pastRecord(planning, sofar, listRecords(planning, byKey(query.entity), [key], alone, []), index === 1);
  }, distinct);
}

const COPY_SORT: Listing["sorts"][number] = {
  subject: "copy",
  name: "the copy",
  type: typeNamed("bigint"),
  descending: false,
  nullsFirst: false,
  nullable: false,
};

/** Keeps the scope's records that are in the set. Gives the number of each copy, if there can be several. */
function joinSet(
  scope: JoinScope,
  { entity, hasCopies }: ResolvedRecords,
  set: NonNullable<ResolvedRecords["from"]>,
): Expr[] {
  const { planning } = scope;
  const key = keyExpressions(entity);
  const operands = set.operands.map((operand) => {
    const listing = listRecords(planning, { kind: "all", entity }, [[]], operand, key);
    const { fetchSize, after, before, offset } = operand.page;
    const isWhole = fetchSize === undefined && !after && !before && offset === 0;
    const from = planning.table(isWhole ? listing.rows : pageOf(planning, listing, operand.page), "operand");
    return select({ from, columns: numbered("key", readNumbered(from, "field", key)) });
  });
  const from = planning.table({ kind: "set", operator: set.operator, operands }, "combined");
  const keys = readNumbered(from, "key", key);
  const copy: Expr = { kind: "window", of: op("rowNumber"), window: { partition: keys } };
  const table = hasCopies
    ? planning.table(select({ from, columns: { ...numbered("key", keys), copy } }), "copies")
    : from;
  scope.join({ kind: "inner", table, on: pairwise("equal", readNumbered(table, "key", key), scope.values(key)) });
  return hasCopies ? [column(table, "copy")] : [];
}

/** One statement for the page and count of each parent. `most` bounds a batch's rows. */
export function planRecords(
  planning: PlanContext,
  origin: Origin,
  parents: Parents,
  query: ResolvedRecords,
  reads: readonly Expression[],
  most?: number,
): Select {
  const listing = listRecords(planning, origin, parents, query, reads);
  if (!query.totalCount) return planning.withShared(pageOf(planning, listing, query.page, most));
  const from = isBatched(listing)
    ? parentTable(planning, parents, parentTypes(planning, origin))
    : planning.table(select({ columns: {} }), "whole");
  const parent: Columns = isBatched(listing) ? { [PARENT]: column(from, "position") } : {};
  const joins: Join[] = [];
  const summary = select({
    from,
    joins,
    columns: { ...parent, [TOTAL_COUNT]: countOf(planning, listing, joins, parent[PARENT]) },
  });
  return planning.withShared(query.selection ? besideSummary(planning, summary, listing, query.page, most) : summary);
}

/** A record's `position`, and the keys of its neighbours. */
export function planAround(
  planning: PlanContext,
  origin: Origin,
  parents: Parents,
  query: ResolvedRecords,
  { key, wrap }: ResolvedAround,
): Select {
  const listing = listRecords(planning, origin, parents, query, keyExpressions(query.entity));
  const from = planning.table(listing.rows, "rows");
  const keys = readNumbered(from, "field", key);
  const window: Window = { partition: partitionOf(from, listing), order: orderOf(from, listing) };
  const over = (of: Expr, frame?: "whole"): Expr => ({ kind: "window", of, window: { ...window, frame } });
  const hasOthers = op("greater", over(op("countRows"), "whole"), number(1));
  const neighbour = (near: "lag" | "lead", far: "lastValue" | "firstValue"): Expr[] =>
    keys.map((own) =>
      wrap
        ? op("coalesce", over(op(near, own)), op("case", hasOthers, over(op(far, own), "whole")))
        : over(op(near, own)),
    );
  const answer = {
    position: over(op("rowNumber")),
    ...numbered("before", neighbour("lag", "lastValue")),
    ...numbered("after", neighbour("lead", "firstValue")),
    ...columnsOf(from, isBatched(listing) ? [PARENT] : []),
  };
  const placed = planning.table(select({ from, columns: { ...answer, ...numbered("field", keys) } }), "placed");
  const where = pairwise(
    "equal",
    readNumbered(placed, "field", key),
    query.entity.key.map(({ type }, index) => value(key[index] ?? null, type.kind === "integer" ? type : undefined)),
  );
  return planning.withShared(select({ from: placed, columns: columnsOf(placed, Object.keys(answer)), where }));
}
