// From the operators of a time filter to the times that they mean.
import { calendarOf, earlierPeriod, lengthOf, periodAt } from "./calendar.ts";
import { ALWAYS, intersection, NEVER, union } from "./time-set.ts";
import { DAY, firstReaching, instantsOf, wallAt, wallOf } from "./zone.ts";

function spanOf(text, dimension, calendar) {
  const instant = /^(.{10}T\d\d:\d\d:\d\d)(?:\.(\d{6}))?(Z|[+-]\d\d:\d\d)?$/.exec(text);
  if (instant) {
    const [, clock, fraction = 0, offset] = instant;
    const read = Date.parse(clock + (offset ?? "Z")) * 1000 + Number(fraction);
    const time = offset ? read : instantsOf(calendar.zone, read).at(dimension.isStoredPlain ? -1 : 0);
    return [time, time + 1];
  }
  const [, year, quarter, month, day] = /^(\d{4})(?:-Q(\d)|-(\d\d)(?:-(\d\d))?)?$/.exec(text);
  const unit = day ? "DAY" : month ? "MONTH" : quarter ? "QUARTER" : "YEAR";
  const wall = wallOf(Number(year), quarter ? quarter * 3 - 2 : Number(month ?? 1), Number(day ?? 1));
  return periodAt(calendar, unit, firstReaching(calendar.zone, wall));
}

/** What a time filter asks for, and what its `ne` and `notIn` exclude. Each is `{ times, nulls }`. */
export function timesOf({ timeZone, ne, notIn, ...operators }, dimension, context) {
  const zone = timeZone ?? context.timeZone;
  const calendar = calendarOf(dimension, { ...context, timeZone: zone });
  const now = dimension.time === "instant" ? context.now : wallAt(zone, context.now);
  const span = (text) => spanOf(text, dimension, calendar);
  const range = (start, end) => ({ times: union([[start, end]]), nulls: false });
  const anyOf = (list) => ({
    times: union(list.filter((text) => text !== null).map(span)),
    nulls: list.includes(null),
  });
  const meanings = {
    eq: (text) => anyOf([text]),
    in: anyOf,
    isNull: (nulls) => ({ times: nulls ? NEVER : ALWAYS, nulls }),
    gte: (text) => range(span(text)[0], Infinity),
    gt: (text) => range(span(text)[1], Infinity),
    lt: (text) => range(-Infinity, span(text)[0]),
    lte: (text) => range(-Infinity, span(text)[1]),
    between: ([low, high]) => range(span(low)[0], span(high)[1]),
    current: (unit) => range(...periodAt(calendar, unit, now)),
    toDate: (unit) =>
      range(periodAt(calendar, unit, now)[0], periodAt(calendar, lengthOf(unit) < DAY ? unit : "DAY", now)[1]),
    last({ count, unit }) {
      const current = periodAt(calendar, unit, now);
      return range(earlierPeriod(calendar, unit, current, { periods: count, unit })[0], current[0]);
    },
  };
  const asked = Object.entries(operators).map(([operator, operand]) => meanings[operator](operand));
  return {
    wanted: {
      times: intersection(...asked.map(({ times }) => times)),
      nulls: asked.every(({ nulls }) => nulls),
      zone: timeZone,
    },
    excluded: ne || notIn ? anyOf([...(ne ? [ne] : []), ...(notIn ?? [])]) : null,
  };
}
