// Ranks, and "An aggregate of an aggregate". A row's cell has the groups of its query as `rows`.
import * as of from "./aggregates.ts";
import { lengthOf } from "./calendar.ts";
import { filledPeriods } from "./fill.ts";
import { timeTest } from "./filter.ts";
import { cubesWithRows, distinct, groupsOf, identityOf, withKeys } from "./groups.ts";
import { isInherited, keysNamed, OTHERS, timeOf, timesGrouped, timeToGoAlong } from "./keys.ts";
import { valueAt } from "./metrics.ts";
import { integer, plus, Quantity, ratio } from "./numbers.ts";
import { Refusal } from "./refusal.ts";
import { timeFilter } from "./time-filter.ts";
import { isNowhere, settled } from "./time-moves.ts";
import { hullOf } from "./time-set.ts";
import { compare } from "./values.ts";
import { wallAt } from "./zone.ts";

const ownKeys = (cell) => cell.keys.filter((key) => !isInherited(cell, key));
const insideParent = (cell, keys) => ({
  ...cell,
  keys: [...cell.keys.filter((key) => isInherited(cell, key)), ...keys],
});

export function rankAt(cell, { ranked, over, direction = "DESC" }) {
  const own = ownKeys(cell);
  if (over?.some((name) => !own.some((key) => key.name === name))) {
    if (cell.isTotal) return null;
    throw new Refusal("a rank is over a dimension that is not grouped");
  }
  const differs = ({ name }) =>
    !over || [name, ...(cell.cube.dimensions[name]?.ancestors ?? [])].some((one) => over.includes(one));
  if (cell.isTotal && !own.some(differs)) return null;
  const isMerged = (keys) => keys.some((key) => differs(key) && key.value === OTHERS);
  const value = valueAt(cell, ranked);
  const rows = distinct((cell.rows ?? []).map((row) => own.map(({ name }) => row.find((key) => key.name === name))));
  if (value === null || isMerged(own) || !rows.some((row) => identityOf(row) === identityOf(own))) return null;
  const rest = (keys) => identityOf(keys.filter((key) => !differs(key)));
  const beats = (other) => other !== null && compare(other, value) === (direction === "DESC" ? 1 : -1);
  const rivals = rows.filter((row) => rest(row) === rest(own) && !isMerged(row));
  return integer(1 + rivals.filter((row) => beats(valueAt(insideParent(cell, row), ranked))).length);
}

const total = (values) => (values.length > 0 ? values.reduce(plus) : null);
const TAKEN = {
  sum: total,
  count: (values) => integer(values.length),
  avg: (values) => ratio(total(values), integer(values.length)),
  min: (values) => values.toSorted(compare)[0] ?? null,
  max: (values) => values.toSorted(compare).at(-1) ?? null,
  median: (values) => TAKEN.percentile(values, 0.5),
  percentile: (values, fraction) =>
    of.percentile(fraction, (value) => (value instanceof Quantity ? value.value : value))(values),
};

/** Every period of a cell, up to today. With no bound at all, from its first fact to its last. */
function periodsIn(cell, per) {
  const [{ dimension, unit }, { cube, context }] = [per[0], cell];
  const along = timeToGoAlong(cell, [dimension]);
  const own = cell.keys.filter((key) => timeOf(cube, key) === along);
  const groups = groupsOf(cell, per);
  if (own.some((key) => key.unit && lengthOf(key.unit) <= lengthOf(unit))) return groups;
  const now = cube.dimensions[along].time === "instant" ? context.now : wallAt(context.timeZone, context.now);
  const hasBound = own.length > 0 || hullOf(timeFilter(cell.where, along)).some(Number.isFinite);
  const where = hasBound ? { and: [cell.where, timeTest(along, { times: [[-Infinity, now + 1]] })] } : cell.where;
  return filledPeriods({ ...cell, where }, per, groups, along);
}

export function acrossGroupsAt(outer, { inEach, per, take, fill, fraction }) {
  if (isNowhere(outer)) return null;
  const cell = settled(outer);
  cubesWithRows(cell);
  const all = keysNamed(cell.cube, [per], cell.depth - 1);
  const more = all.filter(({ name }) => !cell.keys.some((key) => key.name === name && !key.top && !key.width));
  const times = timesGrouped(cell.cube, all, cell.depth - 1);
  const scope = {
    ...cell,
    times: times.length > 0 ? times : cell.times,
    timesInQuery: cell.timesInQuery && [...cell.timesInQuery, ...times],
  };
  valueAt(
    withKeys(
      scope,
      more.map((key) => ({ ...key, value: null })),
    ),
    inEach,
  );
  const groups = fill && more.length > 0 ? periodsIn(cell, more) : groupsOf(cell, more, { needsFacts: true });
  const placeOf = ({ keys }) => keys.findLast(({ name }) => name === per).value;
  const cells = groups.map((group) => withKeys(scope, group)).filter((group) => placeOf(group) !== null);
  if (take === "first" || take === "last") {
    const chosen = cells.sort((left, right) => compare(placeOf(left), placeOf(right))).at(take === "first" ? 0 : -1);
    return chosen ? valueAt(chosen, inEach) : null;
  }
  return TAKEN[take](
    cells.map((group) => valueAt(group, inEach)).filter((value) => value !== null),
    fraction,
  );
}
