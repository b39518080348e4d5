import { type Calendar, decides, nests } from "../../common/calendar.ts";
import { assertDefined, badInput, choices } from "../../common/errors.ts";
import { upperSnake } from "../../common/names.ts";
import { type Clock, lengthWithinDay, type PeriodAt, periodOfKey } from "../../common/period-at.ts";
import { isWithinDay, PERIODS, type TimeUnit } from "../../common/periods.ts";
import { attributesOf } from "../../model/build/build-dimension.ts";
import { inZone } from "../../model/expression.ts";
import type { Attribute, Cube, Dimension, Expression, FactCube } from "../../model/types.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import { attributeNamed, calendarFor, heedsZone, isCalendarNumber, isZoned } from "../attributes.ts";
import type { Context } from "../context.ts";
import type { Value } from "../filter/condition.ts";
import type { Top } from "./formula.ts";

/** One grouped column. An entity with a composite key takes several. */
export interface Key {
  readonly id: string;
  readonly attribute: Attribute;
  /** Which column of a composite key this is. */
  readonly index: number;
  readonly type: ValueType;
  readonly calendar: Calendar;
  /** Fixed by the parent row of a `breakdown`, or by the entity that the cube is under. */
  readonly inherited: boolean;
  /** Read in place of the dimension's own value. */
  readonly expression?: Expression;
  /** The width of its bins: a decimal number, or for a period, a count of periods. */
  readonly width?: string;
  /** With `top`, the key is NULL for all but the best values. */
  readonly top?: Top;
  /** With `top`, marks the extra boolean key that tells the merged row from a real NULL. */
  readonly isOtherFlag?: boolean;
}

export function keysOf(attribute: Attribute, shared: Calendar): Key[] {
  const { dimension, unit } = attribute;
  const calendar = calendarFor(shared, dimension);
  const onCalendar = unit !== undefined || isCalendarNumber(attribute);
  const zone = (onCalendar || dimension.period) && heedsZone(dimension) ? calendar.zone : "";
  const week = unit === "WEEK" || (onCalendar && !dimension.time) ? calendar.weekStart : "";
  return dimension.expressions.map((expression, index) => ({
    id: `${attribute.name}:${index}:${zone}:${week}`,
    attribute,
    index,
    type: dimension.entity ? expression.type : attribute.type,
    calendar,
    inherited: false,
  }));
}

/** The keys of a `groupBy`: as listed, ancestors first, after those that are inherited. */
export function groupKeys(context: Context, cube: Cube, groupBy: readonly string[], inherited: readonly Key[]): Key[] {
  const keys = new Map(inherited.map((key) => [key.id, { ...key, inherited: true }]));
  for (const name of groupBy) {
    const levels = attributeNamed(context, cube, name, "groupable").dimension.hierarchy?.levels ?? [name];
    for (const level of levels.slice(0, levels.indexOf(name) + 1)) {
      for (const key of keysOf(attributeNamed(context, cube, level, "groupable"), context.calendar)) {
        if (!keys.has(key.id)) keys.set(key.id, key);
      }
    }
  }
  return [...keys.values()];
}

/** The keys that hold a dimension that the caller wants to `use`. */
export function groupedKeys(context: Context, cube: Cube, keys: readonly Key[], name: string, use: string): Key[] {
  const { dimension } = attributeNamed(context, cube, name, "groupable");
  const found = keys
    .filter((key) => key.attribute.name === name && !key.isOtherFlag)
    .slice(-dimension.expressions.length);
  if (found.length > 0) return found;
  throw badInput(`${name} is not grouped, so it cannot be ${use}. Add ${upperSnake(name)} to groupBy.`);
}

export function keyValue(facts: FactCube, { attribute, index, calendar, expression: own }: Key): Value {
  const expression =
    own ?? assertDefined(facts.dimensions.get(attribute.dimension.name)?.expressions[index], "a key's value");
  return { expression: inZone(expression, calendar.zone), unit: attribute.unit, part: attribute.part, calendar };
}

export function unitOf(period: Key): TimeUnit {
  return assertDefined(period.attribute.unit, "a period");
}

export function clockOf({ calendar, attribute }: Key): Clock {
  return { calendar, zoned: isZoned(attribute.dimension) };
}

/** How many of its unit one of a key's periods has: 15 for bins of 15 minutes, and 1 without bins. */
export function widthOf({ width }: Key): number {
  return Number(width ?? 1);
}

/** The microseconds in one period or bin of a key of hours, minutes or seconds. */
export function lengthOfPeriod(period: Key): bigint {
  return lengthWithinDay(unitOf(period)) * BigInt(widthOf(period));
}

/** The period for which a key has this value. */
export function periodWithKey(period: Key, value: bigint): PeriodAt {
  const own = periodOfKey(value, unitOf(period), clockOf(period));
  return period.width ? { ...own, end: own.start + lengthOfPeriod(period) } : own;
}

/** Another period of the same time and calendar. With no unit, the time itself. */
export function periodKey({ attribute: { dimension }, calendar }: Key, unit?: TimeUnit): Key {
  const { type } = assertDefined(dimension.expressions[0], "a time");
  const own = attributesOf(dimension).find((attribute) => attribute.unit === unit && !attribute.part);
  // A total can reset at a period that the dimension does not offer, such as a fiscal year from January.
  const attribute = own ?? {
    ...assertDefined(attributesOf(dimension)[0], "a time"),
    name: `${dimension.name} ${unit}`,
    unit,
  };
  return assertDefined(
    keysOf({ ...attribute, type: unit && !isWithinDay(unit) ? typeNamed("date") : type }, calendar)[0],
    "a period",
  );
}

/** The key of a time dimension itself, with no period. */
export function timeKey(cube: Cube, time: string, calendar: Calendar): Key {
  return assertDefined(keysOf(assertDefined(cube.attributes.get(time), "a time"), calendar)[0], "a time");
}

export function withoutBins(period: Key): Key {
  return period.width ? periodKey(period, unitOf(period)) : period;
}

/** True when no period of `fine` ever straddles two of `coarse`. */
export function nestsIn(fine: Key, coarse: Key): boolean {
  if (isWithinDay(unitOf(fine)) && isWithinDay(unitOf(coarse)))
    return lengthOfPeriod(coarse) % lengthOfPeriod(fine) === 0n;
  const areWeeks = unitOf(fine) === "WEEK" && unitOf(coarse) === "WEEK";
  return areWeeks ? fine.calendar.weekStart === coarse.calendar.weekStart : nests(unitOf(fine), unitOf(coarse));
}

export function finestPeriod(keys: readonly Key[], dimension: string): Key | undefined {
  const days = (period: Key): number => PERIODS[unitOf(period)].days * widthOf(period);
  const periods = keys.filter(({ attribute }) => attribute.unit && attribute.dimension.name === dimension);
  return periods.toReversed().sort((left, right) => days(left) - days(right))[0];
}

/** The time dimension that a key is a period of, in the usual calendar or in a table's. */
export function timeOfPeriod({ attribute: { unit, dimension } }: Key): string | undefined {
  return unit ? dimension.name : dimension.period?.time;
}

function preferring<T>(items: readonly T[], isPreferred: (item: T) => boolean): readonly T[] {
  return items.some(isPreferred) ? items.filter(isPreferred) : items;
}

/** False for a cohort's start and for a time through a to-many relation. Moves prefer any other time to those. */
export function isOrdinaryTime({ many, expressions }: Dimension): boolean {
  return !many && expressions[0]?.kind !== "firstEvent";
}

/** The time dimensions that a move could go along. A row's own time is preferred to its parent's. */
function movableTimes(keys: readonly Key[]): string[] {
  const ordinary = preferring(keys.filter(timeOfPeriod), ({ attribute }) => isOrdinaryTime(attribute.dimension));
  return [...new Set(preferring(ordinary, (key) => !key.inherited).flatMap((key) => timeOfPeriod(key) ?? []))];
}

/** The time dimension that a query with these keys moves along, in its totals too. Undefined if there are several. */
export function mainTime(keys: readonly Key[]): string | undefined {
  const [only, other] = movableTimes(keys);
  return other === undefined ? only : undefined;
}

/** The time that a move or a fill goes along: `along`, or else the one whose periods are grouped. */
export function movedTime(keys: readonly Key[], use: string, along?: string): string | undefined {
  const [only, ...others] = along ? [along] : movableTimes(keys);
  if (only && others.length > 0) {
    const fix = use === "fill" ? "Group by periods of one." : `Choose with "along". ${choices([only, ...others])}`;
    throw badInput(`${use} needs one time dimension, but ${[only, ...others].join(" and ")} are grouped. ${fix}`);
  }
  for (const { top, attribute } of keys.filter((key) => isOfTime(key, only))) {
    const { name, dimension } = attribute;
    if (top)
      throw badInput(
        `top merges the other values of ${name}, which leaves ${use} no periods to go by. Leave one of them out.`,
      );
    if (dimension.many)
      throw badInput(
        `A fact can have several values of ${dimension.name}, so ${use} cannot go along it. Use a cube on the table that holds it.`,
      );
  }
  return only;
}

/** True for any period or part of a time dimension. */
export function isOfTime({ attribute: { dimension } }: Key, time?: string): boolean {
  return (dimension.period?.time ?? dimension.name) === time;
}

/** True for another key of the same time whose value follows from the axis: a month's year, a day's weekday. */
export function followsAxis(key: Key, axis: Key): boolean {
  const { dimension, unit, part } = key.attribute;
  if (key.id === axis.id || dimension.name !== axis.attribute.dimension.name) return false;
  if (heedsZone(dimension) && key.calendar.zone !== axis.calendar.zone) {
    throw badInput(`${dimension.name} is grouped in two time zones, so its periods do not line up. Use one timeZone.`);
  }
  if (part === "WEEK_OF_YEAR" && unitOf(axis) === "WEEK") return axis.calendar.weekStart === 1;
  return unit !== undefined || (part !== undefined && decides(assertDefined(axis.attribute.unit, "an axis"), part));
}

export function needsPeriod(cube: Cube, use: string, otherwise = ""): Error {
  const example = [...cube.attributes.values()].find(({ unit }) => unit === "MONTH");
  const fix = example
    ? `Add one to groupBy, such as ${upperSnake(example.name)}${otherwise}.`
    : `${cube.name} has no time dimension.`;
  return badInput(`${use} needs a period of a time dimension. ${fix}`);
}
