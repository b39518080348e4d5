import type { Report } from "../report/report.ts";
import { type Column, headerId, isMerged, type Pivot, type Row } from "./readable.ts";

export function columnId(column: Column, { report }: Pivot): string {
  return headerId(column) + (report.show === "COMPARISON" && column.shown !== "VALUE" ? ` ${column.shown}` : "");
}

export function isSortedBy(sort: Report["sort"], column: Column, pivot: Pivot): boolean {
  return sort?.member === column.metric && (sort.column ?? "[]") === columnId(column, pivot);
}

/** Runs of neighbours that have the same id. */
export function runsOf<T>(items: readonly T[], idOf: (item: T) => string): T[][] {
  const runs: T[][] = [];
  let last: string | undefined;
  for (const item of items) {
    const id = idOf(item);
    if (id === last) runs.at(-1)?.push(item);
    else runs.push([item]);
    last = id;
  }
  return runs;
}

/** The service orders rows by their totals. This orders each level by the cells shown in one column. */
export function sortedByColumn(pivot: Pivot, sort: Report["sort"]): Pivot {
  const index = pivot.columns.findIndex((column) => isSortedBy(sort, column, pivot));
  if (index < 0) return pivot;
  const compare = (left: unknown, right: unknown): number => {
    if (left === null || right === null) return Number(left === null) - Number(right === null);
    const difference = Number(left) - Number(right);
    return (
      (sort?.descending ? -1 : 1) * (Number.isNaN(difference) ? String(left).localeCompare(String(right)) : difference)
    );
  };
  const sorted = (rows: readonly Row[], depth: number): Row[] => {
    if (depth === pivot.down.length) return [...rows];
    const groups = runsOf(
      rows.filter(({ keys }) => keys.length > depth),
      (row) => JSON.stringify([row.keys[depth], isMerged(row, depth)]),
    );
    const sortValue = (group: readonly Row[]): unknown =>
      group.find(({ keys }) => keys.length === depth + 1)?.cells[index]?.value ?? null;
    const valued = groups
      .map((group) => ({ group, value: sortValue(group), isLast: group.some((row) => isMerged(row, depth)) }))
      .sort((left, right) => Number(left.isLast) - Number(right.isLast) || compare(left.value, right.value));
    return [
      ...valued.flatMap(({ group }) => sorted(group, depth + 1)),
      ...rows.filter(({ keys }) => keys.length === depth),
    ];
  };
  return { ...pivot, rows: sorted(pivot.rows, 0) };
}
