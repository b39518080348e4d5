import { isDeepStrictEqual } from "node:util";
import { present } from "../../common/errors.ts";
import { periodOfKey } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isWithinDay } from "../../common/periods.ts";
import { clockText, parseStoredTime } from "../../common/span.ts";
import { withEnumNames } from "../../model/enum-names.ts";
import type { Where } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import { calendarDependencies, isCalendarNumber, isZoned } from "../../query/attributes.ts";
import { clockOf, type Key } from "../../query/key.ts";
import { type Cell, keysIn } from "../../query/metrics/cell.ts";
import type { Coordinates } from "../../query/metrics/drill.ts";
import { absoluteBounds } from "../../query/time/time-predicate.ts";
import { decoderOf, keyDecoder } from "./decode.ts";

type CellPlace = readonly (string | null)[];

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
  const period = periodOfKey(stored, unit, clock);
  const bounds = absoluteBounds({ from: period.start, to: period.end }, clock.zoned);
  const start = String(keyDecoder(key)(text));
  if (!/^\d{4}-[^B]*$/.test(start)) return bounds;
  if (isWithinDay(unit)) return { ...bounds, gte: start };
  const zone = clock.zoned ? { timeZone: key.calendar.zone } : {};
  if (unit === "QUARTER") return { eq: `${start.slice(0, 4)}-Q${(Number(start.slice(5, 7)) + 2) / 3}`, ...zone };
  const length = unit === "YEAR" ? 4 : unit === "MONTH" ? 7 : unit === "DAY" ? 10 : undefined;
  if (length) return { eq: start.slice(0, length), ...zone };
  const next = clockText(periodOfKey(stored, unit, { ...clock, zoned: false }).end);
  return next.startsWith("+") ? bounds : { gte: start, lt: next.slice(0, 10), ...zone };
}

function keyFilter(key: Key, text: string | null): Where {
  const { attribute, type, index, calendar } = key;
  const { dimension, unit, name } = attribute;
  if (unit) return { [dimension.name]: text === null ? { isNull: true } : periodTest(key, unit, text) };
  const test = equalTo(type, text, name);
  if (dimension.entity) return { [name]: { [present(dimension.entity.target.key[index], "a key").key]: test } };
  return { [name]: isCalendarNumber(attribute) ? { ...test, ...calendarDependencies(attribute, calendar) } : test };
}

/** A `where` that selects exactly one cell's facts, whatever the time, zone or cube that it is passed to. */
export function coordinatesOf(
  wheres: readonly Where[],
  keys: readonly Key[],
  values: readonly (string | null)[],
): Where {
  const filters = keys.map((key, index) => keyFilter(key, values[index] ?? null));
  const parts = [...wheres];
  for (const [index, filter] of filters.entries()) {
    // The columns of one composite key must hold on the same related record.
    const { name } = present(keys[index], "a key").attribute;
    const earlier = keys[index]?.index ? parts.pop()?.[name] : undefined;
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
export function cellCoordinates({ cell, wheres }: Coordinates, place: CellPlace): Where {
  if (!cellExists(cell, place)) return { or: [] };
  const dimension = cell.range?.slice.attribute.dimension;
  const [from, to] = place.slice(cell.keys.length).map((bound) => parseStoredTime(bound ?? ""));
  const range = dimension ? [{ [dimension.name]: absoluteBounds({ from, to }, isZoned(dimension)) }] : [];
  return coordinatesOf([...range, ...wheres], keysIn(cell), place);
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
