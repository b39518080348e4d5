// "Filled rows": every row that `fill` and `fillAcross` add. The usual periods are in `fill.ts`.
import { hasGaps, withoutGaps } from "./balances.ts";
import { calendarOf } from "./calendar.ts";
import { groupOn, valuesOn } from "./facts.ts";
import { filledPeriods } from "./fill.ts";
import { canHold } from "./filter.ts";
import { distinct, groupsOf, withKeys } from "./groups.ts";
import { followsFrom, isInherited, keyValue, shortestPeriod, timeOf, timeToGoAlong } from "./keys.ts";
import { Decimal } from "./numbers.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { tableKeys } from "./table-calendar.ts";
import { opened, timeFilter } from "./time-filter.ts";
import { hasStart, hullOf, intersection } from "./time-set.ts";
import { DAY, firstReaching } from "./zone.ts";

/** Each of `values`, which are groups of the keys in `spread`, beside each combination of the other keys. */
function crossed(keys, groups, spread, values, series = groups) {
  const others = keys.every((key) => spread.includes(key)) ? [[]] : series;
  const row = (group, own) => keys.map(({ name }) => [...own, ...group].find((key) => key.name === name));
  return distinct([...groups, ...others.flatMap((group) => values.map((own) => row(group, own)))]);
}

/** A dimension's `table` has a fact to stand in for each of its rows, and names the dimensions that those `decide`. */
function acrossValues(cell, keys, groups, name) {
  const { dimensions } = cell.cube;
  const { standIns, decides } = dimensions[name].table;
  const spread = [...cell.keys, ...keys].filter((key) => key.name === name || decides.includes(key.name));
  if (spread.some((key) => key.top || (key.width && key.name === name))) throw new Refusal("a merged key has no table");
  if (
    [...cell.keys, ...keys].some(
      (key) =>
        !spread.includes(key) && dimensions[key.name]?.table?.decides.includes(name) && dimensions[key.name].entity,
    )
  )
    throw new Refusal("each record has only one value of it");
  const read = (fact, dimension) => valuesOn(cell, { fact }, dimension)[0];
  const passes = (fact) =>
    canHold(cell.where, ({ key: { dimension }, holds }) =>
      dimension === name || decides.includes(dimension) ? holds(read(fact, dimension)) : undefined,
    );
  const values = standIns
    .filter(passes)
    .map((fact) => spread.map((key) => ({ ...key, value: groupOn(cell, { fact }, key, read(fact, key.dimension)) })))
    .filter((own) =>
      cell.keys.every(
        (parent) => !spread.includes(parent) || String(own[spread.indexOf(parent)].value) === String(parent.value),
      ),
    );
  return crossed(keys, groups, spread, values);
}

/** No generated filter has a bound this many bins from zero. */
const FARTHEST = 60;

function emptyBins(cell, keys, groups, key) {
  const { values, isDecimal, ageOf } = cell.cube.dimensions[key.dimension];
  if (key.top || ageOf) throw new Refusal("fill cannot tell which bins a fact could be in");
  const [width, step] = [new Decimal(key.width), isDecimal ? "1e-9" : 1];
  const couldPass = (count) => {
    const [low, high] = [width.times(count), width.times(count + 1).minus(step)];
    const samples = [low, low.plus(step), high, ...values].filter((one) => low.lte(one) && high.gte(one));
    const holds = (test) => samples.map((one) => test.holds(isDecimal ? String(one) : Number(one)));
    return canHold(cell.where, (test, underNot) =>
      test.key.name === key.name ? (underNot ? !holds(test).includes(false) : holds(test).includes(true)) : undefined,
    );
  };
  const counts = groups
    .flatMap((group) => group.find(({ name }) => name === key.name).value ?? [])
    .map((value) => Number(value) / key.width);
  const passing = Array.from({ length: 2 * FARTHEST + 1 }, (_, index) => index - FARTHEST).filter(couldPass);
  const [lowest, highest] = [
    passing[0] > -FARTHEST ? passing[0] : Math.min(...counts),
    passing.at(-1) < FARTHEST ? passing.at(-1) : Math.max(...counts),
  ];
  const bins = passing.filter((count) => count >= lowest && count <= highest);
  return crossed(
    keys,
    groups,
    [key],
    bins.map((count) => [{ ...key, value: keyValue(cell, key, width.times(count)) }]),
  );
}

function tablePeriods(cell, keys, groups, along, series) {
  const { cube, context } = cell;
  const all = [...cell.keys, ...keys];
  const spread = all.filter((key) => key.dimension === along || cube.dimensions[key.dimension].periodOf === along);
  if (spread.some(({ unit, part }) => /HOUR|MINUTE|SECOND|HourOfDay/.test(unit ?? part)))
    throw new Refusal("a table has whole days");
  const { zone } = calendarOf(cube.dimensions[along], context);
  const shown = timeFilter(cell.where, along);
  const hasParent = spread.some((key) => isInherited(cell, key) && !key.part);
  const [hasStart, hasEnd] = hullOf(shown).map((bound) => hasParent || Number.isFinite(bound));
  const startOf = (group) =>
    Math.max(
      ...group
        .filter((key) => spread.some(({ name }) => name === key.name) && !key.part)
        .map(({ value }) => value ?? -Infinity),
    );
  const starts = groups.map(startOf).filter(Number.isFinite);
  const { YEAR } = cube.dimensions[along].periods;
  const values = [];
  for (let day = YEAR[0][0]; day < YEAR.at(-1)[1]; day += DAY) {
    const times = [day, day + DAY].map((wall) => firstReaching(zone, wall));
    if (intersection([times], shown).length === 0) continue;
    const own = spread.map((key) => ({
      ...key,
      value: key.dimension === along ? keyValue(cell, key, times[0]) : cube.dimensions[key.dimension].ofDay(day),
    }));
    const passes = canHold(cell.where, ({ key, holds }) =>
      key.dimension === along && key.part && key.part !== "HourOfDay" ? holds(times[0]) : undefined,
    );
    const isInRange =
      (hasStart || startOf(own) >= Math.min(...starts)) && (hasEnd || startOf(own) <= Math.max(...starts));
    if (passes && isInRange && own.every((key, index) => !isInherited(cell, key) || key.value === spread[index].value))
      values.push(own);
  }
  return crossed(keys, groups, spread, distinct(values), series);
}

/** In a cube with a balance: the groups of some keys that have readings before the range. */
function earlierGroups(cell, keys, groups, filled) {
  const time = cell.cube.carriedAlong;
  const isOf = (key, name) => key.dimension === name || timeOf(cell.cube, key) === name;
  const lasts = (key) => !isOf(key, time) && !(filled && isOf(key, filled));
  const hasStartOrParent =
    hasStart(timeFilter(cell.where, time)) || cell.keys.some((key) => timeOf(cell.cube, key) === time);
  if (!(hasStartOrParent || hasGaps(cell.where, time)) || !keys.some(lasts)) return groups;
  const earlier = { ...cell, keys: cell.keys.filter(lasts), where: withoutGaps(opened(cell.where, time), time) };
  return crossed(keys, groups, keys.filter(lasts), groupsOf(earlier, keys.filter(lasts)));
}

/** The groups with facts, and those that a fact could have made. */
export function rowsOfQuery(cell, keys, { fill, fillAcross: [name] = [] }) {
  const [all, groups] = [withKeys(cell, keys), groupsOf(cell, keys)];
  if (!fill) {
    if (cell.cube.carriedAlong) allowRefusal(cell, "carries readings forward");
    return name ? acrossValues(cell, keys, groups, name) : groups;
  }
  const along = timeToGoAlong(all, cell.times);
  const [onTable, period] = [tableKeys(all, along).length > 0, shortestPeriod(all.keys, along)];
  const fillsTime = onTable ? keys.some((key) => timeOf(cell.cube, key) === along) : keys.includes(period);
  const isTimed = (key) =>
    onTable
      ? key.dimension === along || timeOf(cell.cube, key) === along
      : followsFrom(calendarOf(cell.cube.dimensions[along], cell.context), key, period);
  const own = fillsTime ? keys.filter((key) => !isTimed(key)) : keys;
  const numbers = own.filter(
    (key) => key.width && !(name && cell.cube.dimensions[name].table.decides.includes(key.name)),
  );
  if (!fillsTime && !name && numbers.length === 0 && !cell.cube.carriedAlong)
    throw new Refusal("fill needs a period or bins of its own");
  let series = distinct(groups.map((group) => group.filter((key) => own.some((one) => one.name === key.name))));
  if (cell.cube.carriedAlong) series = earlierGroups(cell, own, series, fillsTime && along);
  if (name) series = acrossValues(cell, own, series, name);
  for (const key of numbers) series = emptyBins(cell, own, series, key);
  return fillsTime ? (onTable ? tablePeriods : filledPeriods)(cell, keys, groups, along, series) : series;
}
