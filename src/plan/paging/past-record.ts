import { column, columnsOf, op, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import type { Listing } from "./pager.ts";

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
