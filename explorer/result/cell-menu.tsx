import type { JSX } from "preact";
import { allNamed, type Dimension, named } from "../api/meta.ts";
import { priorText } from "../report/describe.ts";
import { cellFilters, drilled, levelBelow } from "../report/drill.ts";
import { dimensionMisfit } from "../report/fit.ts";
import type { Editor, Report } from "../report/report.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import type { Column, Pivot, Row } from "./readable.ts";

/** A cell or a mark that was clicked. */
export interface Picked {
  readonly pivot: Pivot;
  readonly row: Row;
  readonly column: Column;
  readonly anchor: DOMRect;
}

export function CellMenu({
  editor,
  picked,
  onClose,
}: {
  editor: Editor;
  picked: Picked;
  onClose(): void;
}): JSX.Element {
  const { meta, cube, report } = editor;
  const { pivot, row, column, anchor } = picked;
  const filters = cellFilters(pivot, row, column);
  const isPrior = report.show === "COMPARISON" && column.shown === "PRIOR";
  const at = {
    metric: column.metric,
    row: [...row.keys],
    column: [...column.keys],
    isOther: row.isOther || column.isOther || undefined,
    isPrior: isPrior || undefined,
  };
  const go = (parts: Partial<Report>): void => {
    onClose();
    editor.change(parts);
  };
  const fixed = [...pivot.down.slice(0, row.keys.length), ...pivot.across.slice(0, column.keys.length)];
  const isOpen = (dimension: Dimension): boolean =>
    dimension.groupable && !fixed.includes(dimension) && !dimensionMisfit(editor, dimension);
  const steps = fixed.flatMap((from) => {
    const to = [...report.rows, ...report.columns].includes(from.name) ? levelBelow(cube, from) : undefined;
    return to && isOpen(to) ? [{ from, to }] : [];
  });
  const sources = allNamed(meta.cubes, named(cube.metrics, column.metric)?.factCubes ?? []).filter(
    ({ factEntity }) => factEntity,
  );
  const breakDown = (event: JSX.TargetedSubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    const to = named(cube.dimensions, String(new FormData(event.currentTarget).get("by")));
    if (to) go(drilled(editor, filters, to));
  };
  return (
    <Dialog
      title={
        [...row.labels, ...column.labels].join(" · ").replace(/^$/, "Total") +
        (column.shown === "PRIOR" ? `, ${priorText(report)}` : "")
      }
      anchor={anchor}
      class="menu"
      onClose={onClose}
    >
      {sources.map(({ name, title }) => (
        <button type="button" class="plain" key={name} onClick={() => go({ records: { cube: name, filters, at } })}>
          <Icon name="table" /> Show records{sources.length > 1 && ` of ${title}`}
        </button>
      ))}
      {steps.map(({ from, to }) => (
        <button type="button" class="plain" key={to.name} onClick={() => go(drilled(editor, filters, to, from))}>
          <Icon name="down" /> Down to {to.title.toLowerCase()}
        </button>
      ))}
      <form onSubmit={breakDown}>
        <select name="by" required aria-label="Break down by">
          <option value="">Break down by…</option>
          {cube.dimensions.filter(isOpen).map(({ name, title }) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </select>
        <button type="submit">Go</button>
      </form>
    </Dialog>
  );
}
