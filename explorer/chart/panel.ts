// One metric's points, in a layout.

import type { Metric } from "../api/meta.ts";
import { priorText } from "../report/describe.ts";
import { changeText, columnFormat, shortFormat } from "../report/numbers.ts";
import type { Report } from "../report/report.ts";
import { type Column, formatOf, type Pivot, type Row } from "../result/readable.ts";
import { addsUp, type ChartForm, formOf } from "./choice.ts";
import { OTHERS_COLOUR } from "./colours.ts";
import type { ChartLayout, Series } from "./layout.ts";
import type { Slot } from "./slots.ts";

export const PRIOR_SERIES: string = "prior";
const SMALLER: Series = { id: "smaller", label: "All smaller ones", colour: OTHERS_COLOUR };

export interface Point {
  /** Its place among the panel's slots. */
  readonly slot: number;
  readonly series: Series;
  /** NaN for an empty cell, which breaks a line. */
  readonly value: number;
  readonly text: string;
  /** Absent on the sum of the smaller series. */
  readonly cell?: { readonly row: Row; readonly column: Column };
}

export interface Panel {
  readonly metric: Metric;
  readonly form: ChartForm;
  /** Bars of categories lie on their side, so that their names can be read. */
  readonly isTurned: boolean;
  readonly slots: readonly Slot[];
  readonly series: readonly Series[];
  readonly points: readonly Point[];
  readonly note?: string;
  format(value: number): string;
}

export function panelOf(pivot: Pivot, layout: ChartLayout, metric: Metric, view: Report["view"]): Panel {
  const { report } = pivot;
  const canStack = addsUp(metric, report.show, layout.series);
  const form = formOf(layout, view, canStack, layout.slots.length);
  const isCompared = report.show === "COMPARISON" && layout.series.length === 0;
  const prior: Series = {
    id: PRIOR_SERIES,
    label: priorText(report).replace(/^p/, "P"),
    colour: "var(--series-prior)",
  };
  const series = isCompared ? [...layout.shown.map((own) => ({ ...own, label: "This period" })), prior] : layout.shown;
  const byId = new Map(series.map((own) => [own.id, own]));
  const own = layout.cells.filter(({ column }) => column.metric === metric.name);
  const values = own.filter(({ column }) => report.show !== "COMPARISON" || column.shown === "VALUE");

  const totals = new Map<string | undefined, number>();
  for (const { slot, value } of values) totals.set(slot.id, (totals.get(slot.id) ?? 0) + (value || 0));
  const bySize = (left: Slot, right: Slot): number =>
    Number(left.isOther) - Number(right.isOther) || (totals.get(right.id) ?? 0) - (totals.get(left.id) ?? 0);
  const slots = layout.kind === "categories" ? layout.slots.toSorted(bySize) : layout.slots;
  const places = new Map(slots.map(({ id }, index) => [id, index]));

  const changes = new Map(
    own
      .filter(({ column, value }) => isCompared && column.shown === "CHANGE" && !Number.isNaN(value))
      .map(({ slot, value }) => [slot.id, ` (${changeText(value)})`]),
  );
  const smaller = new Map<number, number>();
  const points = [...values, ...own.filter(({ column }) => isCompared && column.shown === "PRIOR")].flatMap(
    (cell): Point[] => {
      const { row, column, value, text } = cell;
      const isPrior = isCompared && column.shown === "PRIOR";
      const [slot, of] = [places.get(cell.slot.id), isPrior ? prior : byId.get(cell.series.id)];
      // A stack that left series out would look lower than its total.
      if (slot !== undefined && !of && form === "stack") smaller.set(slot, (smaller.get(slot) ?? 0) + (value || 0));
      return slot === undefined || !of
        ? []
        : [
            {
              slot,
              series: of,
              value,
              text: text + (isPrior ? "" : (changes.get(cell.slot.id) ?? "")),
              cell: { row, column },
            },
          ];
    },
  );
  const shown = formatOf(metric, report.show);
  const sumText = columnFormat({ ...shown, type: "float" }, [...smaller.values()]);
  for (const [slot, value] of smaller) points.push({ slot, series: SMALLER, value, text: sumText(value) });
  return {
    metric,
    form,
    isTurned: layout.kind === "categories",
    slots,
    series: smaller.size > 0 ? [...series, SMALLER] : series,
    points,
    note:
      view === "stacked" && form !== "stack" && layout.series.length > 0
        ? "These do not add up, so they are not stacked."
        : undefined,
    format: shortFormat(shown),
  };
}
