import type { CellAddress, Subject } from "../report/report.ts";
import { ask } from "./client.ts";
import { withAncestors } from "./meta.ts";
import { type Header, pivotField } from "./pivot.ts";

type Keyed = Pick<Header, "keys">;

interface Located {
  readonly columns: readonly Keyed[];
  readonly rows: readonly (Keyed & { readonly cells: readonly { readonly coordinates: unknown }[] })[];
}

/**
 * The filter for the facts that made one cell's number, or undefined if the report has no such cell now.
 * It is asked of the whole pivot, for that one metric: a filter for the cell's keys would change what a running total
 * or a `rollUp` reads, and would lose a cell that has a prior value but no facts.
 */
export async function fetchCoordinates(
  subject: Subject,
  { metric, row, column }: CellAddress,
  signal: AbortSignal,
): Promise<unknown> {
  const { cube, report } = subject;
  const isTotal =
    row.length < withAncestors(cube, report.rows).length || column.length < withAncestors(cube, report.columns).length;
  // A share or a change leads to the facts of its own value, not to those that it is set against.
  const show = report.show === "PRIOR" ? "PRIOR" : "VALUE";
  const field = pivotField({
    ...subject,
    report: { ...report, metrics: [metric], totals: isTotal, sort: undefined, show },
  });
  const { pivot } = await ask<{ pivot: Located }>(
    `{ pivot: ${field} { columns { keys } rows { keys cells { coordinates } } } }`,
    signal,
  );
  const having =
    (wanted: readonly unknown[]) =>
    ({ keys }: Keyed): boolean =>
      JSON.stringify(keys) === JSON.stringify(wanted);
  return pivot.rows.find(having(row))?.cells[pivot.columns.findIndex(having(column))]?.coordinates;
}
