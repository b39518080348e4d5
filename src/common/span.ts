/**
 * A half-open range of time in microseconds since 1970; a missing end is open. For a column
 * with no zone, these count its wall clock as if it were UTC.
 */
export interface Span {
  readonly from?: bigint;
  readonly to?: bigint;
}

export const MICROSECONDS_PER_DAY: bigint = 86_400_000_000n;
export const ALL_TIME: readonly Span[] = [{}];

/** The multiple of `step` at or before a time, also before 1970. */
export function floored(time: bigint, step: bigint): bigint {
  return time - (((time % step) + step) % step);
}

function isEmpty({ from, to }: Span): boolean {
  return from !== undefined && to !== undefined && from >= to;
}

function byStart(left: Span, right: Span): number {
  if (left.from === right.from) return 0;
  return left.from === undefined || (right.from !== undefined && left.from < right.from) ? -1 : 1;
}

/** The same time as sorted spans that neither touch nor overlap. */
export function unionOf(spans: readonly Span[]): Span[] {
  const merged: Span[] = [];
  for (const span of spans.filter((one) => !isEmpty(one)).sort(byStart)) {
    const last = merged.at(-1);
    if (!last || (last.to !== undefined && span.from !== undefined && span.from > last.to)) merged.push(span);
    else if (last.to !== undefined && (span.to === undefined || span.to > last.to)) {
      merged[merged.length - 1] = { from: last.from, to: span.to };
    }
  }
  return merged;
}

export function complementOf(spans: readonly Span[]): Span[] {
  const gaps: Span[] = [];
  let from: bigint | undefined;
  for (const span of unionOf(spans)) {
    if (span.from !== undefined) gaps.push({ from, to: span.from });
    if (span.to === undefined) return gaps;
    from = span.to;
  }
  return [...gaps, { from }];
}

export function intersectionOf(sets: readonly (readonly Span[])[]): Span[] {
  return complementOf(sets.flatMap(complementOf));
}

/** From the start of the first of some sorted spans to the end of the last. */
export function hullOf(spans: readonly Span[]): Span {
  return { from: spans[0]?.from, to: spans.at(-1)?.to };
}

/** Each span with its bounds changed, in a way that keeps their order. */
export function mapBounds(spans: readonly Span[], change: (bound: bigint) => bigint): Span[] {
  const changed = (bound?: bigint): bigint | undefined => (bound === undefined ? undefined : change(bound));
  return unionOf(spans.map(({ from, to }) => ({ from: changed(from), to: changed(to) })));
}

/** Every start and end of some sorted spans, in order. */
export function boundsOf(spans: readonly Span[]): bigint[] {
  return spans.flatMap(({ from, to }) => [from, to]).filter((bound) => bound !== undefined);
}

/** A date or timestamp as the database writes it, in UTC. Undefined for infinity, and for years too far to count. */
export function parseStoredTime(text: string): bigint | undefined {
  const [, year, monthDay, clock = "00:00:00", fraction = "", era] =
    /^(\d+)(-\d\d-\d\d)(?: ([\d:]+)(?:\.(\d+))?(?:\+00)?)?( BC)?$/.exec(text) ?? [];
  const signed = era ? 1 - Number(year) : Number(year);
  const time = Date.parse(`${signed < 0 ? "-" : "+"}${String(Math.abs(signed)).padStart(6, "0")}${monthDay}T${clock}Z`);
  return Number.isNaN(time) ? undefined : BigInt(time) * 1000n + BigInt(fraction.padEnd(6, "0"));
}

/** ISO 8601 with microseconds and no zone. */
export function clockText(microseconds: bigint): string {
  const fraction = microseconds - floored(microseconds, 1_000_000n);
  const seconds = new Date(Number((microseconds - fraction) / 1000n)).toISOString().slice(0, -5);
  return fraction === 0n ? seconds : `${seconds}.${String(fraction).padStart(6, "0")}`;
}
