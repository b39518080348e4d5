// The names that a query groups or filters by, and the calendar that each is read under.

import { type Calendar, WEEKDAYS } from "../common/calendar.ts";
import { badInput, choices, quoted } from "../common/errors.ts";
import { awaitsZone } from "../model/expression.ts";
import type { Attribute, Cube, Dimension, Where } from "../model/types.ts";
import { mayUseDimension } from "./access/access.ts";
import { type Context, requireAccess } from "./context.ts";

export function attributeNamed(context: Context, cube: Cube, name: string, use: "groupable" | "filterable"): Attribute {
  const attribute = cube.attributes.get(name);
  if (attribute)
    requireAccess(context, `${cube.name}.${name}`, mayUseDimension(context.caller, cube, attribute.dimension));
  if (attribute?.[use]) return attribute;
  const verb = use === "groupable" ? "group" : "filter";
  const usable = [...cube.attributes.values()].filter(
    (other) =>
      other[use] &&
      (!attribute || other.dimension === attribute.dimension) &&
      mayUseDimension(context.caller, cube, other.dimension),
  );
  throw badInput(`${cube.name} cannot ${verb} by ${quoted(name)}. ${choices(usable.map((other) => other.name))}`);
}

/** True for whole numbers read off a calendar, such as the hour of the day or a cohort's age. */
export function isCalendarNumber({ part, dimension }: Attribute): boolean {
  return part !== undefined || dimension.expressions.some((expression) => expression.kind === "age");
}

export function isZoned({ expressions }: Dimension): boolean {
  return expressions.some((value) => (value.kind === "age" ? value.of : value).type.kind === "timestamptz");
}

/** True when a dimension's periods and parts depend on the query's zone, even if they are those of a date. */
export function heedsZone(dimension: Dimension): boolean {
  return isZoned(dimension) || dimension.expressions.some(awaitsZone);
}

export function calendarFor(calendar: Calendar, { time }: Dimension): Calendar {
  return { ...calendar, fiscalYearStart: time?.fiscalYearStart ?? 1 };
}

/** The parts of the calendar that a calendar number depends on, as keys of its filter. */
export function calendarDependencies({ dimension }: Attribute, { zone, weekStart }: Calendar): Where {
  const countsWeeks = dimension.expressions.some((value) => value.kind === "age" && value.unit === "WEEK");
  return {
    ...(heedsZone(dimension) && { timeZone: zone }),
    ...(countsWeeks && { weekStart: WEEKDAYS[weekStart - 1] }),
  };
}
