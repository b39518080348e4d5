// Random filters. `scene` has the cube's description, the data's setting, the zone and the dimensions to prefer.
import { lengthOf } from "../reference/calendar.ts";
import { DAY, dateText, HOUR, instantText, wallAt, wallText } from "../reference/zone.ts";
import { ZONES } from "./saas/data.ts";

const PART_VALUES = {
  MonthOfYear: [1, 2, 3, 10, 11, 12],
  DayOfWeek: [1, 2, 3, 4, 5, 6, 7],
  HourOfDay: [0, 1, 2, 3, 23],
  YearNumber: [2018, 2024, 2025],
  QuarterOfYear: [1, 2, 4],
  WeekOfYear: [1, 9, 44, 52, 53],
  DayOfYear: [1, 60, 366],
  DayOfMonth: [1, 3, 29, 31],
};
const SPAN_UNITS = ["YEAR", "QUARTER", "MONTH", "DAY"];

export const partsOf = ({ time, hasAllParts }) =>
  Object.keys(PART_VALUES).slice(0, hasAllParts ? undefined : time === "date" ? 2 : 3);

export function unitsOf({ time, fiscalStart }) {
  const fiscal = fiscalStart ? ["FISCAL_YEAR", "FISCAL_QUARTER"] : [];
  return ["YEAR", "QUARTER", "MONTH", "WEEK", "DAY", ...(time === "date" ? [] : ["HOUR", "MINUTE"]), ...fiscal];
}

function valueFilter({ pick, some, odds, weighted }, { values, labels, isDecimal }) {
  const isOrdered = isDecimal || typeof values[0] === "number";
  const isText = typeof values[0] === "string" && !labels && !isDecimal;
  const list = () => (odds(0.03) ? [] : some(1, 3, [...values, ...values, null]));
  return weighted(
    [3, () => ({ eq: pick(values) })],
    [2, () => ({ ne: pick(values) })],
    [3, () => ({ in: list() })],
    [1, () => ({ notIn: some(1, 2, [...values, null]) })],
    [1, () => ({ isNull: odds(0.3) })],
    [isOrdered * 4, () => ({ [pick(["gt", "gte", "lt", "lte"])]: pick(values) })],
    [isOrdered, () => ({ between: [pick(values), pick(values)].sort((left, right) => left - right) })],
    [isText * 0.3, () => ({ like: pick(["%a%", "_a%", "%E"]), ignoreCase: odds(0.5) })],
    [isText * 0.3, () => ({ matches: pick(["^[a-f]", "(S|T)$"]), ignoreCase: odds(0.5) })],
    [isText, () => ({ [pick(["contains", "startsWith", "endsWith"])]: pick(["a", "s", "e", "p"]) })],
  );
}

function logic(chance, depth, atom) {
  const inner = () => logic(chance, depth - 1, atom);
  if (depth === 0) return atom();
  return chance.weighted(
    [6, atom],
    [2, () => ({ ...atom(), ...atom() })],
    [1.5, () => ({ and: [inner(), inner()] })],
    [2, () => ({ or: [inner(), inner()] })],
    [1.5, () => ({ not: inner() })],
  );
}

function recordFilter(chance, entity, depth = 1) {
  const fields = Object.entries(entity.fields).filter(([, { values }]) => depth >= 0 || values);
  return logic(chance, Math.max(0, depth), () => {
    const [name, field] = chance.pick(fields);
    if (field.one) return { [name]: recordFilter(chance, field.one, depth - 1) };
    if (!field.many) return { [name]: valueFilter(chance, field) };
    return { [name]: { [chance.pick(["some", "every", "none"])]: recordFilter(chance, field.many, depth - 1) } };
  });
}

/** A time, written as the span of `unit` that holds it, or as an instant if there is no unit. */
function spanText(chance, dimension, zone, time, unit) {
  const wall = wallAt(zone, time);
  const date = dateText(wall);
  if (unit === "QUARTER") return `${date.slice(0, 4)}-Q${Math.ceil(date.slice(5, 7) / 3)}`;
  if (unit || dimension.time === "date") return date.slice(0, { YEAR: 4, MONTH: 7 }[unit]);
  return dimension.time === "instant" && chance.odds(0.5) ? instantText(zone, time) : wallText(wall);
}

function timeFilter(chance, scene, dimension) {
  const { pick, weighted, odds, between, several } = chance;
  const timeZone = dimension.time === "instant" && odds(0.04) ? pick(ZONES) : undefined;
  const time = () => scene.setting.timeFrom(chance) + pick([0, 0, 0, 0, -DAY, DAY, 3 * DAY, -20 * DAY]);
  const units = scene.spanUnits ?? [...SPAN_UNITS, "MONTH", "DAY", "DAY", null, null];
  const span = (at = time()) => spanText(chance, dimension, timeZone ?? scene.timeZone, at, pick(units));
  const ends = () => [time(), time()].sort((left, right) => left - right).map((at) => span(at));
  const range = ([low, high]) => ({ [pick(["gte", "gte", "gt"])]: low, [pick(["lt", "lte", "lte"])]: high });
  const operators = weighted(
    [3, () => ({ eq: span() })],
    [3, () => ({ [pick(["gte", "gte", "gt"])]: span() })],
    [2, () => ({ [pick(["lt", "lte"])]: span() })],
    [3, () => range(ends())],
    [2, () => ({ between: ends() })],
    [2, () => ({ in: several(2, 3, () => (odds(0.1) ? null : span())) })],
    [1, () => ({ ne: span() })],
    [1, () => ({ gte: span(), notIn: several(1, 2, () => (odds(0.1) ? null : span())) })],
    [0.5, () => ({ isNull: odds(0.3) })],
    [1, () => ({ last: { count: between(1, 13), unit: pick(unitsOf(dimension)) } })],
    [0.5, () => ({ toDate: pick(["YEAR", "QUARTER", "MONTH", "WEEK"]) })],
    [0.7, () => ({ current: pick(unitsOf(dimension)) })],
  );
  return { ...operators, ...(timeZone && { timeZone }) };
}

/** A range of a few periods, which keeps a filled result short. */
export function shortRange(chance, scene, name, unit) {
  const middle = scene.setting.timeFrom(chance);
  const dimension = scene.cube.dimensions[name];
  const spanUnit = lengthOf(unit) > HOUR ? chance.pick(["DAY", "DAY", null]) : null;
  const end = (sign) =>
    spanText(chance, dimension, scene.timeZone, middle + sign * chance.between(1, 5) * lengthOf(unit), spanUnit);
  return { [name]: { between: [end(-1), end(1)] } };
}

function segmentFilter({ pick, odds }, cube) {
  const name = pick(Object.keys(cube.segments));
  return { segment: { [name]: cube.segments[name].length > 0 ? { amount: pick([0, 5]) } : odds(0.7) } };
}

export function whereFrom(chance, scene, depth = 2) {
  const { cube, filtered, segments = true } = scene;
  return logic(chance, depth, () => {
    if (segments && Object.keys(cube.segments).length > 0 && chance.odds(0.07)) return segmentFilter(chance, cube);
    const name = chance.pick(filtered);
    const dimension = cube.dimensions[name];
    if (dimension.entity) return { [name]: recordFilter(chance, dimension.entity) };
    if (!dimension.time) return { [name]: valueFilter(chance, dimension) };
    if (chance.odds(0.85)) return { [name]: timeFilter(chance, scene, dimension) };
    const part = chance.pick(partsOf(dimension));
    return { [name + part]: valueFilter(chance, { values: PART_VALUES[part] }) };
  });
}

/** `make` gives a metric, a rank and a filter. A float's bound is one that no rounding can reach. */
export function havingFrom(chance, make, isFloat) {
  return logic(chance, 1, () => {
    if (chance.odds(0.2)) return { rank: { ...make.rank(), ...valueFilter(chance, { values: [1, 2, 3] }) } };
    const { metric: name, args } = make.metric();
    const test = isFloat(name)
      ? { [chance.pick(["gt", "lte"])]: chance.pick([-0.37171, 0.41713, 4.3171]) }
      : valueFilter(chance, { values: [0, 1, 2, 5] });
    const having = { [name]: { ...test, ...(args && { args }) } };
    return chance.odds(0.2) ? { filtered: { where: make.where(), having } } : having;
  });
}
