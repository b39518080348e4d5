// The rows of an `asOf` relation. Each ends where the next begins, so no two ever hold at one time.
import type { Validity } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { column, op, value } from "../build.ts";
import type { Expr, Table } from "../nodes.ts";

/** The column with the start of the next row of the same thing. */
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
export function holdsAt(table: Table, validity: Validity, at: Expr): Expr[] {
  const { within, until, through } = validity;
  const [start, next] = [startOf(table, validity), column(table, NEXT_START)];
  return [
    op("or", op("atMost", start, at), op("and", op("isNull", start), op("isNotNull", at))),
    op("or", op("less", at, next), op("isNull", next)),
    ...(until || through ? [op("not", hasEnded(table, validity, at))] : []),
    ...(within ? [op("atMost", at, op("add", start, value(within, typeNamed("interval"))))] : []),
  ];
}
