import type { Sort } from "../../query/paging/sort.ts";
import { column, columnsOf, number, op, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Join, Ordering, Select, Table, Window } from "../nodes.ts";
import { parentTable } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";

/** What a sort really orders by: the value, or its place among the listed values. Adds any join that this takes. */
export function sortValue(
  planning: PlanContext,
  rows: { join(join: Join): void },
  of: Expr,
  { values, type, nullsFirst }: Sort<unknown>,
): Expr {
  if (!values) return of;
  // A join, since searching a list of 10,000 for each row would take minutes. Grouped, since "1.0" equals "1.00".
  const list = parentTable(
    planning,
    values.map((listed) => [listed]),
    [type],
  );
  const columns = { listed: column(list, columnId("key", 0)), place: op("min", column(list, "position")) };
  const table = planning.table(select({ from: list, columns, groupBy: 1 }), "places");
  rows.join({ kind: "left", table, on: [op("equal", column(table, "listed"), of)] });
  const rest = values.length + 1;
  const placeOfNull = values.includes(null) ? values.indexOf(null) + 1 : nullsFirst ? 0 : rest;
  return op("case", op("isNull", of), number(placeOfNull), op("coalesce", column(table, "place"), number(rest)));
}

export function orderingOf(by: Expr, { descending, nullsFirst }: Sort<unknown>, nullable = true): Ordering {
  return { by, descending, nulls: nullable ? (nullsFirst ? "first" : "last") : undefined };
}

/** Some columns of the rows that pass `where`, with each row's `place` in its partition, from 1. */
export function withPlaces(
  planning: PlanContext,
  from: Table,
  names: readonly string[],
  window: Window,
  where?: Expr[],
  numbering: "rowNumber" | "rank" = "rowNumber",
): Table {
  const place: Expr = { kind: "window", of: op(numbering), window };
  return planning.table(select({ from, columns: { ...columnsOf(from, names), place }, where }), "ranked");
}

/** The first row of each of the window's partitions. By "rank", the rows that tie with it come too. */
export function firstRows(
  planning: PlanContext,
  table: Table,
  names: readonly string[],
  window: Window,
  numbering?: "rowNumber" | "rank",
): Select {
  const from = withPlaces(planning, table, names, window, undefined, numbering);
  return select({ from, columns: columnsOf(from, names), where: [op("equal", column(from, "place"), number(1))] });
}
