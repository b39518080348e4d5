// "Moving through time". A cell collects its moves, and `settled` turns them into plain keys and filters.
import {
  calendarOf,
  ELAPSED,
  earlierBound,
  earlierPeriod,
  isWhole,
  lengthOf,
  MONTHS,
  nestsIn,
  PARTS,
  periodAt,
  startsPeriod,
} from "./calendar.ts";
import { filtersOf } from "./cell.ts";
import { testsIn } from "./filter.ts";
import {
  followsFrom,
  isInherited,
  keyValue,
  OTHERS,
  periodKeys,
  shortestPeriod,
  timeOf,
  timesGrouped,
  timeToGoAlong,
} from "./keys.ts";
import { checkTops } from "./merged-keys.ts";
import { movedRange, settledRange } from "./range-moves.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { movedOnTable, settledOnTable, tableKeys, timesOfTableKey } from "./table-calendar.ts";
import { movesWithout, opened, openedAtEnd, timeFilter, withBoundsMoved, within } from "./time-filter.ts";
import { complement, hasStart, includes, intersection, NEVER, union } from "./time-set.ts";
import { wallAt } from "./zone.ts";

const isTotal = ({ kind }) => kind === "trailing" || kind === "cumulative";
const hasNoReset = (move) => move?.kind === "cumulative" && !move.reset && move.since !== "EVER";
const isLater = ({ periods }) => periods < 0;
const isByPeriods = (move) => move.along && !move.isRange && !move.tableKey;
/** A reset must hold whole periods, or else weeks. Fiscal and calendar periods are taken never to line up. */
const canReset = (grain, reset) => nestsIn({ fiscalStart: 2 }, grain, reset) || (grain === "WEEK" && reset in MONTHS);
/** Whether a cell has moved from no cell at all, and not forgotten that move since. */
export const isNowhere = (cell) => cell === null || cell.moves.some((move) => move.isNoCell);
export const dimensionsMoved = (cell) => [...new Set(cell.moves.filter(isByPeriods).map(({ along }) => along))];

/** What a cell has along one time dimension. */
function axisOf(cell, along) {
  const calendar = calendarOf(cell.cube.dimensions[along], cell.context);
  const period = shortestPeriod(cell.keys, along);
  const moves = cell.moves.filter((move) => isByPeriods(move) && move.along === along);
  const total = moves.find(isTotal);
  // Weeks go back years by their number, but a total to date is compared at the same date.
  const goesByDate = (step) =>
    period.unit === "WEEK" && step.kind === "growth" && step.unit in MONTHS && total?.reset in MONTHS;
  const back = (bound, step) =>
    earlierBound(calendar, goesByDate(step) || step.isFiner ? "DAY" : period.unit, bound, step);
  return {
    along,
    calendar,
    period,
    moves,
    total,
    goesByDate,
    back,
    shifts: moves.filter((move) => !isTotal(move)),
    rangeOf: (key) => (key.value === null ? NEVER : [periodAt(calendar, key.unit, key.value)]),
    open: (filter, step = {}) => (isLater(step) ? openedAtEnd : opened)(filter, along),
    shift: (filter, step) => withBoundsMoved(filter, along, (bound) => back(bound, step)),
  };
}

const cutPeriod = (cell, { along, rangeOf }) => intersection(...periodKeys(cell.keys, along).map(rangeOf));
const spanOf = (cell, axis) => intersection(cutPeriod(cell, axis), timeFilter(cell.where, axis.along));

/** Whether a pivot's row and column, or those and the filter, have no time in common. */
function isNoCell(cell, axis) {
  const keys = cell.keys.filter(({ dimension }) => dimension === axis.along);
  if (!cell.isInPivot || keys.every(({ value }) => value === null)) return false;
  const parts = keys.filter(({ part }) => part);
  const next = (time, key) => periodAt(axis.calendar, PARTS[key.part].unit, time)[1];
  return !spanOf(cell, axis).some(([start, end]) => {
    for (let time = start; time < end; ) {
      const wrong = parts.find((key) => key.value !== keyValue(cell, key, time));
      if (!wrong) return true;
      time = next(time, wrong);
    }
    return false;
  });
}

/** The units at whose start a running total begins again: its reset, or else its parents' periods. */
function restartsOf(cell, { along, period, total }) {
  if (total?.kind !== "cumulative" || total.since === "EVER") return [];
  const parents = periodKeys(cell.keys, along).filter((key) => isInherited(cell, key) && key !== period);
  return total.reset ? [total.reset] : parents.map(({ unit }) => unit);
}

function movedByPeriods(cell, move, along) {
  const axis = axisOf(cell, along);
  const grain = axis.period.unit;
  const step = { ...move, along, periods: move.periods ?? 1, unit: move.unit ?? grain, hasLength: Boolean(move.unit) };
  const goesBackWhole = (unit) =>
    isWhole(step, unit) || (grain === "WEEK" && unit === "WEEK" && MONTHS[step.unit] === 12);
  if (isTotal(move) && cell.moves.some((one) => isByPeriods(one) && isTotal(one)))
    throw new Refusal("a total inside a total");
  const isFiner = !isTotal(move) && !goesBackWhole(grain);
  const fits =
    (!isFiner || (!cell.isTotal && lengthOf(step.unit) < lengthOf(grain))) &&
    (!move.reset || canReset(grain, move.reset)) &&
    !(step.unit in ELAPSED && cell.cube.dimensions[along].time === "date");
  if (!fits && cell.isTotal) return null;
  if (!fits) throw new Refusal("the unit does not fit the period");
  if (move.kind === "growth" && !restartsOf(cell, axis).every((unit) => isWhole(step, unit)))
    throw new Refusal("a growth inside a total to date goes back by part of its reset");
  return { ...cell, moves: [...cell.moves, { ...step, isFiner, isNoCell: isNoCell(cell, axis) }] };
}

function movedWithNoPeriod(cell, move, along) {
  const { timesInQuery: grouped } = cell;
  const isAllowed = move.since === "EVER" || (along ? grouped?.includes(along) === false : grouped?.length === 0);
  const next = isAllowed ? movedRange(cell, move, along) : undefined;
  if (next || cell.isTotal) return next ?? null;
  throw new Refusal("no period is grouped, and the filter has no range");
}

/** The cell after one more move through time, or null where a metric that moves is null. */
export function movedInTime(cell, move) {
  const times = cell.times.length > 1 ? timesGrouped(cell.cube, cell.keys, cell.depth - 1) : cell.times;
  const along = timeToGoAlong(cell, move.along ? [move.along] : times);
  if (tableKeys(cell, along).length > 0) return movedOnTable(cell, move, along);
  const next = (along && shortestPeriod(cell.keys, along) ? movedByPeriods : movedWithNoPeriod)(cell, move, along);
  const moved = along ?? next?.moves.findLast(({ isRange }) => isRange)?.along;
  const testsYear = ({ key }) => key.part === "YearNumber" && key.dimension === (moved ?? key.dimension);
  if (
    next &&
    (move.kind !== "cumulative" || move.since === "EVER") &&
    filtersOf(cell)
      .flatMap((filter) => testsIn(filter))
      .some(testsYear)
  )
    throw new Refusal("a test of the year's number would empty the earlier years");
  return next;
}

/** "Partial periods". */
export function isPartial(cell) {
  const { cube, context } = cell;
  return cell.keys
    .flatMap((key) => timeOf(cube, key) ?? [])
    .some((along) => {
      const period = shortestPeriod(cell.keys, along);
      if ((period ?? tableKeys(cell, along)[0]).value === OTHERS) return false;
      const times = period
        ? axisOf(cell, along).rangeOf(period)
        : timesOfTableKey(cell, along, tableKeys(cell, along)[0]);
      const now = cube.dimensions[along].time === "instant" ? context.now : wallAt(context.timeZone, context.now);
      return includes(times, now) || intersection(times, complement(timeFilter(cell.where, along))).length > 0;
    });
}

/** The whole earlier period, what the other grouped periods leave of it, and where its span ends. */
function landing(cell, axis) {
  const { calendar, period } = axis;
  let [[whole], [cut]] = [axis.rangeOf(period), cutPeriod(cell, axis)];
  if (!cut) return null;
  const span = spanOf(cell, axis).at(-1);
  // A breakdown's filter can leave its parent's period no span, and so nothing for a total to end with.
  if (!span && axis.total && !axis.shifts.some(({ kind }) => kind === "prior")) return null;
  // An opening balance ends where the span starts.
  let end = axis.total?.isOpening ? (spanOf(cell, axis)[0] ?? cut)[0] : (span ?? cut)[1];
  for (const step of axis.shifts.filter((one) => !axis.goesByDate(one))) {
    const [from, to] = [whole, earlierPeriod(calendar, period.unit, whole, step)];
    if (!to) return null;
    const back = (bound) => to[from.indexOf(bound)] ?? Math.min(to[1], Math.max(to[0], axis.back(bound, step)));
    [whole, cut, end] =
      step.kind === "prior" ? [to, to, to[axis.total?.isOpening ? 0 : 1]] : [to, cut.map(back), back(end)];
  }
  return { whole, cut, end: axis.shifts.filter(axis.goesByDate).reduce(axis.back, end) };
}

function startOfTotal(cell, axis, { whole, end }) {
  const { calendar, period, total } = axis;
  if (total.kind === "trailing" && total.hasLength) return earlierBound(calendar, "DAY", end, total);
  if (total.kind === "trailing")
    return earlierPeriod(calendar, period.unit, whole, { periods: total.periods - 1, unit: period.unit })[0];
  return Math.max(-Infinity, ...restartsOf(cell, axis).map((unit) => periodAt(calendar, unit, end - 1)[0]));
}

function filterAfter({ where }, { moves, total, open, shift }) {
  if (!total)
    return moves.reduce((filter, step) => (step.kind === "prior" ? open(filter, step) : shift(filter, step)), where);
  const inside = total.kind === "cumulative" ? moves.slice(moves.indexOf(total)) : [];
  const shifts = inside.filter(({ kind }) => kind === "growth");
  const later = moves.filter((move) => isLater(move) && !shifts.includes(move));
  return shifts.reduce(shift, later.reduce(open, hasNoReset(total) ? where : open(where)));
}

function movesAfter(cell, { moves, total, open, shift }) {
  return movesWithout(
    cell,
    (move) => moves.includes(move),
    (filter, step) => {
      if (step.kind === "growth") return shift(filter, step);
      return step.kind === "trailing" || (step.kind === "prior" && !hasNoReset(total)) ? open(filter, step) : filter;
    },
  );
}

/** "A shift by less than the period". */
function shiftedFiner(cell, axis) {
  const { along, moves, period, rangeOf, back, shift } = axis;
  const [step, other] = moves;
  if (other) throw new Refusal("a finer shift stands alone");
  const change = (filter) => (step.kind === "growth" ? shift(filter, step) : openedAtEnd(opened(filter, along), along));
  const times = step.kind === "growth" ? cutPeriod(cell, axis) : rangeOf(period);
  return {
    where: change(cell.where),
    moves: [
      ...movesWithout(cell, (move) => move === step, change),
      within(along, union(times.map((range) => range.map((bound) => back(bound, step))))),
    ],
  };
}

function settledAlong(cell, along) {
  const axis = axisOf(cell, along);
  const keys = cell.keys.filter((key) => !followsFrom(axis.calendar, key, axis.period));
  if (axis.moves.some(({ isFiner }) => isFiner)) return { ...cell, keys, ...shiftedFiner(cell, axis) };
  const at = landing(cell, axis);
  const times = at ? union([axis.total ? [startOfTotal(cell, axis, at), at.end] : at.cut]) : NEVER;
  return { ...cell, keys, where: filterAfter(cell, axis), moves: [...movesAfter(cell, axis), within(along, times)] };
}

/** The same facts, as a cell that has only keys and filters. */
export function settled(cell) {
  const timesOf = (isWanted) => [...new Set(cell.moves.filter(isWanted).map(({ along }) => along))];
  if (timesOf(({ along, kind, isFiner, tableKey }) => along && (kind !== "prior" || isFiner || tableKey)).length > 1)
    allowRefusal(cell, "a range of only one time dimension");
  const onTables = timesOf(({ tableKey }) => tableKey).reduce(settledOnTable, cell);
  const final = timesOf(({ isRange }) => isRange).reduce(
    settledRange,
    dimensionsMoved(cell).reduce(settledAlong, onTables),
  );
  checkTops(final);
  return final;
}

/** The four numbered rules: what becomes of a filter once the moved period is ungrouped. */
function changeOnUngrouping(where, { along, calendar, moves, open, shift }, longer) {
  const times = timeFilter(where, along);
  const linesUpWith = (unit) =>
    times
      .flat()
      .slice(0, -1)
      .every((bound) => startsPeriod(calendar, unit, bound));
  if (longer && moves.every((move) => move.kind === "growth" && isWhole(move, longer.unit)))
    return (filter) => moves.reduce(shift, filter);
  if (moves.some(isLater) && times.at(-1)?.[1] < Infinity)
    throw new Refusal("a share would read past the filter's end");
  if (
    !hasStart(times) ||
    moves.every((move) => isLater(move) || hasNoReset(move) || (move.reset && linesUpWith(move.reset)))
  )
    return (filter) => filter;
  if (longer && linesUpWith(longer.unit)) return open;
  throw new Refusal("a share would read before the start of the filter");
}

/** Ends the moves along a dimension if `kept` lacks the period that they moved. */
export function beforeUngrouping(cell, along, isKept) {
  const axis = axisOf(cell, along);
  if (isKept(axis.period)) return cell;
  if (axis.moves.some(({ isFiner }) => isFiner)) throw new Refusal("a finer shift stands alone");
  const kept = cell.keys.filter(isKept);
  const straddles = periodKeys(kept, along).some(({ unit }) => !nestsIn(axis.calendar, axis.period.unit, unit));
  if (straddles && axis.shifts.length > 0) throw new Refusal("the earlier period may lie in two longer ones");
  const isAround = (own) =>
    own.filter &&
    cell.moves.slice(cell.moves.indexOf(own)).some((move) => move.along === along && move.kind !== "cumulative");
  const whole = { and: [cell.where, ...cell.moves.filter(isAround).map(({ filter }) => filter)] };
  const change = changeOnUngrouping(whole, axis, shortestPeriod(kept, along));
  const where = change(cell.where);
  const moves = cell.moves
    .filter((move) => !axis.moves.includes(move))
    .map((move) => (isAround(move) ? { ...move, filter: change(move.filter) } : move));
  if (axis.shifts.length === 0) return { ...cell, where, moves };
  const at = landing(cell, axis);
  const isPlaced = kept.some((key) => followsFrom(axis.calendar, key, axis.period));
  if (!at) return { ...cell, where, moves: isPlaced ? [...moves, within(along, NEVER)] : moves };
  const follow = (key) =>
    followsFrom(axis.calendar, key, axis.period) ? { ...key, value: keyValue(cell, key, at.whole[0]) } : key;
  return { ...cell, where, moves, keys: cell.keys.map(follow) };
}
