// Moves through time where no period is grouped. The filter's own range moves: the second quarter's prior is the first.

import { assertDefined, badInput, choices } from "../../common/errors.ts";
import { allOf, atomsOf, NEVER } from "../../common/logic.ts";
import { periodAt, startsPeriod, timeAt } from "../../common/period-at.ts";
import { isWithinDay, PARTS, PERIODS, type TimePart } from "../../common/periods.ts";
import { hullOf, MICROSECONDS_PER_DAY, mapBounds, type Span } from "../../common/span.ts";
import type { Cube, FactCube } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { type Condition, tagged, tested } from "../filter/condition.ts";
import { within } from "../filter/predicate.ts";
import { type Cell, type CellKey, mapFilters } from "../resolved/cell.ts";
import { clockOf, isOrdinaryTime, type Key, keyValue, timeKey } from "../resolved/key.ts";
import { coverageOf, isTimeTest, mapRanges, withoutStart } from "./coverage.ts";
import { periodsOf, runningTotalOf, unitAsked } from "./move-arguments.ts";
import { movedBack } from "./moved-back.ts";
import { roundedUp } from "./moved-filters.ts";
import {
  isDateKey,
  type Length,
  type MovingCell,
  markedForMove,
  type RangeMove,
  type TimeMove,
  timeOf,
  totalInsideTotal,
} from "./moving-cell.ts";

function boundBack(bound: bigint, length: Length, axis: Key): bigint {
  return typeof length === "bigint" ? bound - length : movedBack(bound, { ...length, axis: "DAY" }, clockOf(axis));
}

/** From the first time that the filter allows to the last. */
function rangeIn(filter: Condition, axis: Key): Span {
  return hullOf(roundedUp(coverageOf(filter, timeOf({ axis })), axis));
}

/** A multiple of the range's length: in months if it is whole months, in days if whole days, and else in microseconds. */
function ownLength(from: bigint, to: bigint, times: number, axis: Key): Length {
  const clock = clockOf(axis);
  const unit = (["MONTH", "DAY"] as const).find(
    (one) => startsPeriod(from, one, clock) && startsPeriod(to, one, clock),
  );
  if (!unit) return (to - from) * BigInt(times);
  const field = unit === "MONTH" ? "months" : "days";
  return {
    unit,
    periods:
      times * timeAt(from, clock).toPlainDate().until(timeAt(to, clock).toPlainDate(), { largestUnit: field })[field],
  };
}

/** The most days that a length can last. */
function daysIn(length: Length): number {
  return typeof length === "bigint"
    ? Number(length) / Number(MICROSECONDS_PER_DAY)
    : length.periods * PERIODS[length.unit].days;
}

/** How many values a part goes back by, if that is the same at every time: two days turn the weekday by 2. */
function turnOf(part: TimePart, length: Length): number | undefined {
  const { unit, round, cycle } = PARTS[part];
  if (typeof length === "bigint" || (round && !cycle)) return undefined;
  const [own, moved] = [PERIODS[unit], PERIODS[length.unit]];
  const steps = own.months
    ? (Number(moved.months) * length.periods) / own.months
    : Math.round((1e6 * daysIn(length)) / own.days) / 1e6;
  return Number.isInteger(steps) ? steps : undefined;
}

/**
 * Moves a grouped part with a prior: a day back, Tuesday's row reads the Mondays. `stride` is the days in one step of
 * the move. The part stays if a step holds its whole cycle, as a week does for weekdays.
 */
function turned(entry: CellKey, length: Length, stride: number): CellKey {
  const { attribute, width } = entry.key;
  const part = assertDefined(attribute.part, "a part");
  const { round } = PARTS[part];
  if (round && stride >= PERIODS[round].days - Number(round === "YEAR")) return entry;
  const by = turnOf(part, length);
  if (by === undefined || by % Number(width ?? 1) !== 0)
    throw badInput(
      `That move does not take each ${attribute.name} to one other. Use a unit of ${round ?? "YEAR"}, or group by a period.`,
    );
  return { ...entry, steps: [...entry.steps, { step: "turn", part, by }] };
}

function partsOfTime(cell: Cell, axis: Key): CellKey[] {
  return cell.keys.filter(({ key }) => key.attribute.part && timeOf({ axis: key }) === timeOf({ axis }));
}

/** True when the filter has the ends that the move needs, or when a grouped part can turn with it. */
function canMove(cell: Cell, axis: Key, move: TimeMove): boolean {
  const { from, to } = rangeIn(cell.filter, axis);
  const unit = unitAsked(move);
  if (move.kind === "cumulative")
    return move.since === "EVER"
      ? from !== undefined || move.isOpening === true
      : unit !== undefined && to !== undefined;
  if (move.kind === "trailing") return unit !== undefined && to !== undefined;
  const turns = ({ key }: CellKey): boolean => {
    const { round } = PARTS[assertDefined(key.attribute.part, "a part")];
    return unit !== undefined && (!round || PERIODS[unit].days < PERIODS[round].days);
  };
  return (from !== undefined && to !== undefined) || partsOfTime(cell, axis).some(turns);
}

/** The time dimensions that a range move could go along, each as a key in the zone of its filter. */
function timeKeys(context: Context, cube: Cube, { filter }: Cell, along?: string): Key[] {
  const times = [...cube.dimensions.values()].filter(
    ({ time, many, name }) => time && !many && name === (along ?? name),
  );
  return times.map(({ name }) => {
    const zone = atomsOf(filter).find((value) => isTimeTest(value, name))?.filterZone ?? context.calendar.zone;
    return timeKey(cube, name, { ...context.calendar, zone });
  });
}

/** Returns undefined where the filter has no range to move. */
export function addRangeMove(
  context: Context,
  cube: Cube,
  cell: MovingCell,
  asked: TimeMove,
  along?: string,
): MovingCell | undefined {
  const movable = timeKeys(context, cube, cell, along).filter((key) => canMove(cell, key, asked));
  const ordinary = movable.filter(({ attribute }) => isOrdinaryTime(attribute.dimension));
  const [axis, ...others] = ordinary.length > 0 ? ordinary : movable;
  if (!axis) return asked.kind === "cumulative" && runningTotalOf(asked).isEver ? cell : undefined;
  if (others.length > 0)
    throw badInput(
      `${asked.kind} needs one time dimension, but the filter has a range on several. Choose with "along". ${choices([axis, ...others].map((key) => key.attribute.name))}`,
    );
  if (asked.kind !== "prior" && cell.rangeMoves.some(({ kind }) => kind !== "prior")) throw totalInsideTotal();
  const unit = unitAsked(asked);
  if (unit && isWithinDay(unit) && isDateKey(axis)) throw badInput(`A date has no ${unit}. Use DAY or a longer unit.`);
  const id = Symbol(asked.kind);
  const withMove = (move: RangeMove): MovingCell => ({
    ...markedForMove(cell, id),
    rangeMoves: [...cell.rangeMoves, move],
  });
  if (asked.kind === "cumulative") return withMove({ ...runningTotalOf(asked), id, axis });
  const { from = 0n, to = 0n } = rangeIn(cell.filter, axis);
  const stride = unit ? PERIODS[unit].days : daysIn(ownLength(from, to, 1, axis));
  const periods = periodsOf(asked, stride);
  const length = unit ? { unit, periods } : ownLength(from, to, periods, axis);
  const moved = withMove({ kind: asked.kind, length, id, axis });
  const parts = asked.kind === "prior" ? partsOfTime(cell, axis) : [];
  const keys = cell.keys.map((entry) => (parts.includes(entry) ? turned(entry, length, stride) : entry));
  const hasTurned = keys.some((entry, index) => entry !== cell.keys[index]);
  return { ...moved, keys, movedAlong: [...new Set([...cell.movedAlong, ...(hasTurned ? [timeOf({ axis })] : [])])] };
}

/** The bound that a total adds to the opened filter, given the filter's range. Undefined if the total reads no facts. */
function totalSpan(total: RangeMove, { from, to }: Span): Span | undefined {
  const { axis } = total;
  if (total.kind === "cumulative" && total.isOpening) return from === undefined ? undefined : { to: from };
  if (total.kind === "cumulative" && !total.reset) return {};
  if (to === undefined) return undefined;
  if (total.kind !== "cumulative") return { from: boundBack(to, total.length, axis) };
  return { from: periodAt(to - 1n, assertDefined(total.reset, "a reset"), clockOf(axis)).start };
}

function resolveRangeMove(cell: Cell, facts: FactCube, move: RangeMove): Cell {
  const { axis, id } = move;
  const dimension = timeOf(move);
  if (move.kind === "prior")
    return mapFilters(cell, (filter) =>
      mapRanges(filter, dimension, id, (spans) =>
        mapBounds(roundedUp(spans, axis), (bound) => boundBack(bound, move.length, axis)),
      ),
    );
  const span = totalSpan(move, rangeIn(cell.filter, axis));
  const isBounded = span?.from !== undefined || span?.to !== undefined;
  const bound = isBounded
    ? [tagged(tested({ expression: keyValue(facts, axis).expression }, within([span])), { dimension, isTime: true })]
    : [];
  return {
    ...cell,
    filter: span ? allOf([withoutStart(cell.filter, dimension, id), ...bound]) : NEVER,
    narrow: move.kind === "trailing" ? withoutStart(cell.narrow, dimension, id) : cell.narrow,
  };
}

/** Resolves the priors first, since a total ends where the moved range does, whichever of the two was outside. */
export function resolveRangeMoves(cell: Cell, facts: FactCube, moves: readonly RangeMove[]): Cell {
  const ordered = moves.toSorted((left, right) => Number(left.kind !== "prior") - Number(right.kind !== "prior"));
  return ordered.reduce((sofar, move) => resolveRangeMove(sofar, facts, move), cell);
}
