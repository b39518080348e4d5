import type { Cell } from "write-excel-file/node";
import { CuboidError, quoted } from "../../common/errors.ts";
import { plainText } from "../../common/format.ts";
import { mapInTurns } from "../../common/turns.ts";
import type { Attribute, Format } from "../../model/types.ts";
import { isTemporal } from "../../model/value-type.ts";
import type { Pivot, PivotHeader } from "../types.ts";
import { asNumber } from "./chart.ts";
import { cellMetric, cornerTitles, headingsOf, isNumberKey, metricTitle } from "./headings.ts";
import { writeWorkbook } from "./workbook.ts";

const MAX_COLUMNS = 16_384;
const MAX_ROWS = 1_048_576;
const MAX_TEXT_LENGTH = 32_767;
const DATE_FORMATS: Readonly<Record<string, string>> = {
  YEAR: "yyyy",
  MONTH: "yyyy-mm",
  HOUR: "yyyy-mm-dd hh:mm",
  MINUTE: "yyyy-mm-dd hh:mm",
};

/** The format has one section, under which Excel drops the sign of what rounds to zero. A section for negatives would show "-0.00". */
function numberFormat({
  style,
  currency,
  decimals = { number: undefined, percent: 1, currency: 2 }[style],
}: Format): string | undefined {
  if (decimals === undefined) return undefined;
  const digits = `#,##0${decimals > 0 ? `.${"0".repeat(decimals)}` : ""}`;
  if (style === "percent") return `${digits}%`;
  return currency ? `${digits} [$${currency}]` : digits;
}

/** XML cannot hold most control characters, and turns a carriage return into a line feed. Excel reads "_x0001_" in their place. */
function withEscapes(text: string): string {
  return text.replace(/_(?=x[\da-f]{4}_)|(?![\t\n])[\p{Cc}\p{Noncharacter_Code_Point}\uFFFD]/giu, (found) =>
    found
      .split("")
      .map((unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`)
      .join(""),
  );
}

function textCell(text: string, bold: boolean): Cell {
  if (text.length > MAX_TEXT_LENGTH)
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `A sheet's cell holds ${MAX_TEXT_LENGTH} characters at most, and the one that starts ${quoted(text)} has ${text.length}. Export it as CSV.`,
    );
  return { type: String, value: withEscapes(text), fontWeight: bold ? "bold" : undefined };
}

/** A spreadsheet keeps 15 digits, so a longer exact number stays text. */
function numberCell(value: unknown, bold: boolean, format?: Format): Cell {
  const number = asNumber(value);
  const fits = typeof value === "number" || plainText(number).replace(/\D/g, "").length <= 15;
  if (typeof number !== "number" || !fits) return textCell(plainText(value), bold);
  return { type: Number, value: number, format: format && numberFormat(format), fontWeight: bold ? "bold" : undefined };
}

function headingCells(pivot: Pivot, header: PivotHeader, dimensions: readonly Attribute[], bold: boolean): Cell[] {
  return [...headingsOf(header, dimensions.length), ...metricTitle(pivot, header)].map((text, level) => {
    const [attribute, key] = [dimensions[level], header.keys[level]];
    if (isNumberKey(attribute, key)) return numberCell(key, bold);
    const isPeriod = attribute?.unit && isTemporal(attribute.type) && typeof key === "string";
    // The wall clock: a spreadsheet has no zones, and no dates before 1900.
    const time =
      isPeriod && key >= "1901" ? Date.parse(`${key.length > 10 ? key.slice(0, 19) : `${key}T00:00:00`}Z`) : NaN;
    if (Number.isNaN(time)) return textCell(text, bold);
    return {
      type: Date,
      value: new Date(time),
      format: DATE_FORMATS[attribute?.unit ?? ""] ?? "yyyy-mm-dd",
      fontWeight: bold ? "bold" : undefined,
    };
  });
}

/** What `pivotToXlsx` adds to the sheet. */
export interface XlsxOptions {
  /** Lines of text above the table, such as its title and its filters. */
  readonly notes?: readonly string[];
}

/**
 * The bytes of a spreadsheet that holds the pivot.
 *
 * @example
 * await writeFile("sales.xlsx", await pivotToXlsx(pivot));
 */
export async function pivotToXlsx(pivot: Pivot, { notes = [] }: XlsxOptions = {}): Promise<Uint8Array> {
  const above: Cell[][] = notes.length > 0 ? [...notes.map((note, index) => [textCell(note, index === 0)]), []] : [];
  const corner = cornerTitles(pivot);
  const width = corner.length + pivot.columns.length;
  if (width > MAX_COLUMNS)
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `A sheet holds ${MAX_COLUMNS} columns at most. Move a dimension to the rows.`,
    );
  const tops = pivot.columns.map((column) => headingCells(pivot, column, pivot.columnDimensions, true));
  const levels = Math.max(1, tops[0]?.length ?? 0);
  if (above.length + levels + pivot.rows.length > MAX_ROWS)
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `A sheet holds ${MAX_ROWS} rows at most. Filter the pivot, or export it as CSV.`,
    );
  const head = Array.from({ length: levels }, (_, level) => [
    ...corner.map((title) => (level === levels - 1 ? textCell(title, true) : null)),
    ...tops.map((cells) => cells[level] ?? null),
  ]);
  const body = await mapInTurns(pivot.rows, (row) => [
    ...headingCells(pivot, row, pivot.rowDimensions, row.isTotal),
    ...pivot.columns.map((column, index) => {
      const [value = null, metric, bold] = [
        row.cells[index]?.value,
        cellMetric(pivot, row, column),
        row.isTotal || column.isTotal,
      ];
      if (value === null) return null;
      return metric?.isNumber ? numberCell(value, bold, metric.format) : textCell(plainText(value), bold);
    }),
  ]);
  const columns = Array.from({ length: width }, () => ({ width: 18 }));
  return writeWorkbook([...above, ...head, ...body], {
    columns,
    stickyRowsCount: above.length + levels,
    stickyColumnsCount: corner.length,
  });
}
