import { is, SQL } from "drizzle-orm";
import { WEEKDAYS } from "../../common/calendar.ts";
import { assertDefined, badInput, CuboidError, choices, ModelError, quoted } from "../../common/errors.ts";
import { allOf, atom, atomsOf, isAlways, negated } from "../../common/logic.ts";
import { awaitsZone, inZone, seenFrom } from "../../model/expression.ts";
import { membersAlong } from "../../model/members-behind.ts";
import type { Attribute, Cube, FactCube, Where } from "../../model/types.ts";
import { applyArguments } from "../arguments.ts";
import { attributeNamed, calendarDependencies, calendarFor, isCalendarNumber } from "../attributes.ts";
import { type Context, mayRead, mayUse, requireAccess } from "../context.ts";
import {
  type Condition,
  fanOut,
  holdsOnNulls,
  resolveLogic,
  sqlCondition,
  tagged,
  tested,
  writtenAs,
} from "../filter/condition.ts";
import { entityFilter } from "../filter/entity-filter.ts";
import { resolvePredicate } from "../filter/resolve-predicate.ts";
import { checkDayFilter, filterCalendar } from "../filter/time-predicate.ts";
import { booleanInput, calendarOf, isPlainObject, objectInput } from "../input.ts";
import { COUNTED_BY, countedByFilter } from "./counted-by.ts";

/** Where a filter is resolved: `facts` is the cube itself, or one of the cubes inside a virtual `cube`. */
export interface CubeScope {
  readonly context: Context;
  readonly cube: Cube;
  readonly facts: FactCube;
}

function valueFilter(outer: Context, attribute: Attribute, input: unknown): Condition {
  const { dimension, part, type, name } = attribute;
  const own = seenFrom(fanOut(dimension.expressions), assertDefined(dimension.expressions[0], "a dimension's value"));
  const expression = awaitsZone(own) ? inZone(own, filterCalendar(outer, objectInput(input, name)).zone) : own;
  const context = { ...outer, calendar: calendarFor(outer.calendar, dimension) };
  if (!isCalendarNumber(attribute)) {
    const predicate = resolvePredicate(context, type, input, name);
    checkDayFilter(attribute, input, predicate);
    return tested({ expression }, predicate);
  }
  const filter = objectInput(input, name);
  const { timeZone: _, weekStart = WEEKDAYS[context.calendar.weekStart - 1], ...tests } = filter;
  const calendar = calendarFor(calendarOf(filterCalendar(context, filter).zone, weekStart), dimension);
  const dependencies = calendarDependencies(attribute, calendar);
  if (Object.keys(dependencies).length > 0) context.pins?.set(filter, { ...filter, ...dependencies });
  return tested({ expression, part, calendar }, resolvePredicate(context, type, tests, name));
}

function attributeFilter(context: Context, attribute: Attribute, input: unknown): Condition {
  const { entity, expressions } = attribute.dimension;
  const route = fanOut(expressions);
  const where = entity
    ? entityFilter(context, entity.target, input, entity.route.slice(route.length), attribute.name)
    : valueFilter(context, attribute, input);
  return route.length === 0 || isAlways(where)
    ? where
    : atom({ kind: "some", route, where, orNone: holdsOnNulls(where), sharesRow: true });
}

function isJson(value: unknown): boolean {
  if (Array.isArray(value) || isPlainObject(value)) return Object.values(value).every(isJson);
  return value === null || ["string", "number", "boolean"].includes(typeof value);
}

/** GraphQL takes an enum by its value's name, where the model may have written a label that differs. */
function testsRenamedEnum(condition: Condition, input: unknown): boolean {
  const text = JSON.stringify(input);
  return atomsOf(condition).some((value) => {
    if (value.kind !== "test") return value.kind === "some" && testsRenamedEnum(value.where, input);
    const { type } = value.value.expression;
    const { labels = [], enum: names } = type.element ?? type;
    return labels.some((label) => names && !names.valueNames.includes(label) && text.includes(JSON.stringify(label)));
  });
}

/** True when a caller could have sent this filter, which the model wrote. */
function isOpenToCallers(context: Context, attribute: Attribute, input: unknown): boolean {
  try {
    const asCaller = { ...context, authored: false, pins: undefined };
    return isJson(input) && !testsRenamedEnum(attributeFilter(asCaller, attribute, input), input);
  } catch (error) {
    if (error instanceof CuboidError) return false;
    throw error;
  }
}

function dimensionFilter({ context, cube, facts }: CubeScope, name: string, input: unknown): Condition {
  const shared = attributeNamed(context, cube, name, "filterable");
  const own = facts.attributes.get(name);
  const pins = new Map<object, object>();
  const condition = attributeFilter({ ...context, pins }, own ?? shared, input);
  for (const [original, fixed] of pins) context.pins?.set(original, fixed);
  const usable: Condition = own || isAlways(condition) ? condition : atom({ kind: "missing", name });
  const isTime = (shared.dimension.time ?? shared.dimension.period) !== undefined && !shared.part;
  const filterZone = isTime ? filterCalendar(context, objectInput(input, name)).zone : undefined;
  return writtenAs(tagged(usable, { dimension: shared.dimension.name, isTime, filterZone }), () =>
    !context.authored || isOpenToCallers(context, own ?? shared, input) ? { [name]: pinned(input, pins) } : undefined,
  );
}

function segmentFilter(
  scope: CubeScope,
  name: string,
  input: unknown,
  open: readonly string[],
): [Condition, Where | SQL | undefined] {
  const { context, cube, facts } = scope;
  if (!cube.segments.has(name)) {
    const known = [...cube.segments.values()].filter((segment) => mayUse(context.caller, segment));
    throw badInput(`${cube.name} has no segment ${quoted(name)}. ${choices(known.map((segment) => segment.name))}`);
  }
  const segment = facts.segments.get(name);
  if (!segment) return [atom({ kind: "missing", name }), undefined];
  if (open.includes(name))
    throw new ModelError(`These segments form a cycle: ${[...open, name].join(" → ")}. Break it.`);
  requireAccess(context, `the segment ${name}`, mayUse(context.caller, segment));
  const wanted = segment.parameters.size > 0 || booleanInput(input, `segment.${name}`);
  const filter = applyArguments(context, segment, segment.parameters.size > 0 ? input : {}, segment.filter);
  // Not trusted: a segment with parameters would otherwise be a filter on a closed member.
  const condition = cubeFilter({ context: { ...context, authored: true }, cube: facts, facts }, filter, [
    ...open,
    name,
  ]);
  return wanted ? [condition, filter] : [negated(condition), is(filter, SQL) ? filter : { not: filter }];
}

function segmentsFilter(scope: CubeScope, input: unknown, parent: Where, open: readonly string[]): Condition {
  const kept: Record<string, unknown> = {};
  const spelledOut: Where[] = [];
  const conditions = Object.entries(objectInput(input, "segment")).map(([name, value]) => {
    const pins = new Map<object, object>();
    const [condition, filter] = segmentFilter({ ...scope, context: { ...scope.context, pins } }, name, value, open);
    // A segment that reads the clock or the zone has to be spelled out in coordinates.
    const isSpelledOut = pins.size > 0 && isPlainObject(filter);
    if (isSpelledOut) spelledOut.push(filter);
    else kept[name] = value;
    for (const [original, pinned] of pins) scope.context.pins?.set(original, pinned);
    return writtenAs(condition, () => (isSpelledOut ? undefined : { segment: { [name]: value } }));
  });
  if (spelledOut.length > 0) scope.context.pins?.set(parent, { and: [{ ...parent, segment: kept }, ...spelledOut] });
  return allOf(conditions);
}

function checkedSql({ context, facts }: CubeScope, source: SQL): Condition {
  const condition = sqlCondition(facts.entity, source);
  const readable = (inner: Condition): boolean =>
    atomsOf(inner).every((part) => {
      if (part.kind !== "some") return part.kind !== "sql" || mayRead(context.caller, part.expression);
      return part.route.flatMap(membersAlong).every((member) => mayUse(context.caller, member)) && readable(part.where);
    });
  requireAccess(context, "that segment or metric", readable(condition));
  return condition;
}

/** A cube's `where`, for one cube of facts. `open` lists the segments being expanded. */
export function cubeFilter(scope: CubeScope, input: Where | SQL, open: readonly string[] = []): Condition {
  if (is(input, SQL)) return checkedSql(scope, input);
  return resolveLogic(scope.context, input, "where", (key, value, parent) => {
    if (key === "segment") return segmentsFilter(scope, value, parent, open);
    if (key === COUNTED_BY && !scope.cube.attributes.has(key)) return countedByFilter(scope, value);
    return dimensionFilter(scope, key, value);
  });
}

/** Replaces each part of a filter that depends on the clock or the zone with its fixed form from `pins`. */
export function pinned(filter: unknown, pins: ReadonlyMap<object, object>): unknown {
  if (Array.isArray(filter)) return filter.map((item) => pinned(item, pins));
  if (!isPlainObject(filter)) return filter;
  return Object.fromEntries(
    Object.entries(pins.get(filter) ?? filter).map(([key, value]) => [key, pinned(value, pins)]),
  );
}
