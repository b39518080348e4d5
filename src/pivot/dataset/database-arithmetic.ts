// Arithmetic on PostgreSQL's text, with its scales and its rounding, so that a merged value has the digits of a fetched one.
import type { Decimal } from "decimal.js";
import { Exact } from "../../load/values/metric-values.ts";
import type { Arithmetic } from "../../model/types.ts";

/** The digits after the point, with trailing zeros: 2 for "1.50". */
export function scaleOf(text: string): number {
  return text.includes("e") ? new Exact(text).decimalPlaces() : (text.split(".")[1]?.length ?? 0);
}

/** A numeric is stored in groups of four digits. This is the place of the first, and its value. */
function leadingGroup(number: Decimal): { place: number; value: number } {
  const place = Math.floor(number.e / 4);
  return {
    place,
    value: number
      .abs()
      .times(`1e${-4 * place}`)
      .floor()
      .toNumber(),
  };
}

/** PostgreSQL gives a quotient at least 16 digits, going by an estimate of its size, and the scale of either operand. */
function quotient(left: Decimal, right: Decimal, minScale: number): string | null {
  if (right.isZero()) return null;
  const [above, below] = [leadingGroup(left), leadingGroup(right)];
  const place = above.place - below.place - Number(above.value <= below.value);
  return left.dividedBy(right).toFixed(Math.max(16 - 4 * place, minScale));
}

export function numericArithmetic(operator: Arithmetic, leftText: string, rightText: string): string | null {
  const [left, right] = [new Exact(leftText), new Exact(rightText)];
  const scale = Math.max(scaleOf(leftText), scaleOf(rightText));
  switch (operator) {
    case "add":
      return left.plus(right).toFixed(scale);
    case "subtract":
      return left.minus(right).toFixed(scale);
    case "multiply":
      return left.times(right).toFixed(scaleOf(leftText) + scaleOf(rightText));
    case "divide":
      return quotient(left, right, scale);
    case "change":
      return quotient(left.minus(right), right.abs(), scale);
  }
}

export function floatArithmetic(operator: Arithmetic, leftText: string, rightText: string): string | null {
  const [left, right] = [Number(leftText), Number(rightText)];
  switch (operator) {
    case "add":
      return String(left + right);
    case "subtract":
      return String(left - right);
    case "multiply":
      return String(left * right);
    case "divide":
      return right === 0 ? null : String(left / right);
    case "change":
      return right === 0 ? null : String((left - right) / Math.abs(right));
  }
}
