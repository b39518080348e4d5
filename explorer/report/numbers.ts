import { type Format, formatter } from "../../src/common/format.ts";
import { type Field, isNumeric } from "../api/meta.ts";

export type Formatted = Pick<Field, "type" | "format">;

export const FRACTION: Formatted = { type: "float", format: { style: "PERCENT", currency: null, decimals: null } };

const STYLES = { NUMBER: "number", CURRENCY: "currency", PERCENT: "percent" } as const;

/** Past this, an exact number's digits come from a division. */
const MAX_EXACT_DECIMALS = 6;

/** One number of decimals for a whole column, so that its points line up. */
function decimalsFor(type: string, values: readonly unknown[]): number {
  const numbers = values.filter((value) => value !== null && Number.isFinite(Number(value)));
  const most = numbers.reduce((sofar: number, value) => {
    const text = String(value);
    return Math.max(sofar, /e-/.test(text) ? Infinity : (/\.(\d*)/.exec(text)?.[1]?.length ?? 0));
  }, 0);
  if (most <= (type === "float" ? 2 : MAX_EXACT_DECIMALS)) return most;
  const largest = numbers.reduce((sofar: number, value) => Math.max(sofar, Math.abs(Number(value))), 0);
  return largest >= 1 || largest === 0 ? 2 : Math.min(20, 2 - Math.floor(Math.log10(largest)));
}

/** Formats any of `values`, which are shown together. */
export function columnFormat({ type, format }: Formatted, values: readonly unknown[]): (value: unknown) => string {
  const style = STYLES[format?.style ?? "NUMBER"];
  const own: Format = {
    style,
    currency: format?.currency ?? undefined,
    decimals: format?.decimals ?? (style === "number" ? decimalsFor(type, values) : undefined),
  };
  return formatter(own, isNumeric({ type }));
}

/** For an axis. */
export function shortFormat({ format }: Formatted): (value: number) => string {
  const currency = format?.currency ?? undefined;
  const style = format?.style === "PERCENT" ? "percent" : currency ? "currency" : "decimal";
  // An axis that ends at zero from below can have -0 for a tick.
  const digits = { notation: "compact", maximumSignificantDigits: 3, signDisplay: "negative" } as const;
  return new Intl.NumberFormat("en-US", { style, currency, ...digits }).format;
}

const signed = new Intl.NumberFormat("en-US", {
  style: "percent",
  minimumFractionDigits: 1,
  signDisplay: "exceptZero",
});

export function changeText(change: number): string {
  return signed.format(change);
}

export function directionOf(change: unknown): "up" | "down" | "" {
  return Number(change) > 0 ? "up" : Number(change) < 0 ? "down" : "";
}
