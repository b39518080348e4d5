// Works out a cell's keys and range from its moves through time, once all of them are known.

import { assertDefined, badInput } from "../../common/errors.ts";
import { allOf } from "../../common/logic.ts";
import { periodAfter, periodAt, startsPeriod } from "../../common/period-at.ts";
import { PERIODS, type TimeUnit } from "../../common/periods.ts";
import { ALL_TIME, hullOf, MICROSECONDS_PER_DAY, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import { type Condition, signatureOf } from "../filter/condition.ts";
import type { Shift } from "../resolved/cell.ts";
import {
  type Cell,
  type CellKey,
  grainOf,
  keysIn,
  ownKey,
  type PeriodRange,
  type RangeStart,
  type RowSpan,
  type TimeStep,
} from "../resolved/cell.ts";
import { clockOf, finestPeriod, type Key, nestsIn, periodKey, unitOf, widthOf, withoutBins } from "../resolved/key.ts";
import { settledOnCalendar } from "./calendar-moves.ts";
import { coverageOf, splitRanges } from "./coverage.ts";
import { finerCell } from "./finer-shift.ts";
import { keepsStarts, linesUp, movedBack } from "./moved-back.ts";
import type { Ungrouping } from "./moved-filters.ts";
import { asStored, filtersAfterUngrouping, filtersAlongAxis, scanLimit, spansMovedBack } from "./moved-filters.ts";
import type { MovingCell, Prior, TimeMove } from "./moving-cell.ts";
import { checkOneRange, goesForward, isLikeForLike, timeOf } from "./moving-cell.ts";
import { settledRanges } from "./range-moves.ts";

type Total = Exclude<TimeMove, Prior>;

function isPrior(move: TimeMove): move is Prior {
  return move.kind === "prior";
}

/** The grouped periods that the move's own can straddle. */
function straddled({ axis, followers }: TimeMove): Key[] {
  return followers.filter((key) => key.attribute.unit && !nestsIn(axis, key));
}

/** What a key has to equal after some moves back: a month moves, and its year becomes that of the earlier month. */
function keyAfter(key: Key, moves: readonly Prior[]): CellKey {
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
function byDateWhereNeeded(moves: readonly TimeMove[], axis?: Key): readonly TimeMove[] {
  const restarts = moves.some((move) => move.kind === "cumulative" && move.reset && move.reset !== "WEEK");
  if (!restarts || axis?.attribute.unit !== "WEEK" || moves.some((move) => move.axis !== axis)) return moves;
  return moves.map((move) =>
    isLikeForLike(move) && move.shift.unit === "YEAR" ? { ...move, shift: { ...move.shift, axis: "DAY" } } : move,
  );
}

function isByDate(move: TimeMove): move is Prior & { readonly span: "SAME" } {
  return isLikeForLike(move) && move.shift.axis !== unitOf(move.axis);
}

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

/** The longest period that neither the grouped periods, nor the resets, nor the ends of the filter's ranges cut. */
function slicingPeriod(axis: Key, range: Omit<PeriodRange, "slice">): Key {
  const { span, start } = range;
  const around = [
    axis,
    ...(span.cut?.by.map(({ key }) => key) ?? []),
    ...(start.kind === "reset" ? start.periods : []),
  ];
  const fits = (slice: Key): boolean =>
    around.every((period) => nestsIn(slice, period)) &&
    (start.kind !== "length" || keepsStarts(start.back, slice)) &&
    cuttingBounds(range).every((end) => startsPeriod(end, unitOf(slice), clockOf(axis)));
  return [withoutBins(axis), periodKey(axis, "MONTH"), periodKey(axis, "DAY")].find(fits) ?? periodKey(axis);
}

/** A length that is a whole number of the row's periods needs only a window over them. */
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

/** Inside a running total, a change has to move the whole run, and can do so only by whole runs. */
function checkChangesInside(moves: readonly TimeMove[], total: Total, start: RangeStart): void {
  const resets = start.kind === "reset" ? start.periods.map(unitOf) : [];
  for (const { shift } of moves.slice(moves.indexOf(total)).filter(isLikeForLike)) {
    const isWhole = (reset: TimeUnit): boolean =>
      reset === "WEEK" ? shift.unit === "WEEK" : linesUp({ ...shift, axis: reset });
    const reset = resets.find((unit) => !isWhole(unit));
    if (!reset) continue;
    throw badInput(
      `A total that restarts each ${reset} cannot be compared with the same span ${shift.periods} ${shift.unit} earlier. Go back by a whole ${reset}, or declare the growth of the total.`,
    );
  }
}

/** No row reads further back than this. It is a period's start, so that a rollup can answer. */
function earliestRead(from: bigint, moves: readonly TimeMove[], axis: Key, start?: RangeStart): bigint {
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

/** No row reads this far ahead. A day to spare covers bins, and the hours that the clocks repeat. */
function latestRead(to: bigint, moves: readonly TimeMove[], axis: Key): bigint {
  const clock = clockOf(axis);
  const end = periodAt(to - 1n, unitOf(axis), clock).end;
  const moved = moves.filter(isPrior).reduce((time, { shift }) => movedBack(time, shift, clock), end);
  return periodAt(moved + MICROSECONDS_PER_DAY, unitOf(axis), clock).end;
}

/** The original filter if the changed one passes the same facts, so that both cells can share a scan. */
function preferring(original: Condition, changed: Condition, dimension: string): Condition {
  const [before, after] = [original, changed].map((filter) => signatureOf(splitRanges(filter, dimension)));
  return before === after ? original : changed;
}

/** The moves along one time dimension, sorted by what a later rollUp has left of them. */
interface Journey {
  /** The shortest period that is still grouped. */
  readonly axis: Key;
  readonly moves: readonly TimeMove[];
  /** The moves that were made along that period, and not along a shorter one. */
  readonly onAxis: readonly TimeMove[];
  /** The grouped periods that it can straddle. */
  readonly across: readonly Key[];
  /** The time filter that the rows were chosen by. */
  readonly shown: readonly Span[];
  /** What the other moves did to the filter. */
  readonly outcome: Ungrouping["outcome"];
}

/** The moves that take a row's period to another. */
function periodMoves(moves: readonly TimeMove[]): Prior[] {
  return moves.filter(isPrior).filter((move) => !isByDate(move));
}

function rowSpan({ axis, moves, onAxis, across, shown, outcome }: Journey): RowSpan {
  const earlier = moves.filter((move) => !onAxis.includes(move));
  const own = (key: Key): CellKey => keyAfter(key, periodMoves(earlier));
  const keepsCut = across.length > 0 && onAxis.filter(isPrior).every(isLikeForLike);
  const isWhole = outcome === "opened" || !onAxis.filter(isPrior).every(isLikeForLike);
  // A row is made by facts that pass the filter, but a breakdown's filter can leave its parent's period no time.
  const mayBeEmpty = axis.inherited && !isWhole && earlier.length === 0;
  return {
    period: keyAfter(axis, periodMoves(moves)),
    cut: keepsCut ? { own: own(axis), by: across.map(own) } : undefined,
    coverage: isWhole ? ALL_TIME : periodMoves(outcome === "moved" ? moves : onAxis).reduce(spansMovedBack, shown),
    needs: mayBeEmpty ? { periods: [axis, ...across], coverage: shown } : undefined,
  };
}

/** Undefined where the cell is one period. */
function rangeOf(journey: Journey): PeriodRange | undefined {
  const { axis, onAxis } = journey;
  const span = rowSpan(journey);
  const total = onAxis.find((move): move is Total => !isPrior(move));
  if (!total && !span.cut) return undefined;
  const start = rangeStart(total);
  if (total) checkChangesInside(onAxis, total, start);
  const yearsBack = onAxis.filter(isByDate).reduce((years, { shift }) => years + shift.periods, 0);
  const back: Shift | undefined = yearsBack ? { axis: "DAY", unit: "YEAR", periods: yearsBack } : undefined;
  const range = { span, start, back, isOpening: total?.kind === "cumulative" && total.isOpening };
  return inWholePeriods({ ...range, slice: slicingPeriod(axis, range) }, axis);
}

/** The times beyond which no row reads, where the filter does not say so itself. */
function scanLimits({ axis, moves, onAxis, shown }: Journey, filter: Condition, range?: PeriodRange): Span[] {
  const total = onAxis.find((move) => !isPrior(move));
  // A breakdown's row is its parent's period, which can lie before the breakdown's own filter.
  const { from, to: end } = hullOf(axis.inherited ? ALL_TIME : shown);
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

function checkNoneStraddles(ungrouped: readonly TimeMove[], keys: readonly Key[]): void {
  const uneven = ungrouped.filter(isPrior).find((move) => straddled(move).some((key) => keys.includes(key)));
  if (uneven) {
    throw badInput(
      `An earlier ${uneven.shift.axis} can lie in two of the longer periods, so it has no one total to be set against. Group by a period that they hold whole.`,
    );
  }
}

function settledAlong(moving: Cell, facts: FactCube, asked: readonly TimeMove[], filtered: readonly Span[]): Cell {
  const dimension = timeOf(assertDefined(asked[0], "a move"));
  const keys = keysIn(moving);
  const axis = finestPeriod(keys, dimension);
  const finer = asked.filter(isPrior).find((move) => move.isFiner);
  if (finer) return finerCell(moving, facts, finer, asked.length === 1 && finer.axis === axis, filtered);
  const moves = byDateWhereNeeded(asked, axis);
  const [ungrouped, onAxis] = [moves.filter((move) => move.axis !== axis), moves.filter((move) => move.axis === axis)];
  checkNoneStraddles(ungrouped, keys);
  const { cell: base, outcome } = filtersAfterUngrouping(moving, ungrouped, axis);
  const keysWithout = (dropped: readonly Key[]): CellKey[] =>
    base.keys
      .filter(({ key }) => !dropped.includes(key))
      .map((entry) => (timeOf({ axis: entry.key }) === dimension ? keyAfter(entry.key, periodMoves(moves)) : entry));
  if (!axis) return { ...base, keys: keysWithout([]) };

  const last = onAxis.at(-1);
  const across = last ? straddled(last).filter((key) => keys.includes(key)) : [];
  const journey = { axis, moves, onAxis, across, shown: asStored(filtered, axis), outcome };
  const range = rangeOf(journey);
  if (range) checkOneRange(moving);
  const cell = filtersAlongAxis(base, onAxis, outcome === "unchanged" ? journey.shown : []);
  const limits = scanLimits(journey, cell.filter, range).map((limit) => scanLimit(facts, axis, limit));
  return {
    ...cell,
    keys: keysWithout(range && last ? [axis, ...last.followers] : across),
    filter: preferring(moving.filter, allOf([cell.filter, ...limits]), dimension),
    range: range ?? cell.range,
  };
}

/** `shown` gives the time filter that the rows were chosen by, for each time dimension. */
export function settled(
  { timeMoves, rangeMoves, calendarMoves, ...moving }: MovingCell,
  facts: FactCube,
  shown: (dimension: string) => readonly Span[],
): Cell {
  const times = [...new Set(timeMoves.map(timeOf))];
  const onCalendar = settledOnCalendar(moving, facts, calendarMoves, shown);
  const cell = times.reduce<Cell>(
    (sofar, dimension) =>
      settledAlong(
        sofar,
        facts,
        timeMoves.filter((move) => timeOf(move) === dimension),
        shown(dimension),
      ),
    { ...onCalendar, movedAlong: [...new Set([...onCalendar.movedAlong, ...times])] },
  );
  return settledRanges(cell, facts, rangeMoves);
}
