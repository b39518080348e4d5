// What period moves do to a cell's two filters: the query's `filter`, and the metric's own `narrow`.

import { badInput } from "../../common/errors.ts";
import { allOf, atomsOf, without } from "../../common/logic.ts";
import { startsPeriod } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isEnabled } from "../../common/rewrites.ts";
import { boundsOf, floored, hullOf, MICROSECONDS_PER_DAY, mapBounds, type Span, unionOf } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { type Condition, tagged, tested } from "../filter/condition.ts";
import { within } from "../filter/predicate.ts";
import { type Cell, mapFilters } from "../resolved/cell.ts";
import { clockOf, type Key, keyValue, unitOf } from "../resolved/key.ts";
import { coverageOf, isTimeTest, mapRanges, splitRanges, withoutEnd, withoutStart } from "./coverage.ts";
import { movedBack, shiftsWholePeriods } from "./moved-back.ts";
import {
  goesForward,
  isDateKey,
  isSameSpanPrior,
  type PeriodMove,
  type PriorMove,
  startsAtFilter,
  timeOf,
} from "./moving-cell.ts";

const [MILLISECOND, MINUTE] = [1000n, 60_000_000n];

/**
 * A filter's spans, as a move or a period has to see them. For a column of dates each bound is a midnight, since no date
 * lies between noon and the next one. A date picker's end of 23:59:59.999 stands for the end of that day, in any zone.
 */
export function roundedUp(spans: readonly Span[], period: Key): readonly Span[] {
  if (isDateKey(period))
    return mapBounds(spans, (bound) => floored(bound + MICROSECONDS_PER_DAY - 1n, MICROSECONDS_PER_DAY));
  const end = (to: bigint): bigint => {
    const minute = floored(to + MILLISECOND, MINUTE);
    return minute > to ? minute : to;
  };
  return unionOf(spans.map(({ from, to }) => ({ from, to: to === undefined ? to : end(to) })));
}

/** A test that changes no answer, and only keeps the scan from reading facts that no row needs. */
export function scanLimit(facts: FactCube, axis: Key, limit: Span): Condition {
  const { expression } = keyValue(facts, axis);
  return tagged(tested({ expression }, within([limit])), { dimension: timeOf({ axis }), isScanLimit: true });
}

export function spansMovedBack(spans: readonly Span[], { shift, axis }: PriorMove): Span[] {
  return mapBounds(roundedUp(spans, axis), (bound) => movedBack(bound, shift, clockOf(axis)));
}

function openedAtStart(filter: Condition, move: PeriodMove): Condition {
  return withoutStart(filter, timeOf(move), move.id);
}

function openedAtEnd(filter: Condition, move: PeriodMove): Condition {
  return withoutEnd(filter, timeOf(move), move.id);
}

/** Shifts every bound of the filter: a year back, "January to June 2024" becomes "January to June 2023". */
export function boundsMoved(filter: Condition, move: PriorMove): Condition {
  return mapRanges(filter, timeOf(move), move.id, (spans) => spansMovedBack(spans, move));
}

/** True when the filter is one range of whole periods, so that each row's span is all of its period. */
function showsWholePeriods(filter: Condition, move: PriorMove, timeFilter: readonly Span[]): boolean {
  const { spans, rest } = splitRanges(filter, timeOf(move));
  const bounds = boundsOf(spans);
  return (
    !move.axis.inherited &&
    !move.axis.width &&
    !goesForward(move) &&
    spans.length === 1 &&
    String(bounds) === String(boundsOf(timeFilter)) &&
    !atomsOf(rest).some((value) => isTimeTest(value, timeOf(move))) &&
    bounds.every((bound) => startsPeriod(bound, unitOf(move.axis), clockOf(move.axis)))
  );
}

/**
 * Changes the filters for the moves whose period is still grouped. A same-span prior shifts their bounds, and other
 * moves open them. docs/numbers.md has the exceptions beside a total, under "One move after another".
 */
export function filtersAlongAxis(
  context: Context,
  cell: Cell,
  moves: readonly PeriodMove[],
  timeFilter: readonly Span[],
): Cell {
  const total = moves.find((move) => move.kind !== "prior");
  let { filter, narrow } = cell;
  for (const [index, move] of moves.entries()) {
    if (isSameSpanPrior(move)) {
      narrow = boundsMoved(narrow, move);
      if (!total) {
        // Over whole periods, opening gives the same facts, in a scan that the row's own cell and its plain prior can share.
        const sharesScan = isEnabled(context.settings, "sharePriorScan") && showsWholePeriods(filter, move, timeFilter);
        filter = sharesScan ? openedAtStart(filter, move) : boundsMoved(filter, move);
      } else if (total.kind === "cumulative" && moves.indexOf(total) < index) filter = boundsMoved(filter, move);
      else if (goesForward(move)) filter = openedAtEnd(filter, move);
    } else if (goesForward(move)) {
      filter = openedAtEnd(filter, move);
      if (!startsAtFilter(total)) narrow = openedAtEnd(narrow, move);
    } else if (!startsAtFilter(total)) {
      filter = openedAtStart(filter, move);
      if (move.kind !== "cumulative") narrow = openedAtStart(narrow, move);
    }
  }
  return { ...cell, filter, narrow };
}

/** The starts and ends of some spans, except for the last end. */
function innerBounds(spans: readonly Span[]): bigint[] {
  return boundsOf(spans).filter((bound) => bound !== hullOf(spans).to);
}

/** True when each range starts with a period, and only the last may end inside one. */
function startsWithPeriods(spans: readonly Span[], unit: TimeUnit, period: Key): boolean {
  return innerBounds(roundedUp(spans, period)).every((bound) => startsPeriod(bound, unit, clockOf(period)));
}

/** The cell after `filtersAfterUngrouping`, and what that did to its filter. */
export interface Ungrouping {
  readonly cell: Cell;
  readonly filterChange: "moved" | "opened" | "unchanged";
}

/**
 * Changes the filters for the moves whose period a later share or rollUp has ungrouped. In `prior { shareOfYear }`,
 * January moves to December, and the cell must then be December's own denominator. `longer` is the period that is
 * still grouped, if any. docs/numbers.md lists the four rules, under "A share inside a move through time".
 */
export function filtersAfterUngrouping(cell: Cell, moves: readonly PeriodMove[], longer: Key | undefined): Ungrouping {
  const [first] = moves;
  if (!first) return { cell, filterChange: "unchanged" };
  const byWholePeriods = ({ shift }: PriorMove): boolean =>
    longer !== undefined &&
    shiftsWholePeriods({ ...shift, axis: unitOf(longer) }) &&
    (unitOf(longer) !== "WEEK" || shift.unit === "WEEK");
  if (moves.every(isSameSpanPrior) && moves.every(byWholePeriods))
    return { cell: mapFilters(cell, (filter) => moves.reduce(boundsMoved, filter)), filterChange: "moved" };

  const coverage = (move: PeriodMove): readonly Span[] => {
    const own = without(cell.narrow, ({ laterMoves }) => move.kind === "cumulative" || !laterMoves?.includes(move.id));
    return coverageOf(allOf([cell.filter, own]), timeOf(move));
  };
  if (moves.some((move) => goesForward(move) && hullOf(coverage(move)).to !== undefined))
    throw badInput(
      `A later period lies outside the filter on ${timeOf(first)}, so it cannot be set against the filter's total. Drop the filter's end, or use a share within each period.`,
    );
  const readingEarlier = moves.filter(
    (move) =>
      !goesForward(move) &&
      hullOf(coverage(move)).from !== undefined &&
      (move.kind !== "cumulative" ||
        move.isEver ||
        (move.reset && !startsWithPeriods(coverage(move), move.reset, move.axis))),
  );
  if (readingEarlier.length === 0) return { cell, filterChange: "unchanged" };
  if (longer && readingEarlier.every((move) => startsWithPeriods(coverage(move), unitOf(longer), longer))) {
    const narrow = readingEarlier.filter(({ kind }) => kind !== "cumulative").reduce(openedAtStart, cell.narrow);
    return {
      cell: { ...cell, filter: readingEarlier.reduce(openedAtStart, cell.filter), narrow },
      filterChange: "opened",
    };
  }
  const fix = longer
    ? `Start the filter with a whole ${unitOf(longer).toLowerCase().replace("_", " ")}`
    : "Drop the filter's start";
  throw badInput(
    `An earlier period lies outside the filter on ${timeOf(first)}, so it cannot be set against the filter's total. ${fix}, or use a share within each period.`,
  );
}
