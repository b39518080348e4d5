import { ModelError, present } from "../../common/errors.ts";
import { namesIn } from "../../common/names-in.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isFiscal, isWithinDay, PARTS, PERIODS } from "../../common/periods.ts";
import { DESCRIPTION_FORMS, described } from "../declare/described.ts";
import { type DimensionInput, settingsOf } from "../declare/dimension.ts";
import { checkOptions } from "../declare/option-forms.ts";
import { keyExpressions, placeFrom, routesOf } from "../expression.ts";
import { isToMany, sharedPrefix, throughLastMany } from "../route.ts";
import type { Attribute, Dimension, Entity, Expression } from "../types.ts";
import { isTemporal, typeNamed } from "../value-type.ts";

function reachesMany(expressions: readonly Expression[]): boolean {
  const routes = expressions.flatMap(routesOf);
  if (!routes.some(isToMany)) return false;
  const shared = throughLastMany(sharedPrefix(routes));
  if (routes.every((route) => throughLastMany(route).length === shared.length)) return true;
  throw new ModelError(
    "It mixes values from behind a to-many relation with others. Declare a dimension for each side.",
  );
}

export function buildDimension(root: Entity, name: string, input: DimensionInput): Dimension {
  const { read, options, hierarchy, forms = DESCRIPTION_FORMS } = settingsOf(input);
  checkOptions(options, forms);
  const place = typeof read === "function" ? undefined : placeFrom(root, read);
  const expressions =
    typeof read === "function" ? [read(root)] : keyExpressions(present(place, "a path").entity, place?.route);
  const many = reachesMany(expressions);
  const isTime = !place && expressions.every(({ type }) => isTemporal(type));
  const { fiscalYearStart = 1 } = options;
  if (!Number.isInteger(fiscalYearStart) || fiscalYearStart < 1 || fiscalYearStart > 12) {
    throw new ModelError("fiscalYearStart must be a month from 1 to 12.");
  }
  if (many && isTime) {
    throw new ModelError("A fact needs one time, but this path has many. Declare a cube on the table that holds it.");
  }
  if (hierarchy && (many || isTime)) {
    throw new ModelError(`A level of ${hierarchy.name} cannot be a time or to-many dimension. Declare it on its own.`);
  }
  return {
    expressions,
    many,
    ...described(name, options),
    hierarchy,
    entity: place && { target: place.entity, route: place.route },
    time: isTime ? { fiscalYearStart: options.fiscalYearStart } : undefined,
  };
}

export function attributesOf(dimension: Dimension): Attribute[] {
  const { type } = present(dimension.expressions[0], "a dimension's value");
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
  const isOffered = (unit: TimeUnit): boolean =>
    isFiscal(unit) ? time.fiscalYearStart !== undefined : type.kind !== "date" || !isWithinDay(unit);
  const periods = namesIn(PERIODS)
    .filter(isOffered)
    .map((unit) => ({
      unit,
      ...grain(PERIODS[unit].suffix),
      type: isWithinDay(unit) ? type : typeNamed("date"),
      filterable: false,
    }));
  const parts = namesIn(PARTS)
    .filter((part) => isOffered(PARTS[part].unit))
    .map((part) => ({ part, ...grain(PARTS[part].suffix), type: typeNamed("integer") }));
  return [itself, ...periods, ...parts];
}
