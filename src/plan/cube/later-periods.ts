import { ALWAYS } from "../../common/logic.ts";
import { periodAt } from "../../common/period-at.ts";
import { hullOf, intersectionOf } from "../../common/span.ts";
import { isZoned } from "../../query/attributes.ts";
import { signatureOf } from "../../query/filter/condition.ts";
import { splitRanges } from "../../query/time/coverage.ts";
import { type GroupedFacts, groupedId } from "./grouped-facts.ts";

function outline(grouped: GroupedFacts): string {
  return groupedId({ ...grouped, filter: ALWAYS });
}

/**
 * When the groups of `own` are exactly those of `wider` from some period on: that key's place, and its value there.
 * So "2025 by month" is read from the scan that its `prior` needs anyway.
 */
export function laterPeriods(own: GroupedFacts, wider: GroupedFacts): { index: number; from: bigint } | undefined {
  if (outline(own) !== outline(wider)) return undefined;
  for (const [index, { attribute, calendar, top, width }] of own.keys.entries()) {
    const { unit, dimension } = attribute;
    const [ours, theirs] = [splitRanges(own.filter, dimension.name), splitRanges(wider.filter, dimension.name)];
    const { from } = hullOf(ours.spans);
    if (
      !unit ||
      top ||
      width ||
      from === undefined ||
      from === hullOf(theirs.spans).from ||
      signatureOf(ours.rest) !== signatureOf(theirs.rest)
    )
      continue;
    const { start, key } = periodAt(from, unit, { calendar, zoned: isZoned(dimension) });
    const isTail = signatureOf(intersectionOf([theirs.spans, [{ from }]])) === signatureOf(ours.spans);
    if (isTail && start === from) return { index, from: key };
  }
  return undefined;
}
