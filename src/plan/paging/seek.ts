// Keyset conditions: the rows that come after a position in an order.
import type { Position } from "../../query/paging/cursor.ts";
import { op, value } from "../build.ts";
import type { Expr, Ordering } from "../nodes.ts";

export function reversed({ by, descending, nulls }: Ordering): Ordering {
  return { by, descending: !descending, nulls: nulls && (nulls === "first" ? "last" : "first") };
}

/**
 * Disjoint alternatives, each a list of conditions that one range of a matching index satisfies.
 * Under `a NULLS LAST, id`, after `(5, 9)` they are `(a, id) > (5, 9)` and `a IS NULL`.
 */
export function rangesAfter(order: readonly Ordering[], position: Position): Expr[][] {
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

export function anyRange(ranges: readonly (readonly Expr[])[]): Expr {
  return op("or", ...ranges.map((range) => op("and", ...range)));
}
