import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { titleOf } from "../report/describe.ts";
import { directionOf } from "../report/numbers.ts";
import type { Editor } from "../report/report.ts";
import type { Picked } from "./cell-menu.tsx";
import type { Pivot, Row } from "./readable.ts";
import { PartialMark, TableHead } from "./table-head.tsx";
import { hasMetricRow, headingAt, heatScale, partialLevel, ROW_HEIGHT, widthsOf } from "./table-layout.ts";

/** Rows are drawn in blocks of this many, so that most scrolling draws nothing. */
const BLOCK = 10;
const MOVES: Readonly<Record<string, readonly [number, number]>> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-BLOCK, 0],
  PageDown: [BLOCK, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

function within(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}

function cellOf({ target }: Event): { element: HTMLElement; row: number; column: number } | undefined {
  const element = target instanceof Element ? target.closest<HTMLElement>("td[data-row]") : null;
  return element ? { element, row: Number(element.dataset.row), column: Number(element.dataset.column) } : undefined;
}

export function PivotTable({
  editor,
  pivot,
  onPick,
}: {
  editor: Editor;
  pivot: Pivot;
  onPick(picked: Picked): void;
}): JSX.Element {
  const { rows, columns, down, across } = pivot;
  const isHeat = editor.report.view === "heat";
  const scroller = useRef<HTMLDivElement>(null);
  const [block, setBlock] = useState(0);
  const [cursor, setCursor] = useState({ row: 0, column: 0, takesFocus: false });
  const widths = useMemo(() => widthsOf(pivot), [pivot]);
  const heat = useMemo(() => (isHeat ? heatScale(pivot) : undefined), [pivot, isHeat]);
  useLayoutEffect(() => {
    if (cursor.takesFocus) scroller.current?.querySelector<HTMLElement>('td[tabindex="0"]')?.focus();
  }, [cursor]);

  const lefts = widths.headings.map((_, level) =>
    widths.headings.slice(0, level).reduce((sum, width) => sum + width, 0),
  );
  const [headingWidth = 0, cellWidth = 0] = [widths.headings, widths.cells].map((all) =>
    all.reduce((sum, width) => sum + width, 0),
  );
  const headRows = across.length + Number(hasMetricRow(pivot));
  const span = Math.ceil(innerHeight / ROW_HEIGHT) + 3 * BLOCK;
  const start = within((block - 1) * BLOCK, 0, rows.length - span);
  const end = Math.min(rows.length, start + span);
  const tabStop = { row: within(cursor.row, start, end - 1), column: within(cursor.column, 0, columns.length - 1) };

  const pick = (event: Event): void => {
    const cell = cellOf(event);
    const [row, column] = [rows[cell?.row ?? -1], columns[cell?.column ?? -1]];
    if (!cell || !row || !column) return;
    setCursor({ row: cell.row, column: cell.column, takesFocus: false });
    onPick({ pivot, row, column, anchor: cell.element.getBoundingClientRect() });
  };
  const navigate = (event: KeyboardEvent): void => {
    const [cell, move] = [cellOf(event), MOVES[event.key]];
    if (!cell || !(move || event.key === "Enter" || event.key === " ")) return;
    event.preventDefault();
    if (!move) pick(event);
    else
      setCursor({
        row: within(cell.row + move[0], 0, rows.length - 1),
        column: within(cell.column + move[1], 0, columns.length - 1),
        takesFocus: true,
      });
  };
  const line = (row: Row, index: number): JSX.Element => {
    const above = index > start ? rows[index - 1] : undefined;
    const repeats = (level: number): boolean =>
      level < row.keys.length &&
      JSON.stringify(above?.keys.slice(0, level + 1)) === JSON.stringify(row.keys.slice(0, level + 1));
    return (
      <tr key={index} class={row.isTotal ? "total" : undefined} aria-rowindex={headRows + index + 1}>
        {down.map(({ name }, level) => (
          <th
            key={name}
            scope="row"
            class={repeats(level) ? "heading repeated" : "heading"}
            style={{ left: lefts[level] }}
            title={row.labels[level]}
          >
            {headingAt(row, level) || <span class="unseen">{row.isTotal ? "Total" : "Empty text"}</span>}
            {partialLevel(down, row) === level && <PartialMark />}
          </th>
        ))}
        {columns.map((header, column) => {
          const { isTotal, shown } = header;
          const { value = null, formatted = "" } = row.cells[column] ?? {};
          const warmth = heat && !isTotal && !row.isTotal && value !== null ? heat(value, header) : undefined;
          const sign = shown === "CHANGE" && !heat ? directionOf(value) : "";
          return (
            <td
              key={column}
              class={`${isTotal ? "total" : ""} ${sign} ${warmth === undefined ? "" : warmth < 0 ? "cold" : "warm"}`}
              style={warmth === undefined ? undefined : { "--heat": Math.abs(warmth) }}
              tabIndex={index === tabStop.row && column === tabStop.column ? 0 : -1}
              data-row={index}
              data-column={column}
            >
              {formatted}
            </td>
          );
        })}
      </tr>
    );
  };
  return (
    <div
      class="scroller"
      ref={scroller}
      style={{
        "--height": `${(headRows + rows.length) * ROW_HEIGHT + 1}px`,
        scrollPadding: `${headRows * ROW_HEIGHT}px 0 0 ${headingWidth}px`,
      }}
      onScroll={({ currentTarget }) => setBlock(Math.floor(currentTarget.scrollTop / ROW_HEIGHT / BLOCK))}
    >
      <div style={{ height: (headRows + rows.length) * ROW_HEIGHT }}>
        <table
          // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: a data grid is a table with this role
          role="grid"
          class={headingWidth < innerWidth / 2.5 ? "pivot pinned" : "pivot"}
          aria-label={titleOf(editor)}
          aria-rowcount={headRows + rows.length}
          style={{ minWidth: headingWidth + cellWidth }}
          onClick={pick}
          onKeyDown={navigate}
        >
          <colgroup>
            {[...widths.headings, ...widths.cells].map((width, index) => (
              <col key={index} style={{ width: index < down.length ? width : `${(100 * width) / cellWidth}%` }} />
            ))}
          </colgroup>
          <TableHead editor={editor} pivot={pivot} lefts={lefts} />
          <tbody>
            {start > 0 && <tr key="before" style={{ height: start * ROW_HEIGHT }} />}
            {rows.slice(start, end).map((row, offset) => line(row, start + offset))}
          </tbody>
        </table>
      </div>
    </div>
  );
}
