// Values as people read them, in the service and in the explorer.

export interface Format {
  readonly style: "number" | "currency" | "percent";
  /** An ISO 4217 code. */
  readonly currency?: string;
  readonly decimals?: number;
}

export const NO_VALUE: string = "(none)";
export const OTHER_VALUES: string = "(others)";
export const TOTAL: string = "Total";

const NUMERIC = /^-?\d+(\.\d+)?$/;

function isNumericText(value: unknown): value is `${number}` {
  return typeof value === "string" && NUMERIC.test(value);
}

export function plainText(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/** Formats a metric. Exact numbers go to Intl as text, so they never pass through a float. */
export function formatter(format: Format | undefined, isNumber: boolean): (value: unknown) => string {
  const { style = "number", currency, decimals = style === "percent" ? 1 : undefined } = format ?? {};
  const options = { style: style === "number" ? "decimal" : style, currency, minimumFractionDigits: decimals } as const;
  const withDigits = (most: number): Intl.NumberFormat =>
    new Intl.NumberFormat("en-US", {
      ...options,
      // The sign is that of the rounded number, so -0.001 is not "-$0.00".
      signDisplay: "negative",
      maximumFractionDigits: decimals ?? (style === "number" ? most : undefined),
    });
  const [exact, float] = [withDigits(20), withDigits(4)];
  return (value) => {
    if (typeof value === "number") return float.format(value);
    return isNumber && isNumericText(value) ? exact.format(value) : plainText(value);
  };
}

export function keyLabel({ unit }: { readonly unit?: string | null }, key: unknown): string {
  if (key === null) return NO_VALUE;
  const text = plainText(key);
  if (!/^\d{4}-\d\d-01$/.test(text)) return text;
  if (unit === "QUARTER") return `${text.slice(0, 4)}-Q${(Number(text.slice(5, 7)) + 2) / 3}`;
  return text.slice(0, unit === "YEAR" ? 4 : unit === "MONTH" ? 7 : undefined);
}

/** Text that a spreadsheet would run as a formula gets an apostrophe. A plain negative number, such as a bin's, is no formula. */
export function asSheetText(text: string): string {
  return /^[=+\-@\t\r]/.test(text) && !NUMERIC.test(text) ? `'${text}` : text;
}
