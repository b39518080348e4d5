import { stringify } from "csv-stringify/sync";
import { badInput } from "../../common/errors.ts";
import type { Pivot } from "../types.ts";
import { plainText } from "./format.ts";
import { columnName, cornerTitles, headingsOf, isNumberKey, metricOf, metricTitle } from "./headings.ts";

export interface CsvOptions {
  /** Starts with a byte-order mark, by which Excel knows UTF-8. */
  readonly bom?: boolean;
  readonly separator?: string;
  /** Writes 1,5 for 1.5, and makes the separator a semicolon unless it is stated. */
  readonly decimalComma?: boolean;
}

export class CsvWriter {
  readonly start: string;
  readonly #delimiter: string;
  readonly #decimalComma: boolean;

  constructor({ bom = false, decimalComma = false, separator = decimalComma ? ";" : "," }: CsvOptions = {}) {
    if (![",", ";", "\t", "|"].includes(separator))
      throw badInput("The separator must be a comma, a semicolon, a tab or |.");
    this.start = bom ? "\uFEFF" : "";
    this.#delimiter = separator;
    this.#decimalComma = decimalComma;
  }

  /** Text that a spreadsheet would run as a formula gets an apostrophe. A number never does. */
  cell(value: unknown, isNumber = false): string {
    const text = plainText(value);
    if (isNumber) return this.#decimalComma ? text.replace(".", ",") : text;
    return /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  }

  lines(rows: string[][]): string {
    // Any separator is quoted, since a spreadsheet set to another one would start a cell, and perhaps a formula, there.
    const options = { delimiter: this.#delimiter, record_delimiter: "\r\n", quoted_match: /[\r\n;\t]/ };
    return stringify(rows, { ...options, quoted_empty: rows[0]?.length === 1 || undefined });
  }
}

/**
 * One header line, then each row with its values unrounded.
 *
 * @example
 * await writeFile("sales.csv", pivotToCsv(pivot));
 */
export function pivotToCsv(pivot: Pivot, options?: CsvOptions): string {
  const csv = new CsvWriter(options);
  const header = [...cornerTitles(pivot), ...pivot.columns.map((column) => columnName(pivot, column))];
  const lines = pivot.rows.map((row) => [
    ...[...headingsOf(row, pivot.rowDimensions.length), ...metricTitle(pivot, row)].map((text, level) =>
      csv.cell(text, isNumberKey(pivot.rowDimensions[level], row.keys[level])),
    ),
    ...row.cells.map(({ value }, index) =>
      csv.cell(value, metricOf(pivot, row, pivot.columns[index] ?? row)?.isNumber),
    ),
  ]);
  return csv.start + csv.lines([header.map((text) => csv.cell(text)), ...lines]);
}
