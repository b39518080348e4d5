import { present } from "../model/errors.ts";
import type { TimeUnit, Where } from "../model/types.ts";
import type { ValueType } from "../model/value-type.ts";
import { isWithinDay } from "../query/calendar.ts";
import { calendarDependencies, isCalendarNumber, isZoned } from "../query/cube-filter.ts";
import type { Key } from "../query/key.ts";
import { clockText } from "../query/span.ts";
import { spanOfPeriod } from "../query/time-span.ts";
import { decoderOf, keyDecoder } from "./decode.ts";

/** As GraphQL takes it, where an enum goes by its value's name. */
export function withEnumNames(type: ValueType, value: unknown): unknown {
  const { element, labels, enum: names } = type;
  if (element?.enum && Array.isArray(value)) return value.map((item) => withEnumNames(element, item));
  if (!names || typeof value !== "string") return value;
  const name = names.valueNames[labels?.indexOf(value) ?? -1];
  if (name === undefined)
    throw new Error(`The enum ${names.name} has a label that the model does not list. Add it to the Drizzle enum.`);
  return name;
}

function equalTo(type: ValueType, text: string | null, name: string): Where {
  if (text === null) return { isNull: true };
  const value = type.kind === "range" ? text : withEnumNames(type, decoderOf(type, name)(text));
  return value === null ? { isNull: false, path: { at: [], isNull: true } } : { eq: value };
}

function periodTest(key: Key, unit: TimeUnit, text: string): Where {
  const start = String(keyDecoder(key)(text));
  const zoned = isZoned(key.attribute.dimension);
  const span = spanOfPeriod(start, unit, { calendar: key.calendar, zoned: zoned && isWithinDay(unit) });
  if (!span) return start.startsWith("-") || start.endsWith("BC") ? { lt: "0001" } : { gt: "9999" };
  if (isWithinDay(unit)) return { gte: start, lt: clockText(span.to) + (zoned ? "Z" : "") };
  const zone = zoned ? { timeZone: key.calendar.zone } : {};
  if (unit === "QUARTER") return { eq: `${start.slice(0, 4)}-Q${(Number(start.slice(5, 7)) + 2) / 3}`, ...zone };
  const length = unit === "YEAR" ? 4 : unit === "MONTH" ? 7 : unit === "DAY" ? 10 : undefined;
  return length
    ? { eq: start.slice(0, length), ...zone }
    : { gte: start, lt: clockText(span.to).slice(0, 10), ...zone };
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

/** One filter that ANDs several, as flat as their keys allow. */
export function mergedFilters(filters: readonly Where[]): Where {
  const merged: Record<string, unknown> = {};
  const clashing: Where[] = [];
  for (const [name, test] of filters.flatMap((filter) => Object.entries(filter))) {
    if (name !== "and" && !Object.hasOwn(merged, name)) merged[name] = test;
    else if (JSON.stringify(merged[name]) !== JSON.stringify(test)) clashing.push({ [name]: test });
  }
  return clashing.length > 0 ? { ...merged, and: clashing } : merged;
}
