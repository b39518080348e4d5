import type { Node } from "../../load/page.ts";
import { type CsvOptions, CsvWriter } from "../../pivot/output/csv.ts";
import type { RowsResult } from "../read/whole-result.ts";
import { valueAt } from "../read/whole-result.ts";

/** Turns a stream of rows into a stream of text. */
export interface RowFormat {
  readonly start: string;
  batch(nodes: readonly Node[]): string;
}

export function csvFormat({ columns, shape }: RowsResult, options: CsvOptions): RowFormat {
  const csv = new CsvWriter(options);
  return {
    start: csv.start + csv.lines([columns.map(({ path }) => csv.cell(path.join(".")))]),
    batch: (nodes) =>
      csv.lines(shape(nodes).map((row) => columns.map((column) => csv.cell(valueAt(row, column), column.isNumber)))),
  };
}

export function ndjsonFormat({ shape }: RowsResult): RowFormat {
  return {
    start: "",
    batch: (nodes) =>
      shape(nodes)
        .map((row) => `${JSON.stringify(row)}\n`)
        .join(""),
  };
}
