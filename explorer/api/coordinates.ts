import type { CellAddress, Subject } from "../report/report.ts";
import { ask } from "./client.ts";
import { type PivotCoordinatesFragment, PivotCoordinatesFragmentDoc } from "./generated/graphql.ts";
import { withAncestors } from "./meta.ts";
import { isFilled, pivotField } from "./pivot.ts";

/**
 * The filter for the facts that made one cell's number, or undefined if the report has no such cell now.
 * It is asked of the whole pivot, for that one metric: a filter for the cell's keys would change what a running total
 * or a `rollUp` reads, and would lose a cell that has a prior value but no facts.
 */
export async function fetchCoordinates(subject: Subject, at: CellAddress, signal: AbortSignal): Promise<unknown> {
  const { cube, report } = subject;
  const { metric, row, column, isOther = false, isPrior } = at;
  const isTotal =
    row.length < withAncestors(cube, report.rows).length || column.length < withAncestors(cube, report.columns).length;
  // A share or a change leads to the facts of its own value, not to those that it is set against.
  const show = isPrior ? "COMPARISON" : report.show === "PRIOR" ? "PRIOR" : "VALUE";
  const field = pivotField({
    ...subject,
    report: { ...report, metrics: [metric], totals: isTotal, sort: undefined, show, fill: isFilled(subject) },
  });
  const { pivot } = await ask<{ pivot: PivotCoordinatesFragment }>(
    `{ pivot: ${field} { ...PivotCoordinates } }${PivotCoordinatesFragmentDoc}`,
    signal,
  );
  const has = (wanted: readonly unknown[], { keys }: { keys: unknown[] }): boolean =>
    JSON.stringify(keys) === JSON.stringify(wanted);
  for (const own of pivot.rows.filter((header) => has(row, header))) {
    const index = pivot.columns.findIndex(
      (header) =>
        has(column, header) && (own.isOther || header.isOther) === isOther && (!isPrior || header.shown === "PRIOR"),
    );
    if (index >= 0) return own.cells[index]?.coordinates;
  }
  return undefined;
}
