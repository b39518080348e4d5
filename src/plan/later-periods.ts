import { type Condition, signatureOf } from "../query/condition.ts";
import { coverageOf } from "../query/coverage.ts";
import { isZoned } from "../query/cube-filter.ts";
import { allOf, conjunctsOf } from "../query/logic.ts";
import { periodAt } from "../query/period-at.ts";
import { hullOf, intersectionOf, type Span } from "../query/span.ts";
import type { GroupedFacts } from "./group-keys.ts";

/** A filter as its plain ranges on one time dimension, and all the rest. */
function split({ filter }: GroupedFacts, dimension: string): { spans: readonly Span[]; rest: string } {
  const isRange = (part: Condition): boolean =>
    part.logic === "atom" &&
    part.atom.kind === "test" &&
    part.atom.dimension === dimension &&
    part.atom.value.part === undefined &&
    conjunctsOf(part.atom.predicate).every((test) => test.logic === "atom" && test.atom.test === "within");
  const parts = conjunctsOf(filter);
  return {
    spans: coverageOf(allOf(parts.filter(isRange)), dimension),
    rest: signatureOf(parts.filter((part) => !isRange(part))),
  };
}

function outline({ facts, keys, wanted }: GroupedFacts): string {
  return signatureOf([facts.name, keys, [...wanted.keys()]]);
}

/**
 * When the groups of `own` are exactly those of `wider` from some period on: that key's place, and its value there.
 * So "2025 by month" is read from the scan that its `prior` needs anyway.
 */
export function laterPeriods(own: GroupedFacts, wider: GroupedFacts): { index: number; from: bigint } | undefined {
  if (outline(own) !== outline(wider)) return undefined;
  for (const [index, { attribute, calendar }] of own.keys.entries()) {
    const { unit, dimension } = attribute;
    const [ours, theirs] = [split(own, dimension.name), split(wider, dimension.name)];
    const { from } = hullOf(ours.spans);
    if (!unit || from === undefined || from === hullOf(theirs.spans).from || ours.rest !== theirs.rest) continue;
    const { start, key } = periodAt(from, unit, { calendar, zoned: isZoned(dimension) });
    const isTail = signatureOf(intersectionOf([theirs.spans, [{ from }]])) === signatureOf(ours.spans);
    if (isTail && start === from) return { index, from: key };
  }
  return undefined;
}
