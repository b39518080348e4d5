// Works out a cell's keys and range from its moves through time, once all of them are known.
import { badInput, present } from "../../common/errors.ts";
import { allOf } from "../../common/logic.ts";
import { periodAfter, periodAt, startsPeriod } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { ALL_TIME, hullOf, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import { type Condition, signatureOf, tagged, tested } from "../filter/condition.ts";
import { within } from "../filter/predicate.ts";
import { clockOf, finestPeriod, type Key, keyValue, nestsIn, periodKey, unitOf } from "../key.ts";
import {
  type Cell,
  type CellKey,
  keysIn,
  ownKey,
  type RowSpan,
  type TimeRange,
  type TimeStep,
} from "../metrics/cell.ts";
import { coverageOf, splitRanges } from "./coverage.ts";
import { movedBack } from "./moved-back.ts";
import {
  asStored,
  filtersAfterUngrouping,
  filtersAlongAxis,
  isLikeForLike,
  type Prior,
  spansMovedBack,
  timeOf,
  type Ungrouping,
} from "./moved-filters.ts";
import { linesUp, type MovingCell, type TimeMove } from "./time-moves.ts";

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
  const { unit, part } = key.attribute;
  const grain: TimeStep[] = key === move.axis ? [] : [{ step: "grain", unit, part }];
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

function rangeStart(total: Total | undefined): TimeRange["start"] {
  if (!total) return { kind: "span" };
  if (total.kind === "trailing") return { kind: "periods", count: total.periods };
  const parents = total.followers.filter(({ inherited, attribute }) => inherited && attribute.unit);
  return { kind: "reset", periods: total.reset ? [periodKey(total.axis, total.reset)] : parents };
}

/** The longest period that neither the grouped periods, nor the resets, nor the ends of the filter's ranges cut. */
function slicingPeriod(axis: Key, { cut, coverage }: RowSpan, start: TimeRange["start"]): Key {
  const around = [axis, ...(cut?.by.map(({ key }) => key) ?? []), ...(start.kind === "reset" ? start.periods : [])];
  // The filter itself keeps out what lies past its last end, and past any end if it has not been opened.
  const { to: last } = hullOf(coverage);
  const ends = start.kind === "span" ? [] : coverage.flatMap(({ to }) => (to === undefined || to === last ? [] : [to]));
  const fits = (slice: Key): boolean =>
    around.every((period) => nestsIn(slice, period)) &&
    ends.every((end) => startsPeriod(end, unitOf(slice), clockOf(axis)));
  return [axis, periodKey(axis, "MONTH"), periodKey(axis, "DAY")].find(fits) ?? periodKey(axis);
}

/** Inside a running total, a change has to move the whole run, and can do so only by whole runs. */
function checkChangesInside(moves: readonly TimeMove[], total: Total, start: TimeRange["start"]): void {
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
function earliestRead(from: bigint, moves: readonly TimeMove[], axis: Key, start?: TimeRange["start"]): bigint {
  const clock = clockOf(axis);
  const moved = moves
    .filter(isPrior)
    .reduce(
      (time, { shift, axis: own }) => movedBack(periodAt(time, shift.axis, clockOf(own)).start, shift, clock),
      from,
    );
  const first = periodAt(moved, unitOf(axis), clock);
  if (start?.kind === "periods") return periodAfter(first, unitOf(axis), 1 - start.count, clock).start;
  const [reset] = start?.kind === "reset" ? start.periods : [];
  return reset ? periodAt(first.start, unitOf(reset), clockOf(reset)).start : first.start;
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
function rangeOf(journey: Journey): TimeRange | undefined {
  const { axis, onAxis } = journey;
  const span = rowSpan(journey);
  const total = onAxis.find((move): move is Total => !isPrior(move));
  if (!total && !span.cut) return undefined;
  const start = rangeStart(total);
  if (total) checkChangesInside(onAxis, total, start);
  const yearsBack = onAxis.filter(isByDate).reduce((years, { shift }) => years + shift.periods, 0);
  return { span, start, yearsBack, slice: slicingPeriod(axis, span, start) };
}

/** The times beyond which no row reads, where the filter does not say so itself. */
function scanLimits({ axis, moves, onAxis, shown }: Journey, filter: Condition, range?: TimeRange): Span[] {
  const total = onAxis.find((move) => !isPrior(move));
  // A breakdown's row is its parent's period, which can lie before the breakdown's own filter.
  const { from } = hullOf(axis.inherited ? ALL_TIME : shown);
  const isOpen = hullOf(coverageOf(filter, timeOf({ axis }))).from === undefined;
  const hasStart = total?.kind !== "cumulative" || total.reset !== undefined;
  const { to } = hullOf(onAxis.filter(isByDate).reduce(spansMovedBack, range?.span.coverage ?? ALL_TIME));
  return [
    ...(from !== undefined && isOpen && hasStart ? [{ from: earliestRead(from, moves, axis, range?.start) }] : []),
    ...(total && to !== undefined ? [{ to }] : []),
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
  const dimension = timeOf(present(asked[0], "a move"));
  const keys = keysIn(moving);
  const axis = finestPeriod(keys, dimension);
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
  if (range && moving.range)
    throw badInput("A metric can span a range of only one time dimension. Move along the other by whole periods.");
  const cell = filtersAlongAxis(base, onAxis, outcome === "unchanged" ? journey.shown : []);
  const { expression } = keyValue(facts, axis);
  const limits = scanLimits(journey, cell.filter, range).map((limit) =>
    tagged(tested({ expression }, within([limit])), { dimension, isScanLimit: true }),
  );
  return {
    ...cell,
    keys: keysWithout(range && last ? [axis, ...last.followers] : across),
    filter: preferring(moving.filter, allOf([cell.filter, ...limits]), dimension),
    range: range ?? cell.range,
  };
}

/** `shown` gives the time filter that the rows were chosen by, for each time dimension. */
export function settled(
  { timeMoves, ...cell }: MovingCell,
  facts: FactCube,
  shown: (dimension: string) => readonly Span[],
): Cell {
  const movedAlong = [...new Set(timeMoves.map(timeOf))];
  return movedAlong.reduce<Cell>(
    (sofar, dimension) =>
      settledAlong(
        sofar,
        facts,
        timeMoves.filter((move) => timeOf(move) === dimension),
        shown(dimension),
      ),
    { ...cell, movedAlong },
  );
}
