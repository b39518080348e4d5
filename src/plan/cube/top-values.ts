// The values that a `top` keeps.
import type { Top } from "../../query/resolved/formula.ts";
import { column, columnsOf, number, op, readNumbered, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Table } from "../nodes.ts";
import { orderingOf, withPlaces } from "../paging/sorting.ts";
import type { PlanContext } from "../plan-context.ts";
import type { RowKeys } from "../time/time-bounds.ts";

/** The keys of each kept group, and its `place` from 1. */
export function keptValues(planning: PlanContext, top: Top): Table {
  const { id, keys, sorts, count } = top;
  return planning.shared(id, `top ${keys.at(-1)?.attribute.name}`, () => {
    const from = planning.table(planning.groups(top, sorts), "groups");
    const names = keys.map((_, index) => columnId("key", index));
    const window = {
      partition: readNumbered(
        from,
        "key",
        keys.filter(({ inherited }) => inherited),
      ),
      order: sorts.map((sort, index) => orderingOf(column(from, columnId("sort", index)), sort)),
    };
    const ranked = withPlaces(planning, from, names, window);
    return select({
      from: ranked,
      columns: columnsOf(ranked, [...names, "place"]),
      where: [op("atMost", column(ranked, "place"), number(count))],
    });
  });
}

/** For each key that is ranked: an array of its values in the groups that the row's parent keeps. */
export function keptLists(planning: PlanContext, top: Top, row: RowKeys): Expr[] {
  return top.keys.flatMap((key, index): Expr[] => {
    if (key.inherited) return [];
    const from = keptValues(planning, top);
    const where = top.keys.flatMap((parent, at) =>
      parent.inherited ? [same(column(from, columnId("key", at)), row(parent), parent.type)] : [],
    );
    const columns = { kept: column(from, columnId("key", index)) };
    return [{ kind: "collect", rows: select({ from, columns, where, orderBy: [{ by: column(from, "place") }] }) }];
  });
}
