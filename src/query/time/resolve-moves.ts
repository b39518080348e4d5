// The second phase of moves through time: works out a cell's keys, filters and range, once all its moves are known.

import { assertDefined, badInput } from "../../common/errors.ts";
import { allOf } from "../../common/logic.ts";
import { periodAfter, periodAt, startsPeriod } from "../../common/period-at.ts";
import { PERIODS, type TimeUnit } from "../../common/periods.ts";
import { ALL_TIME, hullOf, MICROSECONDS_PER_DAY, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { type Condition, signatureOf } from "../filter/condition.ts";
import {
  type Cell,
  type CellKey,
  grainOf,
  keysIn,
  ownKey,
  type PeriodRange,
  type RangeStart,
  type RowSpan,
  type Shift,
  type TimeStep,
} from "../resolved/cell.ts";
import { clockOf, finestPeriod, type Key, nestsIn, periodKey, unitOf, widthOf, withoutBins } from "../resolved/key.ts";
import { resolveCalendarMoves } from "./calendar-moves.ts";
import { coverageOf, splitRanges } from "./coverage.ts";
import { resolveFinerShift } from "./finer-shift.ts";
import { movedBack, preservesPeriodStarts, shiftsWholePeriods } from "./moved-back.ts";
import {
  filtersAfterUngrouping,
  filtersAlongAxis,
  roundedUp,
  scanLimit,
  spansMovedBack,
  type Ungrouping,
} from "./moved-filters.ts";
import {
  checkOneRange,
  goesForward,
  isSameSpanPrior,
  type MovingCell,
  type PeriodMove,
  type PriorMove,
  timeOf,
} from "./moving-cell.ts";
import { resolveRangeMoves } from "./range-moves.ts";
import { resolveReadings } from "./readings.ts";

type Total = Exclude<PeriodMove, PriorMove>;

function isPrior(move: PeriodMove): move is PriorMove {
  return move.kind === "prior";
}

/** The grouped periods that the move's own period can lie across, as a week can lie across two months. */
function straddledBy({ axis, followers }: PeriodMove): Key[] {
  return followers.filter((key) => key.attribute.unit && !nestsIn(axis, key));
}

/** What a key has to equal after some moves back: a month moves, and its year becomes that of the earlier month. */
function keyAfter(key: Key, moves: readonly PriorMove[]): CellKey {
  const move = moves.at(-1);
  const before = moves.slice(0, -1);
  if (!move) return ownKey(key);
  if (key !== move.axis && !move.followers.includes(key)) return keyAfter(key, before);
  const { from, steps } = keyAfter(move.axis, before);
  const grain: TimeStep[] = key === move.axis ? [] : [{ step: "grain", ...grainOf(key) }];
  return { key, from, steps: [...steps, { step: "shift", ...move.shift }, ...grain] };
}

/**
 * A week's total to date is compared with the total at the same date. By the week's number, the one that ends on
 * 31 December 2023 would meet one that ends on 1 January 2023, and so a whole year would meet a single day.
 */
function byDateWhereNeeded(moves: readonly PeriodMove[], axis?: Key): readonly PeriodMove[] {
  const restarts = moves.some((move) => move.kind === "cumulative" && move.reset && move.reset !== "WEEK");
  if (!restarts || axis?.attribute.unit !== "WEEK" || moves.some((move) => move.axis !== axis)) return moves;
  return moves.map((move) =>
    isSameSpanPrior(move) && move.shift.unit === "YEAR" ? { ...move, shift: { ...move.shift, axis: "DAY" } } : move,
  );
}

/** True for a prior that `byDateWhereNeeded` has changed to go by date, and not by the week's number. */
function isByDate(move: PeriodMove): move is PriorMove & { readonly span: "SAME" } {
  return isSameSpanPrior(move) && move.shift.axis !== unitOf(move.axis);
}

/** Where a row's range starts. A running total with no reset starts again with each period of a parent row. */
function rangeStart(total: Total | undefined): RangeStart {
  if (!total) return { kind: "span" };
  if (total.kind === "trailing") {
    const { periods, unit } = total;
    return unit ? { kind: "length", back: { axis: "DAY", unit, periods } } : { kind: "periods", count: periods };
  }
  const parents = total.followers.filter(({ inherited, attribute }) => inherited && attribute.unit && !total.isEver);
  return { kind: "reset", periods: total.reset ? [periodKey(total.axis, total.reset)] : parents };
}

/** The bounds of the filter at which some row's range starts or ends. */
function cuttingBounds({ span: { coverage }, start, isOpening }: Omit<PeriodRange, "slice">): bigint[] {
  if (start.kind === "span") return [];
  // The filter itself keeps out what lies past its last end, and past any end if it has not been opened.
  const last = start.kind === "length" ? undefined : hullOf(coverage).to;
  return coverage.flatMap(({ from, to }) => (isOpening ? (from ?? []) : to === undefined || to === last ? [] : to));
}

/** The period to group the facts by: the longest that no grouped period, reset or end of a filter's range cuts through. */
function slicingPeriod(axis: Key, range: Omit<PeriodRange, "slice">): Key {
  const { span, start } = range;
  const around = [
    axis,
    ...(span.cut?.by.map(({ key }) => key) ?? []),
    ...(start.kind === "reset" ? start.periods : []),
  ];
  const fits = (slice: Key): boolean =>
    around.every((period) => nestsIn(slice, period)) &&
    (start.kind !== "length" || preservesPeriodStarts(start.back, slice)) &&
    cuttingBounds(range).every((end) => startsPeriod(end, unitOf(slice), clockOf(axis)));
  return [withoutBins(axis), periodKey(axis, "MONTH"), periodKey(axis, "DAY")].find(fits) ?? periodKey(axis);
}

/** Restates a length as a count of the row's periods where it can, as a year is 12 months, so that a window can sum it. */
function inWholePeriods(range: PeriodRange, axis: Key): PeriodRange {
  const { start, slice } = range;
  if (start.kind !== "length" || slice.id !== axis.id) return range;
  const [own, length] = [PERIODS[unitOf(axis)], PERIODS[start.back.unit]];
  const each = own.months
    ? Number(length.months) / own.months
    : length.months || own.days < 1
      ? undefined
      : length.days / own.days;
  return each ? { ...range, start: { kind: "periods", count: each * start.back.periods } } : range;
}

/** A growth inside a total that resets must go back by whole such periods: a year to date cannot go back by one month. */
function checkChangesInside(moves: readonly PeriodMove[], total: Total, start: RangeStart): void {
  const resets = start.kind === "reset" ? start.periods.map(unitOf) : [];
  for (const { shift } of moves.slice(moves.indexOf(total)).filter(isSameSpanPrior)) {
    const isWhole = (reset: TimeUnit): boolean =>
      reset === "WEEK" ? shift.unit === "WEEK" : shiftsWholePeriods({ ...shift, axis: reset });
    const reset = resets.find((unit) => !isWhole(unit));
    if (!reset) continue;
    throw badInput(
      `A total that restarts each ${reset} cannot be compared with the same span ${shift.periods} ${shift.unit} earlier. Go back by a whole ${reset}, or declare the growth of the total.`,
    );
  }
}

/** The earliest time that any row reads, rounded down to a period's start so that a rollup can still answer. */
function earliestRead(from: bigint, moves: readonly PeriodMove[], axis: Key, start?: RangeStart): bigint {
  const clock = clockOf(axis);
  // A bin starts less than a day before any time in it.
  const slack = moves.some((move) => [move.axis, ...move.followers].some(({ width }) => width))
    ? MICROSECONDS_PER_DAY
    : 0n;
  const moved = moves
    .filter(isPrior)
    .reduce(
      (time, { shift, axis: own }) => movedBack(periodAt(time, shift.axis, clockOf(own)).start, shift, clock),
      from - slack,
    );
  const first = periodAt(moved, unitOf(axis), clock);
  if (start?.kind === "periods")
    return periodAfter(first, unitOf(axis), (1 - start.count) * widthOf(axis), clock).start;
  if (start?.kind === "length")
    return periodAt(movedBack(first.start, start.back, clock) - MICROSECONDS_PER_DAY, "DAY", clock).start;
  const [reset] = start?.kind === "reset" ? start.periods : [];
  return reset ? periodAt(first.start, unitOf(reset), clockOf(reset)).start : first.start;
}

/** A time after all that any row reads. An extra day covers bins, and the hours that the clocks repeat. */
function latestRead(to: bigint, moves: readonly PeriodMove[], axis: Key): bigint {
  const clock = clockOf(axis);
  const end = periodAt(to - 1n, unitOf(axis), clock).end;
  const moved = moves.filter(isPrior).reduce((time, { shift }) => movedBack(time, shift, clock), end);
  return periodAt(moved + MICROSECONDS_PER_DAY, unitOf(axis), clock).end;
}

/** The original filter if the changed one passes the same facts, so that both cells can share a scan. */
function originalIfEquivalent(original: Condition, changed: Condition, dimension: string): Condition {
  const [before, after] = [original, changed].map((filter) => signatureOf(splitRanges(filter, dimension)));
  return before === after ? original : changed;
}

/** The period moves along one time dimension, with what a later rollUp or share has left grouped of it. */
interface DimensionMoves {
  /** The shortest period that is still grouped. */
  readonly axis: Key;
  readonly moves: readonly PeriodMove[];
  /** Those of `moves` that go along `axis`. The others went along a shorter period, which has since been ungrouped. */
  readonly onAxis: readonly PeriodMove[];
  /** The grouped periods that the axis can lie across. */
  readonly straddledKeys: readonly Key[];
  /** The time filter that the rows were chosen by. */
  readonly timeFilter: readonly Span[];
  /** What the moves along ungrouped periods did to the filter. */
  readonly filterChange: Ungrouping["filterChange"];
}

/** The priors that take a row's period to another period. One that goes by date shifts the range instead. */
function periodShifts(moves: readonly PeriodMove[]): PriorMove[] {
  return moves.filter(isPrior).filter((move) => !isByDate(move));
}

/** The span at which a row's range ends. A same-span prior keeps the cuts in it, and a plain prior reads a whole period. */
function rowSpan({ axis, moves, onAxis, straddledKeys, timeFilter, filterChange }: DimensionMoves): RowSpan {
  const ungrouped = moves.filter((move) => !onAxis.includes(move));
  const own = (key: Key): CellKey => keyAfter(key, periodShifts(ungrouped));
  const keepsCut = straddledKeys.length > 0 && onAxis.filter(isPrior).every(isSameSpanPrior);
  const isWhole = filterChange === "opened" || !onAxis.filter(isPrior).every(isSameSpanPrior);
  // A row is made by facts that pass the filter, but a breakdown's filter can leave its parent's period no time.
  const mayBeEmpty = axis.inherited && !isWhole && ungrouped.length === 0;
  return {
    period: keyAfter(axis, periodShifts(moves)),
    cut: keepsCut ? { own: own(axis), by: straddledKeys.map(own) } : undefined,
    coverage: isWhole
      ? ALL_TIME
      : periodShifts(filterChange === "moved" ? moves : onAxis).reduce(spansMovedBack, timeFilter),
    needs: mayBeEmpty ? { periods: [axis, ...straddledKeys], coverage: timeFilter } : undefined,
  };
}

/** The range of time that the cell reads. Undefined where the cell is one whole period, which keys alone can match. */
function rangeOf(along: DimensionMoves): PeriodRange | undefined {
  const { axis, onAxis } = along;
  const span = rowSpan(along);
  const total = onAxis.find((move): move is Total => !isPrior(move));
  if (!total && !span.cut) return undefined;
  const start = rangeStart(total);
  if (total) checkChangesInside(onAxis, total, start);
  const yearsBack = onAxis.filter(isByDate).reduce((years, { shift }) => years + shift.periods, 0);
  const back: Shift | undefined = yearsBack ? { axis: "DAY", unit: "YEAR", periods: yearsBack } : undefined;
  const range = { span, start, back, isOpening: total?.kind === "cumulative" && total.isOpening };
  return inWholePeriods({ ...range, slice: slicingPeriod(axis, range) }, axis);
}

/** Bounds for the scan, since an opened filter would otherwise read all of history for one earlier month. */
function scanLimits(
  { axis, moves, onAxis, timeFilter }: DimensionMoves,
  filter: Condition,
  range?: PeriodRange,
): Span[] {
  const total = onAxis.find((move) => !isPrior(move));
  // A breakdown's row is its parent's period, which can lie before the breakdown's own filter.
  const { from, to: end } = hullOf(axis.inherited ? ALL_TIME : timeFilter);
  const readsAhead = end !== undefined && onAxis.some(goesForward) && onAxis.length === moves.length;
  const isOpen = hullOf(coverageOf(filter, timeOf({ axis }))).from === undefined;
  const hasStart = total?.kind !== "cumulative" || total.reset !== undefined;
  const { to } = hullOf(onAxis.filter(isByDate).reduce(spansMovedBack, range?.span.coverage ?? ALL_TIME));
  return [
    ...(from !== undefined && isOpen && hasStart ? [{ from: earliestRead(from, moves, axis, range?.start) }] : []),
    ...(total && to !== undefined ? [{ to }] : []),
    ...(readsAhead && !total ? [{ to: latestRead(end, moves, axis) }] : []),
  ];
}

function checkNoneStraddles(ungrouped: readonly PeriodMove[], keys: readonly Key[]): void {
  const uneven = ungrouped.filter(isPrior).find((move) => straddledBy(move).some((key) => keys.includes(key)));
  if (uneven) {
    throw badInput(
      `An earlier ${uneven.shift.axis} can lie in two of the longer periods, so it has no one total to be set against. Group by a period that they hold whole.`,
    );
  }
}

/** Resolves the period moves along one time dimension. */
function resolvePeriodMoves(
  context: Context,
  moving: Cell,
  facts: FactCube,
  asked: readonly PeriodMove[],
  exactFilter: readonly Span[],
): Cell {
  const dimension = timeOf(assertDefined(asked[0], "a move"));
  const keys = keysIn(moving);
  const axis = finestPeriod(keys, dimension);
  const finer = asked.filter(isPrior).find((move) => move.isFiner);
  if (finer) return resolveFinerShift(moving, facts, finer, asked.length === 1 && finer.axis === axis, exactFilter);
  const moves = byDateWhereNeeded(asked, axis);
  const [ungrouped, onAxis] = [moves.filter((move) => move.axis !== axis), moves.filter((move) => move.axis === axis)];
  checkNoneStraddles(ungrouped, keys);
  const { cell: base, filterChange } = filtersAfterUngrouping(moving, ungrouped, axis);
  const keysWithout = (dropped: readonly Key[]): CellKey[] =>
    base.keys
      .filter(({ key }) => !dropped.includes(key))
      .map((entry) => (timeOf({ axis: entry.key }) === dimension ? keyAfter(entry.key, periodShifts(moves)) : entry));
  if (!axis) return { ...base, keys: keysWithout([]) };

  const last = onAxis.at(-1);
  const straddledKeys = last ? straddledBy(last).filter((key) => keys.includes(key)) : [];
  const along = { axis, moves, onAxis, straddledKeys, timeFilter: roundedUp(exactFilter, axis), filterChange };
  const range = rangeOf(along);
  if (range) checkOneRange(moving);
  const cell = filtersAlongAxis(context, base, onAxis, filterChange === "unchanged" ? along.timeFilter : []);
  const limits = scanLimits(along, cell.filter, range).map((limit) => scanLimit(facts, axis, limit));
  return {
    ...cell,
    keys: keysWithout(range && last ? [axis, ...last.followers] : straddledKeys),
    filter: originalIfEquivalent(moving.filter, allOf([cell.filter, ...limits]), dimension),
    range: range ?? cell.range,
  };
}

/** `timeFilter` gives the query's time filter for each time dimension. */
export function resolveTimeMoves(
  context: Context,
  { periodMoves, rangeMoves, calendarMoves, ...moving }: MovingCell,
  facts: FactCube,
  timeFilter: (dimension: string) => readonly Span[],
): Cell {
  const times = [...new Set(periodMoves.map(timeOf))];
  const onCalendar = resolveCalendarMoves(moving, facts, calendarMoves, timeFilter);
  let cell: Cell = { ...onCalendar, movedAlong: [...new Set([...onCalendar.movedAlong, ...times])] };
  for (const time of times) {
    const moves = periodMoves.filter((move) => timeOf(move) === time);
    cell = resolvePeriodMoves(context, cell, facts, moves, timeFilter(time));
  }
  return resolveReadings(resolveRangeMoves(cell, facts, rangeMoves), facts);
}
