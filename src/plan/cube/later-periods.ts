// The rewrite `cutLaterPeriods`: "2025 by month" is read from the scan that its `prior` needs anyway.

import { ALWAYS } from "../../common/logic.ts";
import { periodAt } from "../../common/period-at.ts";
import { hullOf, intersectionOf } from "../../common/span.ts";
import { hasWindowFunction } from "../../model/drizzle/sql-text.ts";
import { isZoned } from "../../query/attributes.ts";
import { signatureOf } from "../../query/filter/condition.ts";
import { within } from "../../query/filter/predicate.ts";
import type { Key } from "../../query/resolved/key.ts";
import { splitRanges } from "../../query/time/coverage.ts";
import { column, keyColumn, numbered, predicateExpr, readNumbered, select } from "../build.ts";
import type { Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { aggregationIn, type Grouping } from "./aggregations.ts";
import { type GroupedFacts, groupedId } from "./grouped-facts.ts";

/** A period key, and the lowest value of it that is wanted. */
interface FirstPeriod {
  readonly key: Key;
  readonly from: bigint;
}

function unfilteredId(grouped: GroupedFacts): string {
  return groupedId({ ...grouped, filter: ALWAYS });
}

/** Set when the groups of `own` are exactly those of `wider` from some period on. */
function firstPeriod(own: GroupedFacts, wider: GroupedFacts): FirstPeriod | undefined {
  if (unfilteredId(own) !== unfilteredId(wider)) return undefined;
  for (const key of own.keys) {
    const { attribute, calendar, top, width } = key;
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
    const period = periodAt(from, unit, { calendar, zoned: isZoned(dimension) });
    const isTail = signatureOf(intersectionOf([theirs.spans, [{ from }]])) === signatureOf(ours.spans);
    if (isTail && period.start === from) return { key, from: period.key };
  }
  return undefined;
}

/** The first of some scans that has all of a grouping's groups, and earlier periods besides. */
export function widerScan(
  { grouped, rowsId, aggregations }: Grouping,
  scans: readonly Grouping[],
): (FirstPeriod & { readonly wider: Grouping }) | undefined {
  // A window function would see the wider scan's earlier groups too.
  if (aggregations.some(({ aggregate: { template } }) => template && hasWindowFunction(template))) return undefined;
  for (const wider of scans) {
    const first = wider.rowsId === rowsId && wider.grouped !== grouped && firstPeriod(grouped, wider.grouped);
    if (first) return { ...first, wider };
  }
  return undefined;
}

export function cutFromWiderScan(
  planning: PlanContext,
  grouping: Grouping,
  scans: readonly Grouping[],
): Select | undefined {
  const found = widerScan(grouping, scans);
  if (!found) return undefined;
  const { keys } = grouping.grouped;
  const from = planning.use(found.wider.name, "laterPeriods");
  const states = grouping.aggregations.map(({ id, aggregate, narrow }) => [
    id,
    column(from, aggregationIn(found.wider, aggregate, narrow).id),
  ]);
  return select({
    from,
    columns: { ...numbered("key", readNumbered(from, "key", keys)), ...Object.fromEntries(states) },
    where: [predicateExpr(keyColumn(from, keys, found.key), found.key.type, within([{ from: found.from }]))],
  });
}
