import type { Metric } from "../api/meta.ts";
import type { Cell, Column, Pivot, Row } from "../result/readable.ts";

export type TotalCell = Cell & { readonly row: Row; readonly column: Column };

export interface Totals {
  readonly now?: TotalCell;
  readonly prior?: TotalCell;
  readonly change?: TotalCell;
}

/** A metric's numbers over the whole of a pivot, where it has them. */
export function totalsOf({ rows, columns }: Pivot, metric: Metric): Totals {
  const row = rows.find(({ keys }) => keys.length === 0);
  const [now, prior, change] = ["VALUE", "PRIOR", "CHANGE"].map((shown) => {
    const index = columns.findIndex(
      (own) => own.keys.length === 0 && own.metric === metric.name && own.shown === shown,
    );
    const [column, cell] = [columns[index], row?.cells[index]];
    return row && column && cell && { ...cell, row, column };
  });
  return { now, prior, change };
}
