// The one keyset pager, for cube rows and records alike.

import type { Position } from "../../query/paging/cursor.ts";
import type { PageRequest } from "../../query/paging/page.ts";
import type { Sort } from "../../query/paging/sort.ts";
import { column, columnsOf, number, op, same, select, value } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Join, Ordering, RelationNode, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { orderingOf, withPlaces } from "./sorting.ts";

function reversed({ by, descending, nulls }: Ordering): Ordering {
  return { by, descending: !descending, nulls: nulls && (nulls === "first" ? "last" : "first") };
}

/**
 * Disjoint alternatives, each a list of conditions that one range of a matching index satisfies.
 * Under `a NULLS LAST, id`, after `(5, 9)` they are `(a, id) > (5, 9)` and `a IS NULL`.
 */
function rangesAfter(order: readonly Ordering[], position: Position): Expr[][] {
  const ranges: Expr[][] = [];
  const tied: Expr[] = [];
  for (let start = 0, end = 1; start < order.length; start = end, end += 1) {
    const term = order[start];
    if (!term) break;
    if (position[start] === null) {
      if (term.nulls !== "last") ranges.push([...tied, op("isNotNull", term.by)]);
      tied.push(op("isNull", term.by));
      continue;
    }
    // Following terms that run the same way and are never NULL fit into one row comparison.
    const joins = (next?: Ordering): boolean =>
      next !== undefined && !next.nulls && !next.descending === !term.descending;
    while (joins(order[end])) end += 1;
    const run = order.slice(start, end).map(({ by }, index) => ({ by, at: value(position[start + index] ?? null) }));
    const [left, right] = [op("tuple", ...run.map(({ by }) => by)), op("tuple", ...run.map(({ at }) => at))];
    ranges.push([...tied, op(term.descending ? "less" : "greater", left, right)]);
    if (term.nulls === "last") ranges.push([...tied, op("isNull", term.by)]);
    tied.push(...run.map(({ by, at }) => op("equal", by, at)));
  }
  return ranges;
}

function anyRange(ranges: readonly (readonly Expr[])[]): Expr {
  return op("or", ...ranges.map((range) => op("and", ...range)));
}

/** The column that holds a row's parent, numbered from 1. */
export const PARENT = "parent";
/** NULL on a row that only holds a parent's totals. */
export const PRESENT = "present";
export const TOTAL_COUNT = "count";

/** Rows to page through. They have a column of the role "sort" for each sort. */
export interface Listing {
  readonly rows: RelationNode;
  readonly names: readonly string[];
  readonly sorts: readonly (Sort<unknown> & { readonly nullable: boolean })[];
  /** An index could match the order, so a seek is worth splitting into ranges. */
  readonly indexable: boolean;
}

export function isBatched({ names }: Listing): boolean {
  return names.includes(PARENT);
}

export function orderOf(table: Table, { sorts }: Listing, fromEnd = false): Ordering[] {
  const order = sorts.map((sort, index) => orderingOf(column(table, columnId("sort", index)), sort, sort.nullable));
  return fromEnd ? order.map(reversed) : order;
}

export function partitionOf(table: Table, listing: Listing): Expr[] {
  return isBatched(listing) ? [column(table, PARENT)] : [];
}

function fetchOrder(table: Table, listing: Listing, { fromEnd }: PageRequest): Ordering[] {
  return [...partitionOf(table, listing).map((by) => ({ by })), ...orderOf(table, listing, fromEnd)];
}

/** The ranges past the cursor that the page starts from, and the condition for the cursor that it ends at. */
function seek(
  table: Table,
  listing: Listing,
  { fromEnd, after, before }: PageRequest,
): { ranges: Expr[][]; bound: Expr[] } {
  const [start, end] = fromEnd ? [before, after] : [after, before];
  return {
    ranges: start ? rangesAfter(orderOf(table, listing, fromEnd), start) : [[]],
    bound: end ? [anyRange(rangesAfter(orderOf(table, listing, !fromEnd), end))] : [],
  };
}

function singleLimit({ fetchSize, isStream }: PageRequest, most?: number): number | undefined {
  return isStream || most === undefined ? fetchSize : Math.min(fetchSize ?? most, most);
}

function singlePage(planning: PlanContext, listing: Listing, page: PageRequest, most?: number): Select {
  const from = planning.table(listing.rows, "rows");
  const { ranges, bound } = seek(from, listing, page);
  const limit = singleLimit(page, most);
  const ordered = (table: Table, where: Expr[], rest: Pick<Select, "limit" | "offset">): Select =>
    select({
      from: table,
      columns: columnsOf(table, listing.names),
      where,
      orderBy: fetchOrder(table, listing, page),
      ...rest,
    });
  if (ranges.length < 2 || !listing.indexable || limit === undefined || !planning.isEnabled("splitSeekRanges")) {
    return ordered(from, [anyRange(ranges), ...bound], { limit, offset: page.offset });
  }
  const operands = ranges.map((range) => ordered(from, [...range, ...bound], { limit: limit + page.offset }));
  return ordered(planning.table({ kind: "set", operator: "unionAll", operands }, "ranges"), [], {
    limit,
    offset: page.offset,
  });
}

function pagePerParent(planning: PlanContext, listing: Listing, page: PageRequest, most?: number): Select {
  const from = planning.table(listing.rows, "rows");
  const { ranges, bound } = seek(from, listing, page);
  const window = { partition: partitionOf(from, listing), order: orderOf(from, listing, page.fromEnd) };
  const ranked = withPlaces(planning, from, listing.names, window, [anyRange(ranges), ...bound]);
  const place = column(ranked, "place");
  const where = [
    ...(page.offset > 0 ? [op("greater", place, number(page.offset))] : []),
    ...(page.size < Infinity ? [op("atMost", place, number(page.offset + page.size + 1))] : []),
  ];
  const orderBy = [{ by: column(ranked, PARENT) }, { by: place }];
  return select({ from: ranked, columns: columnsOf(ranked, listing.names), where, orderBy, limit: most });
}

/** Each parent's page and one row more, nearest the starting end first. `most` bounds a whole batch. */
export function pageOf(planning: PlanContext, listing: Listing, page: PageRequest, most?: number): Select {
  return isBatched(listing) ? pagePerParent(planning, listing, page, most) : singlePage(planning, listing, page, most);
}

/** Joins each parent's number of rows. */
export function countOf(planning: PlanContext, listing: Listing, joins: Join[], parent?: Expr): Expr {
  const from = planning.table(listing.rows, "rows");
  const keys = columnsOf(from, isBatched(listing) ? [PARENT] : []);
  const counts = select({
    from,
    columns: { ...keys, [TOTAL_COUNT]: op("countRows") },
    groupBy: Object.keys(keys).length,
  });
  const table = planning.table(counts, "counts");
  joins.push({ kind: "left", table, on: parent ? [op("equal", column(table, PARENT), parent)] : [] });
  return op("coalesce", column(table, TOTAL_COUNT), number(0));
}

/** Puts each parent's totals beside its page, so that they arrive even when the page is empty. */
export function besideSummary(
  planning: PlanContext,
  summary: Select,
  listing: Listing,
  page: PageRequest,
  most?: number,
): Select {
  const rows = pageOf(planning, listing, page, most);
  const table = planning.table({ ...rows, columns: { ...rows.columns, [PRESENT]: number(1) } }, "page");
  const from = planning.table(summary, "summary");
  const on = isBatched(listing) ? [op("equal", column(table, PARENT), column(from, PARENT))] : [];
  const columns = {
    ...columnsOf(table, [...listing.names, PRESENT]),
    ...columnsOf(from, Object.keys(summary.columns)),
  };
  return select({ from, joins: [{ kind: "left", table, on }], columns, orderBy: fetchOrder(table, listing, page) });
}

/** The rows that the order puts after the one row of `record`, or before it. There are none if it has no row. */
export function pastRecord(planning: PlanContext, listing: Listing, record: Listing, isBefore: boolean): Listing {
  const [from, table] = [planning.table(listing.rows, "rows"), planning.table(record.rows, "record")];
  const isPast = record.sorts.reduceRight<Expr>((ifTied, { descending, nullsFirst, nullable, type }, index) => {
    const [own, theirs] = [column(from, columnId("sort", index)), column(table, columnId("sort", index))];
    const beyond = op(descending === isBefore ? "greater" : "less", own, theirs);
    if (!nullable) return op("or", beyond, op("and", op("equal", own, theirs), ifTied));
    const [later, earlier] = nullsFirst === isBefore ? [own, theirs] : [theirs, own];
    return op(
      "or",
      beyond,
      op("and", op("isNull", later), op("isNotNull", earlier)),
      op("and", same(own, theirs, type), ifTied),
    );
  }, op("or"));
  const rows = select({
    from,
    joins: [{ kind: "inner", table, on: [isPast] }],
    columns: columnsOf(from, listing.names),
  });
  return { ...listing, rows, indexable: false };
}
