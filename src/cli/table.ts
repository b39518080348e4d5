/** A longer cell, such as a nested list, overflows its column. Padding every other row to it could take gigabytes. */
const WIDEST_COLUMN = 500;

/** Control characters are shown escaped, so that a stored value cannot drive the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Aligned columns. `isNumber` puts a column to the right. */
export function textTable(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  isNumber: (column: number) => boolean = () => false,
): string {
  const lines = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, column) =>
    Math.min(
      WIDEST_COLUMN,
      lines.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
    ),
  );
  lines.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  const aligned = (text: string, column: number): string =>
    isNumber(column) ? text.padStart(widths[column] ?? 0) : text.padEnd(widths[column] ?? 0);
  return lines.map((row) => `${row.map(aligned).join("  ").trimEnd()}\n`).join("");
}
