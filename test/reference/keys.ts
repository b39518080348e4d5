// A key is what can be grouped by: a dimension, or a period or part of one. In a cell it also has a `value`.
import { calendarOf, lengthOf, nestsIn, PARTS, partAt, periodAt } from "./calendar.ts";

import { Decimal } from "./numbers.ts";

export const PERIODS = {
  Year: "YEAR",
  Quarter: "QUARTER",
  Month: "MONTH",
  Week: "WEEK",
  Day: "DAY",
  Hour: "HOUR",
  Minute: "MINUTE",
  FiscalYear: "FISCAL_YEAR",
  FiscalQuarter: "FISCAL_QUARTER",
};

export function keyNamed(cube, name) {
  if (cube.dimensions[name]) return { name, dimension: name };
  const [, dimension, suffix] = /^(.+?)((?:Fiscal)?(?:Year|Quarter)|Month|Week|Day|Hour|Minute|[A-Z]\w+Of\w+)$/.exec(
    name,
  );
  return suffix in PERIODS ? { name, dimension, unit: PERIODS[suffix] } : { name, dimension, part: suffix };
}

/** The keys of a `groupBy`, with each level's ancestors before it. `depth` counts the breakdowns above. */
export function keysNamed(cube, names, depth = 0) {
  const all = names.flatMap((name) => [...(cube.dimensions[name]?.ancestors ?? []), name]);
  return [...new Set(all)].map((name) => ({ ...keyNamed(cube, name), depth }));
}

/** A key's value, given its dimension's. A period is its start, and a record is its key. */
export function keyValue({ cube, context }, key, value) {
  const dimension = cube.dimensions[key.dimension];
  if (value === null) return null;
  if (dimension.entity) return dimension.entity.key.map((field) => value[field]);
  if (dimension.isDecimal) return new Decimal(value).toFixed();
  if (key.unit) return periodAt(calendarOf(dimension, context), key.unit, value)[0];
  return key.part ? partAt(calendarOf(dimension, context), key.part, value) : value;
}

/** Whether a key is from a breakdown's parent, or from the record that the cube is under. */
export const isInherited = (cell, key) => key.depth < cell.depth - 1;

export const periodKeys = (keys, dimension) => keys.filter((key) => key.dimension === dimension && key.unit);

/** The shortest grouped period, or the last listed of two of one length. */
export const shortestPeriod = (keys, dimension) =>
  periodKeys(keys, dimension).reduce(
    (best, key) => (best && lengthOf(best.unit) < lengthOf(key.unit) ? best : key),
    null,
  );

export const followsFrom = (calendar, key, period) =>
  key.dimension === period.dimension && (Boolean(key.unit) || nestsIn(calendar, period.unit, PARTS[key.part].unit));

/** The time dimensions that a query could move along. More than one is no choice. */
export function timesGrouped(cube, keys, depth = 0) {
  const periods = keys.filter((key) => key.unit);
  const others = periods.filter((key) => !cube.dimensions[key.dimension].startOf);
  const preferred = others.length > 0 ? others : periods;
  const own = preferred.filter((key) => key.depth === depth);
  return [...new Set((own.length > 0 ? own : preferred).map((key) => key.dimension))];
}
