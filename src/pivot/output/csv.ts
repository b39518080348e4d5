import { stringify } from "csv-stringify/sync";
import { badInput } from "../../common/errors.ts";
import { asSheetText, plainText } from "../../common/format.ts";
import type { Pivot } from "../types.ts";
import { cellMetric, columnName, cornerTitles, headingsOf, isNumberKey, metricTitle } from "./headings.ts";

/** How CSV is written. */
export interface CsvOptions {
  /** Starts with a byte-order mark, by which Excel knows UTF-8. */
  readonly bom?: boolean;
  /** A comma, a semicolon, a tab or "|". */
  readonly separator?: string;
  /** Writes 1,5 for 1.5, and makes the separator a semicolon unless it is stated. */
  readonly decimalComma?: boolean;
}

/** A number with a decimal comma, which is the one comma that needs no quotes. */
interface LocalNumber {
  readonly digits: string;
}

type CsvCell = string | LocalNumber;

/** A spreadsheet that is set to another separator would start a cell, and perhaps a formula, at any of these. */
const SEPARATORS = /[\r\n,;\t|]/;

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
  cell(value: unknown, isNumber = false): CsvCell {
    const text = plainText(value);
    if (isNumber) return this.#decimalComma ? { digits: text.replace(".", ",") } : text;
    return asSheetText(text);
  }

  lines(rows: CsvCell[][]): string {
    return stringify(rows, {
      delimiter: this.#delimiter,
      record_delimiter: "\r\n",
      quoted_match: SEPARATORS,
      quoted_empty: rows[0]?.length === 1 || undefined,
      cast: { object: ({ digits }) => ({ value: String(digits), quoted_match: [] }) },
    });
  }
}

/** Lines are written this many cells at a time. */
const CELLS_PER_PIECE = 1000;

export function* csvPieces(pivot: Pivot, options?: CsvOptions): Generator<string> {
  const csv = new CsvWriter(options);
  const header = [...cornerTitles(pivot), ...pivot.columns.map((column) => columnName(pivot, column))];
  yield csv.start + csv.lines([header.map((text) => csv.cell(text))]);
  const lineOf = (row: Pivot["rows"][number]): CsvCell[] => [
    ...[...headingsOf(row, pivot.rowDimensions.length), ...metricTitle(pivot, row)].map((text, level) =>
      csv.cell(text, isNumberKey(pivot.rowDimensions[level], row.keys[level])),
    ),
    ...row.cells.map(({ value }, index) =>
      csv.cell(value, cellMetric(pivot, row, pivot.columns[index] ?? row)?.isNumber),
    ),
  ];
  const step = Math.ceil(CELLS_PER_PIECE / Math.max(1, header.length));
  for (let at = 0; at < pivot.rows.length; at += step) yield csv.lines(pivot.rows.slice(at, at + step).map(lineOf));
}

/**
 * One header line, then each row with its values unrounded.
 *
 * @example
 * await writeFile("sales.csv", pivotToCsv(pivot));
 */
export function pivotToCsv(pivot: Pivot, options?: CsvOptions): string {
  return [...csvPieces(pivot, options)].join("");
}
