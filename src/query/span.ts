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

/** ISO 8601 with microseconds and no zone. */
export function clockText(microseconds: bigint): string {
  const fraction = ((microseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const seconds = new Date(Number((microseconds - fraction) / 1000n)).toISOString().slice(0, -5);
  return fraction === 0n ? seconds : `${seconds}.${String(fraction).padStart(6, "0")}`;
}
