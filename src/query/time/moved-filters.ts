// What moves through time do to a cell's filters. docs/numbers.md gives each rule with an example.

import { badInput } from "../../common/errors.ts";
import { allOf, atomsOf, without } from "../../common/logic.ts";
import { startsPeriod } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { boundsOf, floored, hullOf, MICROSECONDS_PER_DAY, mapBounds, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import { type Condition, tagged, tested } from "../filter/condition.ts";
import { within } from "../filter/predicate.ts";
import { type Cell, refiltered } from "../resolved/cell.ts";
import { clockOf, type Key, keyValue, unitOf } from "../resolved/key.ts";
import { coverageOf, isTimeTest, splitRanges, withoutEnd, withoutStart, withRanges } from "./coverage.ts";
import { linesUp, movedBack } from "./moved-back.ts";
import type { Prior, TimeMove } from "./moving-cell.ts";
import { goesForward, isDateKey, isLikeForLike, keepsStart, timeOf } from "./moving-cell.ts";

/** A date stands for its midnight, so for dates a bound at noon is the same as one at the next midnight. */
export function asStored(spans: readonly Span[], period: Key): readonly Span[] {
  if (!isDateKey(period)) return spans;
  return mapBounds(spans, (bound) => floored(bound + MICROSECONDS_PER_DAY - 1n, MICROSECONDS_PER_DAY));
}

/** Spares the scan the facts that no row reads. */
export function scanLimit(facts: FactCube, axis: Key, limit: Span): Condition {
  const { expression } = keyValue(facts, axis);
  return tagged(tested({ expression }, within([limit])), { dimension: timeOf({ axis }), isScanLimit: true });
}

export function spansMovedBack(spans: readonly Span[], { shift, axis }: Prior): Span[] {
  return mapBounds(asStored(spans, axis), (bound) => movedBack(bound, shift, clockOf(axis)));
}

function opened(filter: Condition, move: TimeMove): Condition {
  return withoutStart(filter, timeOf(move), move.id);
}

function openedAtEnd(filter: Condition, move: TimeMove): Condition {
  return withoutEnd(filter, timeOf(move), move.id);
}

export function boundsMoved(filter: Condition, move: Prior): Condition {
  return withRanges(filter, timeOf(move), move.id, (spans) => spansMovedBack(spans, move));
}

/** True when the filter is one range of whole periods, so that each row's span is all of its period. */
function showsWholePeriods(filter: Condition, move: Prior, shown: readonly Span[]): boolean {
  const { spans, rest } = splitRanges(filter, timeOf(move));
  const bounds = boundsOf(spans);
  return (
    !move.axis.inherited &&
    !move.axis.width &&
    !goesForward(move) &&
    spans.length === 1 &&
    String(bounds) === String(boundsOf(shown)) &&
    !atomsOf(rest).some((value) => isTimeTest(value, timeOf(move))) &&
    bounds.every((bound) => startsPeriod(bound, unitOf(move.axis), clockOf(move.axis)))
  );
}

/** For moves whose period is still grouped. `shown` is the time filter that the rows were chosen by. */
export function filtersAlongAxis(cell: Cell, moves: readonly TimeMove[], shown: readonly Span[]): Cell {
  const total = moves.find((move) => move.kind !== "prior");
  let { filter, narrow } = cell;
  for (const [index, move] of moves.entries()) {
    if (isLikeForLike(move)) {
      narrow = boundsMoved(narrow, move);
      // Opening gives the same facts here, in a scan that the row's own cell and its plain prior can share.
      if (!total) filter = showsWholePeriods(filter, move, shown) ? opened(filter, move) : boundsMoved(filter, move);
      else if (total.kind === "cumulative" && moves.indexOf(total) < index) filter = boundsMoved(filter, move);
      else if (goesForward(move)) filter = openedAtEnd(filter, move);
    } else if (goesForward(move)) {
      filter = openedAtEnd(filter, move);
      if (!keepsStart(total)) narrow = openedAtEnd(narrow, move);
    } else if (!keepsStart(total)) {
      filter = opened(filter, move);
      if (move.kind !== "cumulative") narrow = opened(narrow, move);
    }
  }
  return { ...cell, filter, narrow };
}

/** The starts and ends of some spans, but for the very last end. */
function innerBounds(spans: readonly Span[]): bigint[] {
  return boundsOf(spans).filter((bound) => bound !== hullOf(spans).to);
}

/** True when each range starts with a period, and only the last may end inside one. */
function startsWithPeriods(spans: readonly Span[], unit: TimeUnit, period: Key): boolean {
  return innerBounds(asStored(spans, period)).every((bound) => startsPeriod(bound, unit, clockOf(period)));
}

export interface Ungrouping {
  readonly cell: Cell;
  readonly outcome: "moved" | "opened" | "unchanged";
}

/**
 * For moves whose period a later share or rollUp has ungrouped, perhaps leaving a longer one. The cell is then a
 * denominator, and has to be the one that the earlier row has itself.
 */
export function filtersAfterUngrouping(cell: Cell, moves: readonly TimeMove[], longer: Key | undefined): Ungrouping {
  const [first] = moves;
  if (!first) return { cell, outcome: "unchanged" };
  const byWholePeriods = ({ shift }: Prior): boolean =>
    longer !== undefined &&
    linesUp({ ...shift, axis: unitOf(longer) }) &&
    (unitOf(longer) !== "WEEK" || shift.unit === "WEEK");
  if (moves.every(isLikeForLike) && moves.every(byWholePeriods))
    return { cell: refiltered(cell, (filter) => moves.reduce(boundsMoved, filter)), outcome: "moved" };

  const coverage = (move: TimeMove): readonly Span[] => {
    const own = without(cell.narrow, ({ passedBy }) => move.kind === "cumulative" || !passedBy?.includes(move.id));
    return coverageOf(allOf([cell.filter, own]), timeOf(move));
  };
  if (moves.some((move) => goesForward(move) && hullOf(coverage(move)).to !== undefined))
    throw badInput(
      `A later period lies outside the filter on ${timeOf(first)}, so it cannot be set against the filter's total. Drop the filter's end, or use a share within each period.`,
    );
  const early = moves.filter(
    (move) =>
      !goesForward(move) &&
      hullOf(coverage(move)).from !== undefined &&
      (move.kind !== "cumulative" ||
        move.isEver ||
        (move.reset && !startsWithPeriods(coverage(move), move.reset, move.axis))),
  );
  if (early.length === 0) return { cell, outcome: "unchanged" };
  if (longer && early.every((move) => startsWithPeriods(coverage(move), unitOf(longer), longer))) {
    const narrow = early.filter(({ kind }) => kind !== "cumulative").reduce(opened, cell.narrow);
    return { cell: { ...cell, filter: early.reduce(opened, cell.filter), narrow }, outcome: "opened" };
  }
  const fix = longer
    ? `Start the filter with a whole ${unitOf(longer).toLowerCase().replace("_", " ")}`
    : "Drop the filter's start";
  throw badInput(
    `An earlier period lies outside the filter on ${timeOf(first)}, so it cannot be set against the filter's total. ${fix}, or use a share within each period.`,
  );
}
