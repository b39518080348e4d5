// Periods, their parts, and going back in time.
import {
  DAY,
  fieldsOf,
  firstReaching,
  HOUR,
  instantsOf,
  MINUTE,
  modulo,
  SECOND,
  stretchAt,
  wallAt,
  wallOf,
} from "./zone.ts";

export const WEEKDAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];
export const MONTHS = { YEAR: 12, FISCAL_YEAR: 12, QUARTER: 3, FISCAL_QUARTER: 3, MONTH: 1 };
const DAYS = { WEEK: 7, DAY: 1 };
/** A bin of minutes or hours is a unit like any other. */
export const binnedUnit = (unit, width) => `${width} ${unit}`;
const BINS = [2, 3, 5, 15, 30].flatMap((width) =>
  Object.entries({ HOUR, MINUTE, SECOND }).map(([unit, length]) => [binnedUnit(unit, width), width * length]),
);
export const ELAPSED = { HOUR, MINUTE, SECOND, ...Object.fromEntries(BINS) };

/** Near enough to tell which of two units is shorter. */
export const lengthOf = (unit) => ELAPSED[unit] ?? (DAYS[unit] ?? MONTHS[unit] * 30) * DAY;

/** A date or a plain timestamp is never shifted, which is to say that it is cut in UTC. */
export function calendarOf(dimension, { timeZone, weekStart }) {
  return {
    zone: dimension.time === "instant" ? timeZone : "UTC",
    weekStart: WEEKDAYS.indexOf(weekStart) + 1,
    fiscalStart: dimension.fiscalStart ?? 1,
  };
}

const firstMonthOf = (calendar, unit) => (unit.startsWith("FISCAL") ? calendar.fiscalStart : 1);

function wallPeriod(calendar, unit, wall) {
  const { year, month, day, weekday } = fieldsOf(wall);
  if (unit in DAYS) {
    const first = day - modulo(weekday - calendar.weekStart, DAYS[unit]);
    return [wallOf(year, month, first), wallOf(year, month, first + DAYS[unit])];
  }
  const first = month - modulo(month - firstMonthOf(calendar, unit), MONTHS[unit]);
  return [wallOf(year, first), wallOf(year, first + MONTHS[unit])];
}

/** The period that holds a time, as `[start, end)`. A clock change ends an hour. */
export function periodAt(calendar, unit, time) {
  const { start, end, offset } = stretchAt(calendar.zone, time);
  if (unit in ELAPSED) {
    const whole = time - modulo(time + offset, ELAPSED[unit]);
    return [Math.max(start, whole), Math.min(end, whole + ELAPSED[unit])];
  }
  return wallPeriod(calendar, unit, time + offset).map((wall) => firstReaching(calendar.zone, wall));
}

/** Each part, how to read it from a wall time, and the unit in which it stays the same. Some go `round` in a fixed `count`. */
export const PARTS = {
  MonthOfYear: { of: (wall) => fieldsOf(wall).month, unit: "MONTH", round: "YEAR", count: 12 },
  DayOfWeek: { of: (wall) => fieldsOf(wall).weekday, unit: "DAY", round: "WEEK", count: 7 },
  HourOfDay: { of: (wall) => fieldsOf(wall).hour, unit: "HOUR", round: "DAY", count: 24, first: 0 },
  YearNumber: { of: (wall) => fieldsOf(wall).year, unit: "YEAR" },
  QuarterOfYear: { of: (wall) => Math.ceil(fieldsOf(wall).month / 3), unit: "QUARTER", round: "YEAR", count: 4 },
  WeekOfYear: {
    of: (wall) => Math.ceil(dayOfYear(wall + (4 - fieldsOf(wall).weekday) * DAY) / 7),
    unit: "DAY",
    round: "YEAR",
  },
  DayOfYear: { of: (wall) => dayOfYear(wall), unit: "DAY", round: "YEAR" },
  DayOfMonth: { of: (wall) => fieldsOf(wall).day, unit: "DAY", round: "MONTH" },
};

const dayOfYear = (wall) => Math.floor((wall - wallOf(fieldsOf(wall).year)) / DAY) + 1;

export const partAt = (calendar, part, time) => PARTS[part].of(wallAt(calendar.zone, time));

export const startsPeriod = (calendar, unit, time) =>
  Number.isFinite(time) && periodAt(calendar, unit, time)[0] === time;

/** Whether every period of `inner` lies within one period of `outer`. */
export function nestsIn(calendar, inner, outer) {
  if (lengthOf(inner) > lengthOf(outer)) return false;
  if (inner === "WEEK") return outer === "WEEK";
  return !(inner in MONTHS) || (firstMonthOf(calendar, inner) - firstMonthOf(calendar, outer)) % MONTHS[inner] === 0;
}

/** Whether going back by a step always lands as far into a period of `unit` as it left. */
export function isWhole({ periods, unit: by }, unit) {
  if (unit in MONTHS) return by in MONTHS && (periods * MONTHS[by]) % MONTHS[unit] === 0;
  if (unit === "WEEK") return by in DAYS && (periods * DAYS[by]) % 7 === 0;
  if (unit === "DAY") return !(by in ELAPSED);
  return (periods * lengthOf(by)) % ELAPSED[unit] === 0;
}

/** Calendar periods from one time to another. */
export function periodsBetween(calendar, unit, from, to) {
  const [first, last] = [from, to].map((time) => wallPeriod(calendar, unit, wallAt(calendar.zone, time))[0]);
  if (unit in DAYS) return (last - first) / DAY / DAYS[unit];
  const [early, late] = [fieldsOf(first), fieldsOf(last)];
  return ((late.year - early.year) * 12 + late.month - early.month) / MONTHS[unit];
}

/** A wall time moved back. If that day did not exist, `wall` is the end of its month or year of weeks. */
function wallBack(calendar, wall, { periods, unit }, grain) {
  if (unit in DAYS) return { wall: wall - periods * DAYS[unit] * DAY, exists: true };
  const within = (moved, end) => ({ wall: Math.min(moved, end), exists: moved < end });
  if (grain === "WEEK") {
    // A week belongs to the year of its fourth day, so week 1 is the one with 4 January.
    const weekOne = (year) => wallPeriod(calendar, "WEEK", wallOf(year, 1, 4))[0];
    const { year } = fieldsOf(wallPeriod(calendar, "WEEK", wall)[0] + 3 * DAY);
    return within(weekOne(year - periods) + wall - weekOne(year), weekOne(year - periods + 1));
  }
  const { year, month } = fieldsOf(wall);
  const earlier = month - periods * MONTHS[unit];
  return within(wallOf(year, earlier) + wall - wallOf(year, month), wallOf(year, earlier + 1));
}

/** The period of `grain` that lies a step before this one, or null if it did not exist. */
export function earlierPeriod(calendar, grain, [start, end], step) {
  const { zone } = calendar;
  if (step.unit in ELAPSED) return periodAt(calendar, grain, end - 1 - step.periods * ELAPSED[step.unit]);
  const { wall, exists } = wallBack(calendar, wallAt(zone, grain in ELAPSED ? end - 1 : start), step, grain);
  const time = grain in ELAPSED ? instantsOf(zone, wall).at(-1) : firstReaching(zone, wall);
  return exists && time !== undefined ? periodAt(calendar, grain, time) : null;
}

/** A bound of a filter or a span, moved back, for rows of `grain`. */
export function earlierBound(calendar, grain, bound, step) {
  if (!Number.isFinite(bound)) return bound;
  if (step.unit in ELAPSED) return bound - step.periods * ELAPSED[step.unit];
  // A day whose midnight was skipped starts at 01:00, and that bound is still the start of a day.
  const wall = wallAt(calendar.zone, bound);
  const midnight = wall - modulo(wall, DAY);
  const meant = firstReaching(calendar.zone, midnight) === bound ? midnight : wall;
  return firstReaching(calendar.zone, wallBack(calendar, meant, step, grain).wall);
}
