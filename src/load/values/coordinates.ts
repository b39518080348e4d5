import { isDeepStrictEqual } from "node:util";
import { assertDefined } from "../../common/errors.ts";
import { periodOfKey } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isWithinDay } from "../../common/periods.ts";
import { clockText, parseStoredTime } from "../../common/span.ts";
import type { Where } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import { withEnumNames } from "../../model/value-type.ts";
import { calendarDependencies, heedsZone, isCalendarNumber, isZoned } from "../../query/attributes.ts";
import { absoluteBounds } from "../../query/filter/time-predicate.ts";
import type { Coordinates } from "../../query/metrics/drill.ts";
import { type Cell, keysIn } from "../../query/resolved/cell.ts";
import type { Top } from "../../query/resolved/formula.ts";
import { clockOf, type Key, periodWithKey } from "../../query/resolved/key.ts";
import { decoderOf, keyDecoder } from "./decode.ts";
import { Exact } from "./metric-values.ts";

type CellPlace = readonly (string | null)[];
type KeptLists = readonly (readonly (string | null)[])[];

/** Only infinity lies beyond these: the first is PostgreSQL's earliest day, and the second about JavaScript's last. */
const [EARLIEST, LATEST] = ["-004713-11-25T00:00:00Z", "+275000-01-01T00:00:00Z"];

function equalTo(type: ValueType, text: string | null, name: string): Where {
  if (text === null) return { isNull: true };
  const value = type.kind === "range" ? text : withEnumNames(type, decoderOf(type, name)(text));
  return value === null ? { isNull: false, path: { at: [], isNull: true } } : { eq: value };
}

function periodTest(key: Key, unit: TimeUnit, text: string): Where {
  const stored = parseStoredTime(text);
  if (stored === undefined) return text.startsWith("-") ? { lt: EARLIEST } : { gte: LATEST };
  const clock = clockOf(key);
  const period = periodWithKey(key, stored);
  const bounds = absoluteBounds({ from: period.start, to: period.end }, clock.zoned);
  const start = String(keyDecoder(key)(text));
  if (!/^\d{4}-[^B]*$/.test(start)) return bounds;
  if (isWithinDay(unit)) return { ...bounds, gte: start };
  const zone = heedsZone(key.attribute.dimension) ? { timeZone: key.calendar.zone } : {};
  if (unit === "QUARTER") return { eq: `${start.slice(0, 4)}-Q${(Number(start.slice(5, 7)) + 2) / 3}`, ...zone };
  const length = unit === "YEAR" ? 4 : unit === "MONTH" ? 7 : unit === "DAY" ? 10 : undefined;
  if (length) return { eq: start.slice(0, length), ...zone };
  const next = clockText(periodOfKey(stored, unit, { ...clock, zoned: false }).end);
  return next.startsWith("+") ? bounds : { gte: start, lt: next.slice(0, 10), ...zone };
}

function insideBin(type: ValueType, text: string, width: string, name: string): Where {
  const end = new Exact(text).plus(width);
  const decode = decoderOf(type, name);
  return { gte: decode(text), ...((type.kind !== "integer" || end.lt(2 ** 31)) && { lt: decode(end.toFixed()) }) };
}

function dependenciesOf({ attribute, calendar }: Key): Where {
  return isCalendarNumber(attribute) || attribute.dimension.period ? calendarDependencies(attribute, calendar) : {};
}

function keyFilter(key: Key, text: string | null): Where {
  const { attribute, type, index } = key;
  const { dimension, unit, name } = attribute;
  if (unit) return { [dimension.name]: text === null ? { isNull: true } : periodTest(key, unit, text) };
  const test = key.width && text !== null ? insideBin(type, text, key.width, name) : equalTo(type, text, name);
  if (dimension.entity) return { [name]: { [assertDefined(dimension.entity.target.key[index], "a key").key]: test } };
  return { [name]: { ...test, ...dependenciesOf(key) } };
}

/** The values that a `top` has not kept. `kept` lists them for each of its ranked keys. */
function othersFilter({ keys }: Top, kept: KeptLists): Where {
  const ranked = keys.filter(({ inherited }) => !inherited);
  const groups = (kept[0] ?? []).map((_, place) => kept.map((list) => list[place] ?? null));
  const { attribute, type, width } = assertDefined(ranked[0], "a key");
  const { name, dimension, unit } = attribute;
  const filters = groups.map((values) => coordinatesOf([], ranked, values));
  // Inside one dimension's filter, the test holds on each related row. Under the cube's own `not`, it would mean "has none".
  const isAlone = ranked.every((key) => key.attribute.name === name);
  if (isAlone && dimension.entity) return { [name]: { not: { or: filters.map((filter) => filter[name]) } } };
  if (!isAlone || unit || width || type.kind === "json") return { not: { or: filters } };
  const notIn = groups.map(([text = null]) => equalTo(type, text, name).eq ?? null);
  return { [name]: { notIn, ...dependenciesOf(assertDefined(ranked[0], "a key")) } };
}

/** A `where` that selects exactly one cell's facts, whatever the time, zone or cube that it is passed to. */
export function coordinatesOf(
  wheres: readonly Where[],
  keys: readonly Key[],
  values: readonly (string | null)[],
  kept: readonly KeptLists[] = [],
): Where {
  const flags = keys.filter(({ isOtherFlag }) => isOtherFlag);
  const merged = flags.filter((flag) => values[keys.indexOf(flag)] === "t");
  const parts = [...wheres];
  for (const [index, key] of keys.entries()) {
    if (key.top && merged.includes(key)) parts.push(othersFilter(key.top, kept[flags.indexOf(key)] ?? []));
    if (key.isOtherFlag || merged.some(({ top }) => top === key.top)) continue;
    const filter = keyFilter(key, values[index] ?? null);
    // The columns of one composite key must hold on the same related record.
    const { name } = key.attribute;
    const earlier = key.index ? parts.pop()?.[name] : undefined;
    parts.push(earlier ? { [name]: Object.assign({}, earlier, filter[name]) } : filter);
  }
  return mergedFilters(parts);
}

/** False where a move through time has led to a period that did not exist, or began in a pivot's impossible cell. */
export function cellExists({ keys, range, movedAlong }: Cell, place: CellPlace): boolean {
  if (movedAlong.length > 0 && place.at(-1) === null) return false;
  const hasEnd = !range || place[keys.length + 1] !== null;
  return hasEnd && keys.every(({ steps }, index) => steps.length === 0 || place[index] !== null);
}

/** The coordinates of any cell. `place` has the values of its keys, the start and end of its range, and whether it exists. */
export function cellCoordinates({ cell, wheres }: Coordinates, place: CellPlace, kept?: readonly KeptLists[]): Where {
  if (!cellExists(cell, place)) return { or: [] };
  const [from, to] = place.slice(cell.keys.length).map((bound) => parseStoredTime(bound ?? ""));
  const range = [cell.range?.slice ?? []].flat().map(({ attribute: { dimension }, calendar }) => {
    const zone = heedsZone(dimension) && !isZoned(dimension) ? { timeZone: calendar.zone } : {};
    return { [dimension.name]: { ...absoluteBounds({ from, to }, isZoned(dimension)), ...zone } };
  });
  return coordinatesOf([...range, ...wheres], keysIn(cell), place, kept);
}

/** One filter that ANDs several, as flat as their keys allow. */
export function mergedFilters(filters: readonly Where[]): Where {
  const merged: Record<string, unknown> = {};
  const clashing: Where[] = [];
  for (const [name, test] of filters.flatMap((filter) => Object.entries(filter))) {
    if (name !== "and" && !Object.hasOwn(merged, name)) merged[name] = test;
    else if (!isDeepStrictEqual(merged[name], test)) clashing.push({ [name]: test });
  }
  return clashing.length > 0 ? { ...merged, and: clashing } : merged;
}
