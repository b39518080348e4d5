// "With no period grouped". Such a move has its `length` as a step, and names its time in `along`.
import {
  calendarOf,
  ELAPSED,
  earlierBound,
  lengthOf,
  MONTHS,
  PARTS,
  periodAt,
  periodsBetween,
  startsPeriod,
} from "./calendar.ts";
import { testsIn } from "./filter.ts";
import { Refusal } from "./refusal.ts";
import { movesWithout, opened, timeFilter, withBoundsMoved, within } from "./time-filter.ts";
import { hullOf, NEVER, union } from "./time-set.ts";
import { DAY, modulo } from "./zone.ts";

const partsOf = (cell, along) => cell.keys.filter(({ dimension, part }) => part && dimension === along);

function canMove(cell, along, { kind, unit, reset, since, isOpening }) {
  const [hasStart, hasEnd] = hullOf(timeFilter(cell.where, along)).map(Number.isFinite);
  if (since === "EVER") return hasStart || isOpening;
  if (kind === "cumulative" || kind === "trailing") return hasEnd && Boolean(reset ?? unit);
  const turns = ({ part }) => unit && (!PARTS[part].round || lengthOf(unit) < lengthOf(PARTS[part].round));
  return (hasStart && hasEnd) || partsOf(cell, along).some(turns);
}

function ownLength(calendar, [start, end]) {
  const unit = ["MONTH", "DAY"].find((one) => [start, end].every((bound) => startsPeriod(calendar, one, bound)));
  return unit ? { unit, periods: periodsBetween(calendar, unit, start, end) } : { elapsed: end - start, periods: 1 };
}

function turned(key, stride, { unit, periods, elapsed }) {
  const { unit: own, round, count, first = 1 } = PARTS[key.part];
  const size =
    elapsed ??
    stride.periods * (stride.unit in MONTHS ? (MONTHS[stride.unit] / 12) * 365.25 * DAY : lengthOf(stride.unit));
  if (round && size >= ({ YEAR: 365, MONTH: 30.4 }[round] ?? lengthOf(round) / DAY) * DAY) return key;
  const by = (periods * lengthOf(unit)) / lengthOf(own);
  const isRegular = !elapsed && (count || !round) && unit in MONTHS === own in MONTHS;
  if (!isRegular || !Number.isInteger(by / (key.width ?? 1))) throw new Refusal("a part does not turn to one other");
  const value = count ? modulo(key.value - by - first, count) + first : key.value - by;
  return { ...key, value: key.value === null ? "no value" : value };
}

/** Undefined if there is no range to move. */
export function movedRange(cell, move, named) {
  const { dimensions } = cell.cube;
  const times = Object.keys(dimensions).filter(
    (name) => dimensions[name].time && !dimensions[name].via && name === (named ?? name),
  );
  const able = times.filter((name) => canMove(cell, name, move));
  const [along, other] = able.some((name) => !dimensions[name].startOf)
    ? able.filter((name) => !dimensions[name].startOf)
    : able;
  if (!along) return move.since === "EVER" ? cell : undefined;
  if (other) throw new Refusal("several times have a range");
  const isShift = ({ kind }) => kind === "prior" || kind === "growth";
  if (!isShift(move) && cell.moves.some((one) => one.isRange && !isShift(one)))
    throw new Refusal("a total inside a total");
  if (dimensions[along].time === "date" && (move.unit ?? move.reset) in ELAPSED)
    throw new Refusal("a date has no hours");
  const zone = testsIn(cell.where).find(({ key, times: own }) => own && key.dimension === along)?.zone;
  const calendar = calendarOf(dimensions[along], { ...cell.context, timeZone: zone ?? cell.context.timeZone });
  const noted = (length) => [...cell.moves, { ...move, isRange: true, along, calendar, length }];
  if (move.kind === "cumulative") return { ...cell, moves: noted() };
  const stride = move.unit
    ? { unit: move.unit, periods: 1 }
    : ownLength(calendar, hullOf(timeFilter(cell.where, along)));
  const length = { ...stride, periods: stride.periods * (move.periods ?? 1) };
  const parts = isShift(move) ? partsOf(cell, along) : [];
  return {
    ...cell,
    moves: noted(length),
    keys: cell.keys.map((key) => (parts.includes(key) ? turned(key, stride, length) : key)),
  };
}

const back = ({ calendar, length }, bound) =>
  length.elapsed ? bound - length.elapsed * length.periods : earlierBound(calendar, "DAY", bound, length);

function timesOfTotal(total, [start, end]) {
  if (total.isOpening) return start > -Infinity ? [[-Infinity, start]] : NEVER;
  if (total.since === "EVER") return undefined;
  return union([[total.reset ? periodAt(total.calendar, total.reset, end - 1)[0] : back(total, end), end]]);
}

export function settledRange(cell, along) {
  const isOwn = (move) => move.isRange && move.along === along;
  const isTotal = ({ kind }) => kind === "trailing" || kind === "cumulative";
  const shift = (filter, move) =>
    isTotal(move) ? filter : withBoundsMoved(filter, along, (bound) => back(move, bound));
  const where = cell.moves.filter(isOwn).reduce(shift, cell.where);
  const total = cell.moves.filter(isOwn).find(isTotal);
  const times = total && timesOfTotal(total, hullOf(timeFilter(where, along)));
  const moves = movesWithout(cell, isOwn, (filter, move) =>
    move.kind === "trailing" ? opened(filter, along) : shift(filter, move),
  );
  return {
    ...cell,
    where: total ? opened(where, along) : where,
    moves: times ? [...moves, within(along, times)] : moves,
  };
}
