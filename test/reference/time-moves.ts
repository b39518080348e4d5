// "Moving through time". A cell collects its moves, and `settled` turns them into plain keys and filters.
import { calendarOf, earlierBound, earlierPeriod, isWhole, MONTHS, nestsIn, PARTS, periodAt } from "./calendar.ts";
import { timeTest } from "./filter.ts";
import { followsFrom, isInherited, keyValue, periodKeys, shortestPeriod, timesGrouped } from "./keys.ts";
import { Refusal } from "./refusal.ts";
import { opened, timeFilter, withBoundsMoved } from "./time-filter.ts";
import { hasStart, intersection, NEVER, union } from "./time-set.ts";

const isTotal = ({ kind }) => kind === "trailing" || kind === "cumulative";
const hasNoReset = (move) => move?.kind === "cumulative" && !move.reset;
/** A reset must hold whole periods, or else weeks. Fiscal and calendar periods are taken never to line up. */
const canReset = (grain, reset) => nestsIn({ fiscalStart: 2 }, grain, reset) || (grain === "WEEK" && reset in MONTHS);
/** Whether a cell has moved from no cell at all, and not forgotten that move since. */
export const isNowhere = (cell) => cell === null || cell.moves.some((move) => move.isNoCell);
export const dimensionsMoved = (cell) => [...new Set(cell.moves.flatMap(({ along }) => along ?? []))];

/** What a cell has along one time dimension. */
function axisOf(cell, along) {
  const calendar = calendarOf(cell.cube.dimensions[along], cell.context);
  const period = shortestPeriod(cell.keys, along);
  const moves = cell.moves.filter((move) => move.along === along);
  const total = moves.find(isTotal);
  // Weeks go back years by their number, but a total to date is compared at the same date.
  const goesByDate = (step) =>
    period.unit === "WEEK" && step.kind === "growth" && step.unit in MONTHS && total?.reset in MONTHS;
  const back = (bound, step) => earlierBound(calendar, goesByDate(step) ? "DAY" : period.unit, bound, step);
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
    open: (filter) => opened(filter, along),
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
  if (total?.kind !== "cumulative") return [];
  const parents = periodKeys(cell.keys, along).filter((key) => isInherited(cell, key) && key !== period);
  return total.reset ? [total.reset] : parents.map(({ unit }) => unit);
}

/** The cell after one more move through time, or null where a metric that moves is null. */
export function movedInTime(cell, move) {
  if (cell.isTotal && !cell.keys.some(({ unit }) => unit)) return null;
  const times = cell.times.length > 1 ? timesGrouped(cell.cube, cell.keys, cell.depth - 1) : cell.times;
  if (!move.along && times.length > 1) throw new Refusal("several times are grouped, and none is named");
  const along = move.along ?? times[0];
  if (!along || !shortestPeriod(cell.keys, along)) {
    if (cell.isTotal) return null;
    throw new Refusal("no period is grouped");
  }
  const axis = axisOf(cell, along);
  const grain = axis.period.unit;
  const step = { ...move, along, periods: move.periods ?? 1, unit: move.unit ?? grain };
  const goesBackWhole = (unit) =>
    isWhole(step, unit) || (grain === "WEEK" && unit === "WEEK" && MONTHS[step.unit] === 12);
  if (isTotal(move) && cell.moves.some(isTotal)) throw new Refusal("a total inside a total");
  const fits = goesBackWhole(grain) && (!move.reset || canReset(grain, move.reset));
  if (!fits && cell.isTotal) return null;
  if (!fits) throw new Refusal("the unit does not fit the period");
  if (move.kind === "growth" && !restartsOf(cell, axis).every((unit) => isWhole(step, unit)))
    throw new Refusal("a growth inside a total to date goes back by part of its reset");
  return { ...cell, moves: [...cell.moves, { ...step, isNoCell: isNoCell(cell, axis) }] };
}

/** The whole earlier period, what the other grouped periods leave of it, and where its span ends. */
function landing(cell, axis) {
  const { calendar, period } = axis;
  let [[whole], [cut]] = [axis.rangeOf(period), cutPeriod(cell, axis)];
  if (!cut) return null;
  const span = spanOf(cell, axis).at(-1);
  // A breakdown's filter can leave its parent's period no span, and so nothing for a total to end with.
  if (!span && axis.total && !axis.shifts.some(({ kind }) => kind === "prior")) return null;
  let end = (span ?? cut)[1];
  for (const step of axis.shifts.filter((one) => !axis.goesByDate(one))) {
    const [from, to] = [whole, earlierPeriod(calendar, period.unit, whole, step)];
    if (!to) return null;
    const back = (bound) => to[from.indexOf(bound)] ?? Math.min(to[1], Math.max(to[0], axis.back(bound, step)));
    [whole, cut, end] = step.kind === "prior" ? [to, to, to[1]] : [to, cut.map(back), back(end)];
  }
  return { whole, cut, end: axis.shifts.filter(axis.goesByDate).reduce(axis.back, end) };
}

function startOfTotal(cell, axis, { whole, end }) {
  const { calendar, period, total } = axis;
  if (total.kind === "trailing")
    return earlierPeriod(calendar, period.unit, whole, { periods: total.periods - 1, unit: period.unit })[0];
  return Math.max(-Infinity, ...restartsOf(cell, axis).map((unit) => periodAt(calendar, unit, end - 1)[0]));
}

function filterAfter({ where }, { moves, total, open, shift }) {
  if (!total)
    return moves.reduce((filter, step) => (step.kind === "prior" ? open(filter) : shift(filter, step)), where);
  const inside = total.kind === "cumulative" ? moves.slice(moves.indexOf(total)) : [];
  return inside.filter(({ kind }) => kind === "growth").reduce(shift, hasNoReset(total) ? where : open(where));
}

/** The cell's moves without those along the axis, each of which has changed the metrics' own filters around it. */
function movesAfter(cell, { along, total, open, shift }) {
  const apply = (filter, step) => {
    if (step.kind === "growth") return shift(filter, step);
    return step.kind === "trailing" || (step.kind === "prior" && !hasNoReset(total)) ? open(filter) : filter;
  };
  return cell.moves.flatMap((move, index) => {
    if (move.along === along) return [];
    const inside = cell.moves.slice(index).filter((step) => step.along === along);
    return move.filter ? { ...move, filter: inside.reduce(apply, move.filter) } : move;
  });
}

const within = (along, times) => ({ kind: "where", filter: timeTest(along, { times }) });

function settledAlong(cell, along) {
  const axis = axisOf(cell, along);
  const at = landing(cell, axis);
  const times = at ? union([axis.total ? [startOfTotal(cell, axis, at), at.end] : at.cut]) : NEVER;
  return {
    ...cell,
    keys: cell.keys.filter((key) => !followsFrom(axis.calendar, key, axis.period)),
    where: filterAfter(cell, axis),
    moves: [...movesAfter(cell, axis), within(along, times)],
  };
}

/** The same facts, as a cell that has only keys and filters. */
export function settled(cell) {
  const ranged = new Set(cell.moves.filter(({ along, kind }) => along && kind !== "prior").map(({ along }) => along));
  if (ranged.size > 1) cell.context.mayBeRefused = /a range of only one time dimension/;
  return dimensionsMoved(cell).reduce(settledAlong, cell);
}

/** The four numbered rules: what becomes of a filter once the moved period is ungrouped. */
function changeOnUngrouping(where, { along, calendar, moves, open, shift }, longer) {
  const times = timeFilter(where, along);
  const isEdge = (unit, time) => Number.isFinite(time) && periodAt(calendar, unit, time)[0] === time;
  const linesUpWith = (unit) =>
    times
      .flat()
      .slice(0, -1)
      .every((bound) => isEdge(unit, bound));
  if (longer && moves.every((move) => move.kind === "growth" && isWhole(move, longer.unit)))
    return (filter) => moves.reduce(shift, filter);
  if (!hasStart(times) || moves.every((move) => hasNoReset(move) || (move.reset && linesUpWith(move.reset))))
    return (filter) => filter;
  if (longer && linesUpWith(longer.unit)) return open;
  throw new Refusal("a share would read before the start of the filter");
}

/** Ends the moves along a dimension if `kept` lacks the period that they moved. */
export function beforeUngrouping(cell, along, isKept) {
  const axis = axisOf(cell, along);
  if (isKept(axis.period)) return cell;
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
    .filter((move) => move.along !== along)
    .map((move) => (isAround(move) ? { ...move, filter: change(move.filter) } : move));
  if (axis.shifts.length === 0) return { ...cell, where, moves };
  const at = landing(cell, axis);
  const isPlaced = kept.some((key) => followsFrom(axis.calendar, key, axis.period));
  if (!at) return { ...cell, where, moves: isPlaced ? [...moves, within(along, NEVER)] : moves };
  const follow = (key) =>
    followsFrom(axis.calendar, key, axis.period) ? { ...key, value: keyValue(cell, key, at.whole[0]) } : key;
  return { ...cell, where, moves, keys: cell.keys.map(follow) };
}
