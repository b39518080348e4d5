import { namesIn } from "../../common/collections.ts";
import { assertDefined, ModelError } from "../../common/errors.ts";
import { capitalised, titleOf } from "../../common/names.ts";
import type { TimePart, TimeUnit } from "../../common/periods.ts";
import { isFiscal, isWithinDay, PARTS, PERIODS } from "../../common/periods.ts";
import { CALENDAR } from "../declare/calendar.ts";
import { DESCRIPTION_OPTIONS, described } from "../declare/described.ts";
import {
  type DimensionContext,
  type DimensionInput,
  type DimensionSettings,
  settingsOf,
} from "../declare/dimension.ts";
import { checkOptions } from "../declare/validators.ts";
import { derived, keyExpressions, localDate, placeFrom, routesOf, toExpression } from "../expression.ts";
import { membersBehind } from "../members-behind.ts";
import { isToMany, sharedPrefix, throughLastMany } from "../route.ts";
import type { Attribute, Dimension, Entity, Expression } from "../types.ts";
import { hasExtremes, isTemporal, typeNamed } from "../value-type.ts";

function reachesMany(expressions: readonly Expression[]): boolean {
  const routes = expressions.flatMap(routesOf);
  if (!routes.some(isToMany)) return false;
  const shared = throughLastMany(sharedPrefix(routes));
  if (routes.every((route) => throughLastMany(route).length === shared.length)) return true;
  throw new ModelError(
    "It mixes values from behind a to-many relation with others. Declare a dimension for each side.",
  );
}

function isList(order: unknown): order is readonly unknown[] {
  return Array.isArray(order);
}

function orderOf(
  root: Entity,
  own: readonly Expression[],
  isTime: boolean,
  { order }: DimensionSettings["options"],
): Dimension["order"] {
  if (!order) return undefined;
  if (isTime) throw new ModelError("A time has its order already. Remove { order }.");
  if (isList(order)) {
    if (own.length > 1)
      throw new ModelError("Its key is composite, so its values cannot be listed. Order it by a field.");
    return { values: order };
  }
  const by = toExpression(root, order, undefined, "decimal");
  if (!hasExtremes(by.type))
    throw new ModelError(`It cannot be ordered by ${by.type.kind}. Use a number, a time or text.`);
  if (reachesMany([...own, by]) !== reachesMany(own))
    throw new ModelError("Its order has several values. Use a to-one path.");
  return { by };
}

export function buildDimension(
  root: Entity,
  name: string,
  input: DimensionInput,
  context: DimensionContext,
): Dimension {
  const { read, options, hierarchy, validators = DESCRIPTION_OPTIONS } = settingsOf(input);
  checkOptions(options, validators);
  const place = typeof read === "function" ? undefined : placeFrom(root, read);
  const expressions =
    typeof read === "function"
      ? [read(root, context)]
      : keyExpressions(assertDefined(place, "a path").entity, place?.route);
  const many = reachesMany(expressions);
  const isTime = !place && expressions.every(({ type }) => isTemporal(type));
  const { fiscalYearStart = 1 } = options;
  if (!Number.isInteger(fiscalYearStart) || fiscalYearStart < 1 || fiscalYearStart > 12) {
    throw new ModelError("fiscalYearStart must be a month from 1 to 12.");
  }
  if (options.seconds && expressions[0]?.type.kind === "date")
    throw new ModelError("A date has no seconds. Remove { seconds }.");
  const extras = [...(options.seconds ? ["SECOND" as const] : []), ...new Set(options.parts)].sort();
  if (hierarchy && (many || isTime)) {
    throw new ModelError(`A level of ${hierarchy.name} cannot be a time or to-many dimension. Declare it on its own.`);
  }
  return {
    expressions,
    many,
    ...described(name, options),
    hierarchy,
    entity: place && { target: place.entity, route: place.route },
    time: isTime ? { fiscalYearStart: options.fiscalYearStart, ...(extras.length > 0 && { extras }) } : undefined,
    order: orderOf(root, expressions, isTime, options),
  };
}

/** A dimension for each period of a time's calendar. */
export function calendarPeriodsOf(root: Entity, time: Dimension, input: DimensionInput): Dimension[] {
  const calendar = settingsOf(input).options.calendar?.[CALENDAR];
  if (!calendar) return [];
  if (time.many)
    throw new ModelError(
      "A time through a to-many relation takes no calendar. Declare a cube on the table that holds it.",
    );
  if (calendar.entity.database !== root.database)
    throw new ModelError(`The calendar ${calendar.name} is in another database. Keep it beside the facts.`);
  const of = localDate(assertDefined(time.expressions[0], "a time"));
  const fields = [calendar.day, ...[...calendar.periods.values()].flat()].flatMap(membersBehind);
  return [...calendar.periods.keys()].map((unit) => {
    const suffix = capitalised(calendar.name) + PERIODS[unit].suffix;
    return {
      ...time,
      name: time.name + suffix,
      title: `${time.title} ${titleOf(suffix).toLowerCase()}`,
      expressions: [{ ...derived({ kind: "calendarPeriod", of, calendar, unit }, typeNamed("date")), fields }],
      time: undefined,
      period: { time: time.name, calendar, unit },
    };
  });
}

export function attributesOf(dimension: Dimension): Attribute[] {
  const { type } = assertDefined(dimension.expressions[0], "a dimension's value");
  const { name, title, description, deprecated, format, roles, time } = dimension;
  const itself = {
    name,
    title,
    description,
    deprecated,
    format,
    roles,
    dimension,
    type,
    groupable: !time,
    filterable: true,
  };
  if (!time) return [itself];
  const grain = (suffix: string): Attribute => ({
    ...itself,
    name: name + suffix,
    title: `${title} ${described(suffix).title.toLowerCase()}`,
    groupable: true,
  });
  const isAsked = (extra: TimeUnit | TimePart): boolean => time.extras?.includes(extra) ?? false;
  const isOffered = (unit: TimeUnit): boolean =>
    isFiscal(unit) ? time.fiscalYearStart !== undefined : type.kind !== "date" || !isWithinDay(unit);
  const periods = namesIn(PERIODS)
    .filter((unit) => isOffered(unit) && (!PERIODS[unit].isOptional || isAsked(unit)))
    .map((unit) => ({
      unit,
      ...grain(PERIODS[unit].suffix),
      type: isWithinDay(unit) ? type : typeNamed("date"),
      filterable: false,
    }));
  const parts = namesIn(PARTS)
    .filter((part) => isOffered(PARTS[part].unit) && (!PARTS[part].isOptional || isAsked(part)))
    .map((part) => ({ part, ...grain(PARTS[part].suffix), type: typeNamed("integer") }));
  return [itself, ...periods, ...parts];
}
