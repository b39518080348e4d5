// Instants and wall times are both microseconds since 1970. A wall time is what the clock shows, read as if in UTC.
import { Temporal } from "temporal-polyfill";

export const SECOND = 1_000_000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const known = new Map();

/** The stretches of time in which a zone keeps one offset. */
function stretchesOf(zone) {
  if (!known.has(zone)) {
    const stretches = [];
    let at = Temporal.Instant.from("2005-01-01T00:00Z").toZonedDateTimeISO(zone);
    for (let start = -Infinity; start < Infinity; ) {
      const next = at.year < 2032 ? at.getTimeZoneTransition("next") : null;
      const end = next ? next.epochMilliseconds * 1000 : Infinity;
      stretches.push({ start, end, offset: at.offsetNanoseconds / 1000 });
      [at, start] = [next, end];
    }
    known.set(zone, stretches);
  }
  return known.get(zone);
}

export const stretchAt = (zone, instant) => stretchesOf(zone).find(({ end }) => instant < end);
export const wallAt = (zone, instant) => instant + stretchAt(zone, instant).offset;

/** When the clock showed a wall time: never in a gap, and twice in a repeated hour. */
export function instantsOf(zone, wall) {
  return stretchesOf(zone)
    .filter(({ start, end, offset }) => wall - offset >= start && wall - offset < end)
    .map(({ offset }) => wall - offset);
}

/** When the clock first showed a wall time or a later one. */
export function firstReaching(zone, wall) {
  const { start, offset } = stretchesOf(zone).find(({ end, offset }) => wall - offset < end);
  return Math.max(start, wall - offset);
}

const dateOf = (wall) => new Date(Math.floor(wall / 1000));
export const wallOf = (year, month = 1, day = 1) => Date.UTC(year, month - 1, day) * 1000;
export const midnightOf = (wall) => wall - modulo(wall, DAY);
export const modulo = (number, by) => ((number % by) + by) % by;

export function fieldsOf(wall) {
  const date = dateOf(wall);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    weekday: date.getUTCDay() || 7,
    hour: date.getUTCHours(),
  };
}

export const dateText = (wall) => dateOf(wall).toISOString().slice(0, 10);

export function wallText(wall) {
  const fraction = modulo(wall, 1_000_000);
  return dateOf(wall).toISOString().slice(0, 19) + (fraction ? `.${String(fraction).padStart(6, "0")}` : "");
}

export function instantText(zone, instant) {
  const { offset } = stretchAt(zone, instant);
  return `${wallText(instant + offset)}${offset < 0 ? "-" : "+"}${wallText(Math.abs(offset)).slice(11, 16)}`;
}
