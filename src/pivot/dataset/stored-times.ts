// Dates and timestamps in PostgreSQL's own text, with its two infinities.
import { parseStoredTime, type Span } from "../../common/span.ts";

/** Beyond any time that a filter can name. */
const INFINITY = 10n ** 30n;

export function ordered<Value extends string | bigint>(left: Value, right: Value): number {
  return Number(left > right) - Number(left < right);
}

/** In microseconds since 1970. */
export function storedTime(text: string): bigint {
  return parseStoredTime(text) ?? (text.startsWith("-") ? -INFINITY : INFINITY);
}

export function isWithin(time: bigint, spans: readonly Span[]): boolean {
  return spans.some(({ from = time, to }) => from <= time && (to === undefined || time < to));
}

export function timeIsWithin(text: string, spans: readonly Span[]): boolean {
  return isWithin(storedTime(text), spans);
}

export function compareTimes(left: string, right: string): number {
  return ordered(storedTime(left), storedTime(right));
}
