// Which values of a dimension account for the change in a metric that adds up.

import { Decimal } from "decimal.js";
import { fetchGroups, type Group } from "../api/groups.ts";
import { call } from "../api/literal.ts";
import type { Dimension, Metric } from "../api/meta.ts";
import { whereOf } from "../api/where.ts";
import { type Days, datesFilter } from "../scope/period.ts";
import { type OverviewView, rankedDimensions } from "./view.ts";

const Exact = Decimal.clone({ precision: 100 });

const MAX_VALUES = 1000;
const MAX_DIMENSIONS = 4;
const MAX_MOVERS = 5;
/** The list stops once it accounts for this much of all the rises and falls. */
const ENOUGH = 0.8;

export interface Movement {
  readonly before: Decimal;
  readonly now: Decimal;
  readonly difference: Decimal;
}

export interface Explanation {
  readonly dimension: Dimension;
  readonly movers: readonly (Movement & Omit<Group<object>, "values">)[];
  /** All the other values together, so that the list adds up to the whole change. */
  readonly rest?: Movement;
  readonly whole: Movement;
  /** The part of all the rises and falls that its movers make up. */
  readonly covered: number;
  /** How far its movers moved from what their size alone would lead one to expect. */
  readonly surprise: number;
}

type Amounts = Record<"now" | "before", string | number | null>;

function movementOf(parts: readonly Pick<Movement, "now" | "before">[]): Movement {
  const [now, before] = [
    Exact.sum(0, ...parts.map((part) => part.now)),
    Exact.sum(0, ...parts.map((part) => part.before)),
  ];
  return { now, before, difference: now.minus(before) };
}

function explanationOf(dimension: Dimension, groups: readonly Group<Amounts>[]): Explanation {
  const all = groups.map(({ values, ...group }) => ({
    ...group,
    ...movementOf([{ now: new Exact(values.now ?? 0), before: new Exact(values.before ?? 0) }]),
  }));
  const whole = movementOf(all);
  const sign = whole.difference.isNegative() ? -1 : 1;
  // Falls can hide rises, so the list follows how much moved either way.
  const sorted = all.toSorted((left, right) => right.difference.abs().comparedTo(left.difference.abs()));
  const movedIn = (count: number): number =>
    sorted.slice(0, count).reduce((sum, { difference }) => sum + difference.abs().toNumber(), 0);
  const moved = movedIn(sorted.length);
  const needed = sorted.slice(0, MAX_MOVERS).filter((_, index) => movedIn(index) < ENOUGH * moved).length;
  const count = needed > 0 && needed === sorted.length - 1 ? sorted.length : needed;
  const movers = sorted.slice(0, count).sort((left, right) => sign * right.difference.comparedTo(left.difference));
  const growth = whole.before.isZero() ? 0 : whole.difference.div(whole.before).toNumber();
  const surprise = movers.reduce(
    (sum, { difference, before }) => sum + Math.abs(difference.toNumber() - before.toNumber() * growth),
    0,
  );
  const rest = sorted.length > movers.length ? movementOf(sorted.slice(movers.length)) : undefined;
  // Of two lists that explain as much, the shorter says more.
  return {
    dimension,
    movers,
    rest,
    whole,
    covered: movedIn(count) / moved,
    surprise: surprise / Math.sqrt(Math.max(1, movers.length)),
  };
}

/** The most telling dimension first. `skipped` have too many values to compare. */
export async function fetchExplanations(
  view: OverviewView,
  metric: Metric,
  signal: AbortSignal,
): Promise<{ explanations: Explanation[]; skipped: Dimension[] }> {
  const { overview, time, period } = view;
  const during = (days?: Days): object => whereOf(view, datesFilter(time, days)) ?? {};
  // Both ranges make rows, so that a value which has gone has one too.
  const where = { and: [whereOf(view, overview.filters) ?? {}, { or: [during(period.days), during(period.earlier)] }] };
  const selection = `now: ${call(metric.name, { where: during(period.days) })} before: ${call(metric.name, { where: during(period.earlier) })}`;
  const args = { where, first: MAX_VALUES };
  const dimensions = rankedDimensions(view, metric).filter(({ kind }) => kind !== "TO_MANY");
  const found = await Promise.all(
    dimensions.map(async (dimension) => ({
      dimension,
      ...(await fetchGroups<Amounts>(view, dimension, args, selection, signal)),
    })),
  );
  const explanations = found
    .filter(({ hasMore, groups }) => !hasMore && groups.length > 1)
    .map(({ dimension, groups }) => explanationOf(dimension, groups));
  const ranked = explanations
    .filter(({ movers }) => movers.length > 0)
    .sort((left, right) => right.surprise - left.surprise);
  // A country and its cities tell one story, and so do a customer and a city that has no other.
  const isSameStory = (one: Explanation, other: Explanation): boolean =>
    (one.dimension.hierarchy !== null && one.dimension.hierarchy === other.dimension.hierarchy) ||
    String(one.movers[0]?.difference) === String(other.movers[0]?.difference);
  const isFirstOfKind = (one: Explanation, index: number, all: readonly Explanation[]): boolean =>
    all.findIndex((other) => isSameStory(one, other)) === index;
  const isMost = ({ covered }: Explanation): boolean => covered >= 0.5;
  return {
    explanations: (ranked.some(isMost) ? ranked.filter(isMost) : ranked).filter(isFirstOfKind).slice(0, MAX_DIMENSIONS),
    skipped: found.filter(({ hasMore }) => hasMore).map(({ dimension }) => dimension),
  };
}
