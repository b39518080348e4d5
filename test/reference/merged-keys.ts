// "Top values, bins and ranks": the keys that stand for several values of their dimension.
import { withoutGaps } from "./balances.ts";
import { binnedUnit, ELAPSED, lengthOf } from "./calendar.ts";
import { cubesWithRows, groupsOf, identityOf, sorted, withKeys } from "./groups.ts";
import { timeOf } from "./keys.ts";
import { metricNamed, valueAt } from "./metrics.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { opened } from "./time-filter.ts";

function binned(scope, all, key, width) {
  if (!key.unit) return { ...key, width };
  const unit = binnedUnit(key.unit, width);
  for (const message of ["The clocks of", "do not line up"]) allowRefusal(scope, message);
  if (key.unit === "HOUR" && all.some(({ dimension, part }) => dimension === key.dimension && part === "HourOfDay"))
    throw new Refusal("a bin holds several hours of the day");
  const rivals = all.filter((other) => other.dimension === key.dimension && other.unit in ELAPSED);
  const lengths = (other) => [lengthOf(unit), lengthOf(other.unit)].sort((left, right) => right - left);
  if (rivals.map(lengths).some(([long, short]) => long % short !== 0)) throw new Refusal("the bins do not line up");
  return { ...key, unit };
}

function topped(scope, keys, key, { count, by, args, where, direction = "DESC" }) {
  const { ageOf, via, ancestors: levels = [] } = scope.cube.dimensions[key.dimension];
  if (ageOf || (via && (key.unit || key.width))) throw new Refusal("its other values have no sound total");
  const ancestors = keys.filter(({ name }) => levels.includes(name));
  const cube = scope.cube.members ? { ...scope.cube, members: cubesWithRows(withKeys(scope, keys)) } : scope.cube;
  const ranked = [...ancestors, key];
  const isRanked = (time) => [...scope.keys, ...ranked].some((one) => timeOf(cube, one) === time);
  const ranking = { ...scope, cube, timesInQuery: scope.timesInQuery?.filter(isRanked) };
  valueAt(
    withKeys(
      ranking,
      ranked.map((one) => ({ ...one, value: null })),
    ),
    metricNamed(cube, { metric: by, args, where }),
  );
  const carried = (cube.metrics[by].metric?.move ?? cube.metrics[by].move)?.isBalance && cube.carriedAlong;
  const best = sorted(
    ranking,
    groupsOf({ ...ranking, where: carried ? withoutGaps(opened(scope.where, carried), carried) : scope.where }, ranked),
    [{ field: by, args, where, direction }],
  ).slice(0, count);
  return { ...key, top: { kept: new Set(best.map(identityOf)), ancestors, parents: scope.keys } };
}

/** A query's own keys under its `bins` and its `top`. */
export function mergedKeys(scope, plain, { bins = [], top = [] }) {
  const keys = plain.map((key) => {
    const asked = bins.find(({ dimension }) => dimension === key.name);
    return asked ? binned(scope, [...scope.keys, ...plain], key, asked.width) : key;
  });
  return keys.map((key) => {
    const asked = top.find(({ dimension }) => dimension === key.name);
    return asked ? topped(scope, keys, key, asked) : key;
  });
}

/** The best values were chosen inside a parent's row, so a settled cell must still be there. */
export function checkTops({ keys }) {
  if (keys.some(({ top }) => top?.parents.some((parent) => !keys.includes(parent))))
    throw new Refusal("a move leaves the parent of a top");
}
