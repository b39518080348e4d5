// "A calendar from a table". A time's `periods` has, for each unit, every period in order as `[first day, day after)`.
import { calendarOf, lengthOf, periodAt, startsPeriod } from "./calendar.ts";
import { testsIn } from "./filter.ts";
import { isInherited, keyValue, periodKeys } from "./keys.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { movesWithout, opened, openedAtEnd, timeFilter, within } from "./time-filter.ts";
import { intersection, NEVER, union } from "./time-set.ts";
import { DAY, firstReaching, midnightOf, wallAt } from "./zone.ts";

const isTotal = ({ kind }) => kind === "trailing" || kind === "cumulative";
const unitOf = ({ cube }, key) => key.unit ?? cube.dimensions[key.dimension].unit;

/** The grouped periods of a time's table, shortest first. */
export const tableKeys = (cell, along) =>
  cell.keys
    .filter(({ dimension }) => along && cell.cube.dimensions[dimension].periodOf === along)
    .sort((left, right) => lengthOf(unitOf(cell, left)) - lengthOf(unitOf(cell, right)));

/** Counts periods by their places. Days go on for ever. */
function counterOf({ cube }, along, unit) {
  if (unit === "DAY") return { placeOf: (day) => day / DAY, at: (place) => [place * DAY, (place + 1) * DAY] };
  const periods = cube.dimensions[along].periods[unit];
  const placeOf = (day) => periods.findIndex(([start, end]) => day >= start && day < end);
  return { placeOf: (day) => (placeOf(day) < 0 ? Number.NaN : placeOf(day)), at: (place) => periods[place] };
}

const axisOf = (cell, along) => periodKeys(cell.keys, along).at(-1) ?? tableKeys(cell, along)[0];

/** A row's period, as times. */
export function timesOfTableKey(cell, along, key) {
  const { placeOf, at } = counterOf(cell, along, unitOf(cell, key));
  const { zone } = calendarOf(cell.cube.dimensions[along], cell.context);
  return key.value === null ? NEVER : [at(placeOf(key.value)).map((day) => firstReaching(zone, day))];
}

/** Whether a pivot's row and column, or those and the filter, have no day in common. */
function isNoCell(cell, along) {
  const keys = cell.keys.filter(
    ({ dimension }) => dimension === along || cell.cube.dimensions[dimension].periodOf === along,
  );
  if (!cell.isInPivot || keys.every(({ value }) => value === null)) return false;
  const calendar = calendarOf(cell.cube.dimensions[along], cell.context);
  const axis = axisOf(cell, along);
  // A day that the table lacks is in its NULL period, and is a cell all the same.
  if (axis.value === null) return true;
  const times =
    axis.unit && axis.value !== null ? [periodAt(calendar, "DAY", axis.value)] : timesOfTableKey(cell, along, axis);
  const hasKeys = (time) =>
    keys.every(
      (key) =>
        key.value ===
        (key.dimension === along
          ? keyValue(cell, key, time)
          : cell.cube.dimensions[key.dimension].ofDay(midnightOf(wallAt(calendar.zone, time)))),
    );
  return !intersection(times, timeFilter(cell.where, along)).some(([start, end]) => {
    for (let time = start; time < end; time = periodAt(calendar, "DAY", time)[1]) if (hasKeys(time)) return true;
    return false;
  });
}

export function movedOnTable(cell, move, along) {
  if (periodKeys(cell.keys, along).some(({ unit }) => unit !== "DAY")) throw new Refusal("two calendars are grouped");
  const axis = axisOf(cell, along);
  const [grain, asked] = [unitOf(cell, axis), move.unit ?? move.reset];
  const holdsPeriod =
    (asked === "DAY" ? !move.reset : asked in cell.cube.dimensions[along].periods) &&
    lengthOf(asked) >= lengthOf(grain);
  if (asked && !(move.kind === "trailing" ? asked === "DAY" || asked === "WEEK" : holdsPeriod)) {
    if (cell.isTotal) return null;
    throw new Refusal("the unit does not fit the table's period");
  }
  const earlier = cell.moves.filter(({ tableKey }) => tableKey);
  const isInsideRun = move.kind === "growth" && earlier.some(({ kind }) => kind === "cumulative");
  if (isInsideRun || earlier.some((one) => isTotal(one) === isTotal(move) || one.tableKey !== axis))
    throw new Refusal("too many moves along a table");
  return {
    ...cell,
    moves: [
      ...cell.moves,
      { ...move, along, isNoCell: isNoCell(cell, along), tableKey: axis, periods: move.periods ?? 1 },
    ],
  };
}

function placeAfter(cell, along, grain, day, shift) {
  const own = counterOf(cell, along, grain);
  if (!shift || (shift.unit ?? grain) === grain) return own.placeOf(day) - (shift?.periods ?? 0);
  const longer = counterOf(cell, along, shift.unit);
  const [around, earlier] = [0, shift.periods].map((back) => longer.at(longer.placeOf(day) - back));
  const place = earlier && own.placeOf(earlier[0]) + own.placeOf(day) - own.placeOf(around[0]);
  return own.at(place)?.[0] < earlier?.[1] ? place : Number.NaN;
}

/** The days that the cell reads, or undefined if there are none. `shown` are the days that the filter shows. */
function daysRead(cell, along, day, shown, [shift, total]) {
  const grain = unitOf(cell, axisOf(cell, along));
  const own = counterOf(cell, along, grain);
  const [period, place] = [own.at(own.placeOf(day)), placeAfter(cell, along, grain, day, shift)];
  const [whole, span] = [Number.isNaN(place) ? undefined : own.at(place), intersection([period], shown)];
  if (!whole || (span.length === 0 && shift?.kind !== "prior")) return undefined;
  const asFarIn = (bound) => (bound === period[1] ? whole[1] : Math.min(whole[1], whole[0] + bound - period[0]));
  const [start, end] = shift?.kind === "prior" ? whole : [span[0][0], span.at(-1)[1]].map(asFarIn);
  if (!total) return [start, end];
  if (total.unit) return [end - total.periods * lengthOf(total.unit), end];
  if (total.kind === "trailing") return [(own.at(place + 1 - total.periods) ?? own.at(0))[0], end];
  const parent =
    total.since !== "EVER" && tableKeys(cell, along).find((key) => isInherited(cell, key) && key !== total.tableKey);
  const reset = total.reset ?? (parent && unitOf(cell, parent));
  if (!reset) return [-Infinity, total.isOpening ? start : end];
  const resets = counterOf(cell, along, reset);
  const first = resets.at(resets.placeOf(whole[0]));
  return first && [first[0], end];
}

export function settledOnTable(cell, along) {
  const isOwn = (move) => move.tableKey && move.along === along;
  const moves = cell.moves.filter(isOwn);
  const [shift, total] = [moves.find((move) => !isTotal(move)), moves.find(isTotal)];
  const { tableKey: key } = moves[0];
  if (!cell.keys.includes(key)) throw new Refusal("a share ungroups a table's period");
  const calendar = calendarOf(cell.cube.dimensions[along], cell.context);
  const times = timeFilter(cell.where, along);
  if (
    !times
      .flat()
      .filter(Number.isFinite)
      .every((bound) => startsPeriod(calendar, "DAY", bound))
  )
    throw new Refusal("the filter cuts a day");
  if (shift?.kind === "growth" && times.length > 1) throw new Refusal("the same span needs one range");
  const hasOwnTest = cell.moves.some(
    ({ filter }) => filter && testsIn(filter).some((test) => test.key.dimension === along),
  );
  if (shift?.kind === "growth" && hasOwnTest) allowRefusal(cell, "To compare the same span");
  const dayOf = (time) => (Number.isFinite(time) ? midnightOf(wallAt(calendar.zone, time)) : time);
  const days =
    key.value === null
      ? undefined
      : daysRead(
          cell,
          along,
          key.unit ? dayOf(key.value) : key.value,
          times.map((range) => range.map(dayOf)),
          [shift, total],
        );
  const keepsStart = total?.kind === "cumulative" && !total.reset && total.since !== "EVER";
  const open = (filter, move) =>
    move.periods < 0 ? openedAtEnd(filter, along) : keepsStart ? filter : opened(filter, along);
  const movesWith = (one) =>
    tableKeys(cell, along).includes(one) ||
    (one.dimension === along && (one.unit || (key.unit && one.part !== "HourOfDay")));
  const read = days
    ? union([days.map((day) => (Number.isFinite(day) ? firstReaching(calendar.zone, day) : day))])
    : NEVER;
  return {
    ...cell,
    keys: cell.keys.filter((one) => !movesWith(one)),
    where: moves.reduce(open, cell.where),
    moves: [
      ...movesWithout(cell, isOwn, (filter, move) =>
        keepsStart || move.kind === "cumulative" ? filter : open(filter, move),
      ),
      within(along, read),
    ],
  };
}
