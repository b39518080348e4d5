// The rows that `fill` and `fillAcross` add for values that have no facts: empty bins, a table's periods, a dimension's values.

import { Decimal } from "decimal.js";
import { assertDefined, badInput, CuboidError } from "../../common/errors.ts";
import { without } from "../../common/logic.ts";
import { isWithinDay, PARTS } from "../../common/periods.ts";
import { ALL_TIME, complementOf, hullOf, type Span, unionOf } from "../../common/span.ts";
import { routesOf } from "../../model/expression.ts";
import { isToMany, sharedPrefix, startsWith } from "../../model/route.ts";
import type { CalendarTable, Expression, FactCube, Route } from "../../model/types.ts";
import type { Atom, Condition } from "../filter/condition.ts";
import { comparedValues, type Test } from "../filter/predicate.ts";
import { listInput } from "../input.ts";
import type { RowLimit, Spread, ValuesTable } from "../resolved/added-rows.ts";
import { isOfTime, type Key, keyValue } from "../resolved/key.ts";
import { daysTouching } from "../time/calendar-moves.ts";
import { coverageBy } from "../time/coverage.ts";
import { ownGroupedKeys } from "./bins.ts";
import { type Frame, filterEndsOf, timeFilterOf } from "./frame.ts";

const Exact = Decimal.clone({ precision: 200 });

function binsPassing({ width = "1", type }: Key, test: Test, positive: boolean): readonly Span[] {
  const values = comparedValues(test).map((text) => new Exact(text));
  const [bound = new Exact(0)] = values;
  const binOf = (value: Decimal): bigint => BigInt(value.div(width).floor().toFixed());
  const isWhole = type.kind !== "decimal" && type.kind !== "float";
  const sides = {
    gte: [{ from: binOf(bound) }],
    gt: [{ from: binOf(isWhole ? bound.plus(1) : bound) }],
    lte: [{ to: binOf(bound) + 1n }],
    lt: [{ to: -binOf(bound.neg()) }],
  };
  const opposite = { gte: sides.lt, gt: sides.lte, lte: sides.gt, lt: sides.gte };
  if (test.test === "gte" || test.test === "gt" || test.test === "lte" || test.test === "lt")
    return (positive ? sides : opposite)[test.test];
  const own = unionOf(values.map((value) => ({ from: binOf(value), to: binOf(value) + 1n })));
  if (positive) return own;
  return isWhole && width === "1" ? complementOf(own) : ALL_TIME;
}

export function binSpread({ rowCubes }: Frame, key: Key, limit: RowLimit): Spread {
  const { dimension, part } = key.attribute;
  if (key.top || dimension.expressions[0]?.kind === "age")
    throw badInput(
      `fill cannot tell which bins of ${key.attribute.name} a fact could be in. Leave out fill, or its ${key.top ? "top" : "bins"}.`,
    );
  const spans = unionOf(
    [...rowCubes.values()].flatMap((filter) =>
      coverageBy(filter, dimension.name, part, (test, positive) => binsPassing(key, test, positive)),
    ),
  );
  const { from, to } = hullOf(spans);
  if (from !== undefined && to !== undefined && to - from > limit.most)
    throw new CuboidError("LIMIT_EXCEEDED", limit.refusal);
  return { kind: "bins", keys: [key], spans };
}

export function calendarSpread(frame: Frame, all: readonly Key[], time: string, calendar: CalendarTable): Spread {
  const keys = all.filter((key) => isOfTime(key, time));
  const fine = keys.find(({ attribute: { unit, part } }) => isWithinDay(unit ?? (part ? PARTS[part].unit : "DAY")));
  if (fine)
    throw badInput(
      `The calendar ${calendar.name} has whole days, so fill cannot add periods of ${fine.attribute.name} beside it. Leave one out.`,
    );
  const periods = [...frame.cube.dimensions.values()]
    .filter(({ period }) => period?.time === time)
    .map(({ name }) => name);
  const decides = (value: Atom): boolean =>
    value.kind === "test" &&
    (periods.includes(value.dimension ?? "") ||
      (value.dimension === time && value.value.part !== undefined && value.value.part !== "HOUR_OF_DAY"));
  const hulls = filterEndsOf(frame, time);
  const hasParent = keys.some(({ inherited, attribute }) => inherited && !attribute.part);
  const has = (end: "from" | "to"): boolean => hasParent || hulls.some((hull) => hull[end] !== undefined);
  return {
    kind: "calendar",
    keys,
    calendar,
    days: daysTouching(timeFilterOf(frame, time), frame.cube, time, assertDefined(keys[0], "a period").calendar),
    filters: [...frame.rowCubes.values()].map((filter) => without(filter, (value) => !decides(value))),
    has: { from: has("from"), to: has("to") },
  };
}

function routeOf(facts: FactCube, keys: readonly Key[]): Route {
  return sharedPrefix(keys.flatMap((key) => routesOf(keyValue(facts, key).expression)));
}

/** True for a value that each row at the end of the route has one of. */
function liesAt(route: Route, expression: Expression): boolean {
  return (
    route.length > 0 &&
    routesOf(expression).every((own) => startsWith(own, route) && !isToMany(own.slice(route.length)))
  );
}

/** Keeps the tests that the dimension's own table can decide: a filter on the country leaves that country's customers. */
function valuesTable(facts: FactCube, filter: Condition, named: readonly Key[], keys: readonly Key[]): ValuesTable {
  const route = routeOf(facts, named);
  const decides = (value: Atom): boolean => {
    const dimension = facts.dimensions.get(value.dimension ?? "");
    if (!dimension || dimension.time || dimension.period) return false;
    return (
      keys.some(({ attribute }) => attribute.dimension.name === dimension.name) ||
      dimension.expressions.every((own) => liesAt(route, own))
    );
  };
  return { facts, route, filter: without(filter, (value) => !decides(value)) };
}

function valuesSpread({ context, cube, rowCubes }: Frame, all: readonly Key[], name: string): Spread {
  const own = ownGroupedKeys(context, cube, all, name, "in fillAcross");
  const { attribute, top, width } = assertDefined(own[0], "a key");
  if (top || width || attribute.dimension.time || attribute.dimension.period)
    throw badInput(
      `${name} cannot be in fillAcross. ${top ? "Leave it out of that, or out of top." : "fill: true adds empty periods and bins."}`,
    );
  const levels = attribute.dimension.hierarchy?.levels ?? [];
  const named = all.filter(
    (key) => own.includes(key) || levels.slice(0, Math.max(0, levels.indexOf(name))).includes(key.attribute.name),
  );
  const goesAlong = (key: Key): boolean => {
    const { time, period, expressions } = key.attribute.dimension;
    return (
      !time &&
      !period &&
      expressions[0]?.kind !== "age" &&
      [...rowCubes.keys()].every((facts) => liesAt(routeOf(facts, named), keyValue(facts, key).expression))
    );
  };
  const keys = all.filter((key) => named.includes(key) || goesAlong(key));
  const merged = keys.find((key) => key.top);
  if (merged)
    throw badInput(
      `${name} decides ${merged.attribute.name}, which is in top. Leave it out of that, or out of fillAcross.`,
    );
  return {
    kind: "values",
    keys,
    tables: [...rowCubes].map(([facts, filter]) => valuesTable(facts, filter, named, keys)),
  };
}

/** A genre cannot be spread over tracks, each of which has just one. */
function checkUndecided({ rowCubes }: Frame, all: readonly Key[], { keys }: Spread): void {
  for (const other of all.filter((key) => !keys.includes(key))) {
    const decided = keys.find((key) =>
      [...rowCubes.keys()].some((facts) => {
        const route = facts.dimensions.get(other.attribute.dimension.name)?.entity?.route;
        const value = keyValue(facts, key).expression;
        return route && (route.length === 0 ? !routesOf(value).some(isToMany) : liesAt(route, value));
      }),
    );
    if (decided)
      throw badInput(
        `Each ${other.attribute.name} has one ${decided.attribute.name}, so it cannot get a row for every one. Name ${other.attribute.name} in fillAcross instead.`,
      );
  }
}

export function valuesSpreads(frame: Frame, all: readonly Key[], names: readonly string[]): Spread[] {
  listInput(frame.context, names, "fillAcross");
  const spreads = [...new Set(names)]
    .map((name) => valuesSpread(frame, all, name))
    .sort((left, right) => right.keys.length - left.keys.length);
  // One table can give several of the dimensions, which are then not crossed with each other.
  const widest = spreads.filter(
    (spread, index) => !spreads.slice(0, index).some((wider) => spread.keys.every((key) => wider.keys.includes(key))),
  );
  for (const spread of widest) checkUndecided(frame, all, spread);
  return widest;
}
