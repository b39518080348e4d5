// "Filled rows".
import { calendarOf, PARTS, periodAt } from "./calendar.ts";
import { ageAt } from "./cohorts.ts";
import { canHold, testsIn } from "./filter.ts";
import { distinct } from "./groups.ts";
import { followsFrom, keyValue, OTHERS, periodKeys, shortestPeriod } from "./keys.ts";
import { allowRefusal } from "./refusal.ts";
import { timeFilter } from "./time-filter.ts";
import { intersection, NEVER } from "./time-set.ts";
import { MINUTE } from "./zone.ts";

function timesOfKeys({ cube, context }, keys, dimension) {
  const calendar = calendarOf(cube.dimensions[dimension], context);
  const rangeOf = ({ unit, value }) => (value === null ? NEVER : [periodAt(calendar, unit, value)]);
  return intersection(...periodKeys(keys, dimension).map(rangeOf));
}

function rangeToFill(cell, groups, along) {
  const [allowed, parent] = [timeFilter(cell.where, along), timesOfKeys(cell, cell.keys, along)];
  if (allowed.length === 0 || parent.length === 0) return [0, 0];
  const [start, end] = [Math.max(allowed[0][0], parent[0][0]), Math.min(allowed.at(-1)[1], parent[0][1])];
  const bounds = groups.flatMap((keys) => timesOfKeys(cell, keys, along).flat());
  return [start > -Infinity ? start : Math.min(...bounds), end < Infinity ? end : Math.max(...bounds)];
}

/** One time from each stretch of the range in which no key and no test changes. */
function sampleTimes(cell, keys, groups, along, spread) {
  const [start, end] = rangeToFill(cell, groups, along);
  const { dimensions } = cell.cube;
  const calendar = calendarOf(dimensions[along], cell.context);
  const tests = testsIn(cell.where).filter(({ key }) => key.dimension === along);
  const units = [...cell.keys, ...keys, ...tests.map(({ key }) => key)].flatMap((key) => {
    const { ageOf, unit } = dimensions[key.dimension];
    if (key.dimension === along) return key.unit ?? PARTS[key.part]?.unit ?? [];
    return ageOf ? unit : [];
  });
  const cohorts = [...cell.keys, ...spread.flat()].filter(
    (key) => key.unit && key.value !== OTHERS && dimensions[key.dimension].startOf,
  );
  if (end - start > 1e6 * MINUTE) allowRefusal(cell, "fill would have to try over 1000000 minutes");
  const bounds = [...tests.flatMap(({ times = [] }) => times.flat()), ...cohorts.map(({ value }) => value)];
  const samples = [];
  for (let time = start; time < end; ) {
    samples.push(time);
    time = Math.min(
      ...units.map((unit) => periodAt(calendar, unit, time)[1]),
      ...bounds.filter((bound) => bound > time),
    );
  }
  return samples;
}

/** Whether a member of the series' cohort could have an event at this time, at the series' age. */
function fitsCohorts(cell, series, along, time) {
  const { cube, context } = cell;
  return series.every(({ dimension, unit, value }) => {
    const cohort = cube.dimensions[dimension].startOf;
    if (!cohort || !unit || value === null || value === OTHERS || cube.cohorts[cohort].time !== along) return true;
    const [[first, end]] = timesOfKeys(cell, series, dimension);
    const canBeAged = (key) => {
      const age = (start) => ageAt(cube.dimensions[along], context, cube.dimensions[key.dimension].unit, start, time);
      return key.value !== null && key.value >= age(Math.min(end - 1, time)) && key.value <= age(first);
    };
    return time >= first && series.filter((key) => cube.dimensions[key.dimension].ageOf === cohort).every(canBeAged);
  });
}

function couldPass(cell, series, along, time) {
  return canHold(cell.where, (test) => {
    if (test.key.dimension === along) return test.holds(time);
    const dimension = cell.cube.dimensions[test.key.dimension];
    const key = series.find(({ name }) => name === test.key.name);
    if (!key || key.top || key.width || dimension.time || dimension.via) return undefined;
    return test.holds(dimension.entity && key.value ? dimension.entity.find(key.value) : key.value);
  });
}

export function filledPeriods(cell, keys, groups, along, spread = groups) {
  const calendar = calendarOf(cell.cube.dimensions[along], cell.context);
  const isTimed = (key) => followsFrom(calendar, key, shortestPeriod(keys, along));
  const allSeries = keys.every(isTimed) ? [[]] : distinct(spread.map((group) => group.filter((key) => !isTimed(key))));
  const added = sampleTimes(cell, keys, groups, along, spread).flatMap((time) =>
    allSeries.flatMap((own) => {
      const series = [...cell.keys, ...own];
      const isAtTime = (key) => key.dimension !== along || key.value === keyValue(cell, key, time);
      if (!series.every(isAtTime) || !couldPass(cell, series, along, time) || !fitsCohorts(cell, series, along, time))
        return [];
      return [
        keys.map((key) => own.find(({ name }) => name === key.name) ?? { ...key, value: keyValue(cell, key, time) }),
      ];
    }),
  );
  return distinct([...groups, ...added]);
}
