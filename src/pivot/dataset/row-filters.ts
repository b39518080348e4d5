// One test of a cube's filter, decided by a row's grouped values in place of its facts.

import { decides } from "../../common/calendar.ts";
import { assertDefined, badInput, type CuboidError } from "../../common/errors.ts";
import { periodOfKey, startsPeriod, timeAt } from "../../common/period-at.ts";
import { PARTS, type TimePart } from "../../common/periods.ts";
import { boundsOf, clockText, parseStoredTime, type Span } from "../../common/span.ts";
import { seenFrom } from "../../model/expression.ts";
import type { FactCube } from "../../model/types.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import { calendarDependencies, isCalendarNumber } from "../../query/attributes.ts";
import { fanOut, signatureOf, type Value } from "../../query/filter/condition.ts";
import type { Test } from "../../query/filter/predicate.ts";
import { clockOf, type Key, keyValue, unitOf } from "../../query/resolved/key.ts";
import { admitsOneValue, isWithin, ordered, storedTime, valueTest } from "./value-operators.ts";

/** A row's value of a key, as PostgreSQL wrote it. */
export type KeyTexts = (key: Key) => string | null;

export interface RowTest {
  passes(row: KeyTexts): boolean;
  /** The keys that the test leaves one value of. */
  readonly pins: readonly Key[];
  /** For a test of a time itself: the times that pass. */
  readonly times?: { readonly dimension: string; readonly spans: readonly Span[] };
}

/** A dimension of one cube of facts, with those of a dataset's keys that belong to it. */
interface Tested {
  readonly facts: FactCube;
  readonly name: string;
  readonly keys: readonly Key[];
}

export function cannotSlice(name: string, cause: string, fix = "Filter the query before dataset()"): CuboidError {
  return badInput(`A dataset cannot be sliced by ${name} in memory: ${cause}. ${fix}.`);
}

/** Many rows share a period, and the calendar is slow. */
function remembered<Result>(read: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, { readonly result: Result }>();
  return (text) => {
    const entry = known.get(text) ?? { result: read(text) };
    known.set(text, entry);
    return entry.result;
  };
}

function onValue(name: string, type: ValueType, test: Test, read: (row: KeyTexts) => string | null): RowTest["passes"] {
  const passes = valueTest(type, test);
  if (typeof passes === "string") throw cannotSlice(name, passes, "Use eq or in, or filter the query before dataset()");
  return (row) => {
    const text = read(row);
    return text === null ? test.test === "isNull" : passes(text);
  };
}

function periodStart(period: Key, text: string): bigint {
  const key = parseStoredTime(text);
  return key === undefined ? storedTime(text) : periodOfKey(key, unitOf(period), clockOf(period)).start;
}

/** A row holds the time that all of its periods share. No bound falls inside that, so its start speaks for all of it. */
function timeTest({ name, keys }: Tested, test: Test): RowTest {
  const periods = keys.filter(({ attribute }) => attribute.unit);
  const [first] = periods;
  if (!first) throw cannotSlice(name, "no period of it is grouped", "Add one to groupBy, or filter the query");
  if (test.test !== "within") return { passes: (row) => row(first) === null, pins: keys };
  const cut = boundsOf(test.spans).find(
    (bound) => !periods.some((key) => startsPeriod(bound, unitOf(key), clockOf(key))),
  );
  if (cut !== undefined) {
    const cause = `the bound ${clockText(cut)}${clockOf(first).zoned ? "Z" : ""} cuts through a period of ${periods.map(({ attribute }) => attribute.name).join(" and of ")}`;
    throw cannotSlice(name, cause, "Move it to a period's start, or group by a shorter period");
  }
  const starts = periods.map((period) => ({ period, startOf: remembered((text) => periodStart(period, text)) }));
  const startOfRow = (row: KeyTexts): bigint => {
    const each = starts.map(({ period, startOf }) => startOf(assertDefined(row(period), "a period")));
    return assertDefined(each.sort(ordered).at(-1), "a row's start");
  };
  return {
    passes: (row) => row(first) !== null && isWithin(startOfRow(row), test.spans),
    pins: [],
    times: { dimension: name, spans: test.spans },
  };
}

/** Infinity has no month, weekday or hour. */
function partOfPeriod(period: Key, part: TimePart, text: string): string | null {
  if (parseStoredTime(text) === undefined) return null;
  return String(PARTS[part].of(timeAt(periodStart(period, text), clockOf(period))));
}

function sharesCalendar({ attribute, calendar }: Key, value: Value): boolean {
  const [grouped, tested] = [calendar, value.calendar ?? calendar].map((own) => calendarDependencies(attribute, own));
  return signatureOf(grouped) === signatureOf(tested);
}

function checkCalendar(name: string, key: Key, value: Value): void {
  if (sharesCalendar(key, value)) return;
  throw cannotSlice(
    name,
    "it was grouped in another time zone or week",
    "Leave out the filter's timeZone and weekStart",
  );
}

function followingPartTest({ facts, name, keys }: Tested, value: Value, part: TimePart, test: Test): RowTest {
  const own = [...facts.attributes.values()].find((other) => other.dimension.name === name && other.part === part);
  const partName = own?.name ?? name;
  const period = keys.find(({ attribute: { unit } }) => unit && decides(unit, part));
  if (!period) {
    const cause = "it is not grouped, and does not follow from a grouped period";
    throw cannotSlice(partName, cause, "Add it to groupBy, or filter the query");
  }
  checkCalendar(partName, period, value);
  const partOf = remembered((text) => partOfPeriod(period, part, text));
  const read = (row: KeyTexts): string | null => {
    const text = row(period);
    return text && partOf(text);
  };
  return { passes: onValue(partName, typeNamed("integer"), test, read), pins: [] };
}

export function rowTest(tested: Tested, value: Value, test: Test): RowTest {
  const { facts, name, keys } = tested;
  const { expressions, entity, time } = assertDefined(facts.dimensions.get(name), "a dimension");
  if (time && !value.part) return timeTest(tested, test);
  const key = keys.find(
    (own) =>
      !own.attribute.unit &&
      own.attribute.part === value.part &&
      (!entity || seenFrom(fanOut(expressions), keyValue(facts, own).expression).id === value.expression.id),
  );
  if (!key && value.part) return followingPartTest(tested, value, value.part, test);
  if (!key && keys.length > 0)
    throw cannotSlice(name, "it holds only the record's key", "Test the key, or filter the query");
  if (!key) throw cannotSlice(name, "it is not grouped", "Add it to groupBy, or filter the query");
  if (isCalendarNumber(key.attribute)) checkCalendar(key.attribute.name, key, value);
  const passes = onValue(key.attribute.name, key.type, test, (row) => row(key));
  return { passes, pins: admitsOneValue(test) ? [key] : [] };
}
