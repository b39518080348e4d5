import type { JSX } from "preact";
import { named } from "../api/meta.ts";
import type { Column, Pivot } from "../api/pivot.ts";
import type { Editor } from "../report/report.ts";
import { columnId, isSortedBy, runsOf } from "./sorting.ts";
import { hasMetricRow, headingAt } from "./table-layout.ts";

export function TableHead({
  editor,
  pivot,
  lefts,
}: {
  editor: Editor;
  pivot: Pivot;
  lefts: readonly number[];
}): JSX.Element {
  const { down, across, columns, metrics } = pivot;
  const { sort } = editor.report;
  const depth = across.length + Number(hasMetricRow(pivot));
  const direction = sort?.descending ? "descending" : "ascending";
  const sortButton = (text: string, isSorted: boolean, member: string, column?: Column): JSX.Element => {
    const descending = isSorted ? !sort?.descending : column !== undefined;
    return (
      <button
        type="button"
        title={`Sort by ${text}`}
        onClick={() => editor.change({ sort: { member, descending, column: column && columnId(column) } })}
      >
        {text}
      </button>
    );
  };
  const corner = down.map(({ name, title }, level) => (
    <th
      key={name}
      scope="col"
      class="heading"
      rowSpan={depth}
      style={{ left: lefts[level] }}
      aria-sort={sort?.member === name ? direction : undefined}
    >
      {sortButton(title, sort?.member === name, name)}
    </th>
  ));
  const spanning = (level: number): JSX.Element[] =>
    runsOf(columns, ({ keys }) => JSON.stringify([keys.slice(0, level + 1)])).flatMap((run) =>
      run.slice(0, 1).map((first) => (
        <th key={columnId(first)} scope="colgroup" colSpan={run.length}>
          {headingAt(first, level) ||
            (level < first.labels.length ? "(empty text)" : <span class="unseen">Total</span>)}
        </th>
      )),
    );
  const last = columns.map((column) => {
    const isSorted = isSortedBy(sort, column);
    const text = hasMetricRow(pivot) ? named(metrics, column.metric)?.title : headingAt(column, depth - 1);
    return (
      <th key={columnId(column) + column.metric} scope="col" aria-sort={isSorted ? direction : undefined}>
        {sortButton(
          text || (column.labels.length < across.length ? "Total" : "(empty text)"),
          isSorted,
          column.metric,
          column,
        )}
      </th>
    );
  });
  return (
    <thead>
      {Array.from({ length: depth }, (_, level) => (
        <tr key={across[level]?.name} aria-rowindex={level + 1}>
          {level === 0 && corner}
          {level === depth - 1 ? last : spanning(level)}
        </tr>
      ))}
    </thead>
  );
}
