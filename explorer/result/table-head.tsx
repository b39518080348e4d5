import type { JSX } from "preact";
import type { Editor } from "../report/report.ts";
import type { Column, Pivot } from "./readable.ts";
import { columnId, isSortedBy, runsOf } from "./sorting.ts";
import { hasMetricRow, headingAt, metricHeading, partialLevel } from "./table-layout.ts";

export function PartialMark(): JSX.Element {
  return (
    <span
      class="partial"
      role="img"
      aria-label=", partial"
      title="The filter, the clock or the data cuts this period."
    />
  );
}

export function TableHead({
  editor,
  pivot,
  lefts,
}: {
  editor: Editor;
  pivot: Pivot;
  lefts: readonly number[];
}): JSX.Element {
  const { down, across, columns } = pivot;
  const { sort } = editor.report;
  const depth = across.length + Number(hasMetricRow(pivot));
  const direction = sort?.descending ? "descending" : "ascending";
  const sortButton = (
    text: string,
    isSorted: boolean,
    member: string,
    column?: Column,
    isPartial = false,
  ): JSX.Element => {
    const descending = isSorted ? !sort?.descending : column !== undefined;
    return (
      <button
        type="button"
        title={`Sort by ${text}`}
        onClick={() => editor.change({ sort: { member, descending, column: column && columnId(column, pivot) } })}
      >
        {text}
        {isPartial && <PartialMark />}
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
    runsOf(columns, ({ keys, labels }) => JSON.stringify([keys.slice(0, level + 1), labels[level]])).flatMap(
      (run, index) =>
        run.slice(0, 1).map((first) => (
          <th key={index} scope="colgroup" colSpan={run.length}>
            {headingAt(first, level) ||
              (level < first.labels.length ? "(empty text)" : <span class="unseen">Total</span>)}
            {partialLevel(across, first) === level && <PartialMark />}
          </th>
        )),
    );
  const last = columns.map((column, index) => {
    const isSorted = isSortedBy(sort, column, pivot);
    const text = hasMetricRow(pivot) ? metricHeading(pivot, column) : headingAt(column, depth - 1);
    const empty = column.labels.length < across.length ? "Total" : "(empty text)";
    return (
      <th key={index} scope="col" aria-sort={isSorted ? direction : undefined}>
        {sortButton(text || empty, isSorted, column.metric, column, partialLevel(across, column) === depth - 1)}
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
