import { declaring, ModelError } from "../../common/errors.ts";
import { checkName } from "../../common/names.ts";
import { CALENDAR_UNITS, type CalendarUnit } from "../../common/periods.ts";
import { routesOf, toExpression, uniqueId } from "../expression.ts";
import { isToMany } from "../route.ts";
import type { CalendarTable } from "../types.ts";
import { type EntityPath, isEntityPath, placeOf } from "./path.ts";
import type { Input } from "./path-types.ts";
import { checkOptions, checkValue, either, FUNCTION, INPUT, listOf, required, type Validators } from "./validators.ts";

export const CALENDAR: unique symbol = Symbol.for("cuboid.calendar");

/** `Suffix` is what its periods add to a time dimension's name. */
export interface CalendarDeclaration<Suffix = string> {
  readonly [CALENDAR]: CalendarTable & { readonly shape?: Suffix };
}

/** For each period that the calendar has: what tells it from the others inside the longer periods, such as a month's number. */
export type CalendarColumns = { readonly day: Input } & {
  readonly [Unit in Lowercase<CalendarUnit>]?: Input | readonly Input[];
};

const PERIOD = either(INPUT, listOf(INPUT, "a list of those"));
const CALENDAR_OPTIONS: Validators<CalendarColumns> = {
  day: required(INPUT),
  year: PERIOD,
  quarter: PERIOD,
  month: PERIOD,
  week: PERIOD,
};

export function isCalendarDeclaration(value: unknown): value is CalendarDeclaration {
  return typeof value === "object" && value !== null && CALENDAR in value;
}

/**
 * A calendar from a table with one row for each day. Give it to `time()`.
 *
 * @example
 * const retail = calendar("retail", shop.retailDay, (row) => ({ day: row.day, year: row.year, month: row.month }));
 */
export function calendar<const Name extends string, Days extends EntityPath, Columns extends CalendarColumns>(
  name: Name,
  days: Days,
  define: (day: Days) => Columns,
): CalendarDeclaration<`${Capitalize<Name>}${Capitalize<Exclude<keyof Columns, "day"> & string>}`> {
  return declaring(`Calendar ${name}`, () => {
    checkName(name);
    if (!isEntityPath(days) || placeOf(days).route.length > 0)
      throw new ModelError("Its days must be an entity from entities(), not a table or a longer path.");
    checkValue("The third argument of calendar()", define, FUNCTION);
    const { entity } = placeOf(days);
    const columns = define(days);
    checkOptions(columns, CALENDAR_OPTIONS);
    const given = { YEAR: columns.year, QUARTER: columns.quarter, MONTH: columns.month, WEEK: columns.week };
    const periods = new Map(
      CALENDAR_UNITS.map(
        (unit) => [unit, [given[unit] ?? []].flat().map((input) => toExpression(entity, input))] as const,
      ).filter(([, values]) => values.length > 0),
    );
    const day = toExpression(entity, columns.day);
    if (day.type.kind !== "date") throw new ModelError('"day" must be a date column.');
    if (periods.size === 0) throw new ModelError("It has no periods. Give it a year, quarter, month or week.");
    if ([day, ...[...periods.values()].flat()].flatMap(routesOf).some(isToMany))
      throw new ModelError("A day is in one period of each kind. Use to-one paths.");
    return { [CALENDAR]: { id: uniqueId(), name, entity, day, periods } };
  });
}
