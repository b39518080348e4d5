// A key is what can be grouped by: a dimension, or a period or part of one. In a cell it also has a `value`.
import { calendarOf, lengthOf, nestsIn, PARTS, partAt, periodAt } from "./calendar.ts";
import { Decimal } from "./numbers.ts";
import { Refusal } from "./refusal.ts";

export const PERIODS = {
  Year: "YEAR",
  Quarter: "QUARTER",
  Month: "MONTH",
  Week: "WEEK",
  Day: "DAY",
  Hour: "HOUR",
  Minute: "MINUTE",
  Second: "SECOND",
  FiscalYear: "FISCAL_YEAR",
  FiscalQuarter: "FISCAL_QUARTER",
};

export function keyNamed(cube, name) {
  if (cube.dimensions[name]) return { name, dimension: name };
  const [, dimension, suffix] =
    /^(.+?)((?:Fiscal)?(?:Year|Quarter)|Month|Week|Day|Hour|Minute|Second|YearNumber|[A-Z]\w+Of\w+)$/.exec(name);
  return suffix in PERIODS ? { name, dimension, unit: PERIODS[suffix] } : { name, dimension, part: suffix };
}

/** The keys of a `groupBy`, with each level's ancestors before it. `depth` counts the breakdowns above. */
export function keysNamed(cube, names, depth = 0) {
  const all = names.flatMap((name) => [...(cube.dimensions[name]?.ancestors ?? []), name]);
  return [...new Set(all)].map((name) => ({ ...keyNamed(cube, name), depth }));
}

/** The value of the row into which `top` merges the others. No dimension has it. */
export const OTHERS = "(the others)";

function inBins(value, width, isExact) {
  const start = new Decimal(value).div(width).floor().times(width);
  return isExact ? start.toFixed() : start.toNumber() + 0;
}

/** A key's value, given its dimension's. A period is its start, and a record is its key. */
export function keyValue({ cube, context }, key, value) {
  const dimension = cube.dimensions[key.dimension];
  if (value === null) return null;
  if (dimension.entity) return dimension.entity.key.map((field) => value[field]);
  if (key.unit) return periodAt(calendarOf(dimension, context), key.unit, value)[0];
  const plain = key.part ? partAt(calendarOf(dimension, context), key.part, value) : value;
  if (key.width) return inBins(plain, key.width, dimension.isDecimal);
  return dimension.isDecimal ? new Decimal(plain).toFixed() : plain;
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

export function followsFrom(calendar, key, period) {
  if (key.dimension !== period.dimension) return false;
  if (key.part === "WeekOfYear" && period.unit === "WEEK") return calendar.weekStart === 1;
  return Boolean(key.unit) || nestsIn(calendar, period.unit, PARTS[key.part].unit);
}

/** The time that a key is a period of, in the usual calendar or in a table's. */
export const timeOf = (cube, key) => (key.unit ? key.dimension : cube.dimensions[key.dimension].periodOf);

/** The time dimensions that a query could move along. More than one is no choice. */
export function timesGrouped(cube, keys, depth = 0) {
  const periods = keys.filter((key) => timeOf(cube, key));
  const others = periods.filter(
    (key) => !cube.dimensions[key.dimension].startOf && !cube.dimensions[key.dimension].via,
  );
  const preferred = others.length > 0 ? others : periods;
  const own = preferred.filter((key) => key.depth === depth);
  return [...new Set((own.length > 0 ? own : preferred).map((key) => timeOf(cube, key)))];
}

/** The time that a move or a fill goes along, if it has any. */
export function timeToGoAlong({ cube, keys }, [along, ...others]) {
  if (others.length > 0) throw new Refusal("several times are grouped, and none is named");
  const own = keys.filter((key) => key.dimension === along || timeOf(cube, key) === along);
  if (along && own.some((key) => key.top || cube.dimensions[key.dimension].via))
    throw new Refusal("its periods are merged, or a fact has several");
  return along;
}
