// What a filter says about one time dimension, and the two ways in which moves change that.
import { canHold, rewritten, testsIn, timeTest } from "./filter.ts";
import { ALWAYS, complement, hasStart, intersection, NEVER, union } from "./time-set.ts";
import { MINUTE, modulo } from "./zone.ts";

const isOn = (dimension) => (node) => node.times && node.key.dimension === dimension;

/** The times at which a fact could pass, going by the tests of the dimension itself. */
export function exactTimes(filter, dimension, positive = true) {
  const each = (list) => list.map((inner) => exactTimes(inner, dimension, positive));
  if (filter.not) return complement(exactTimes(filter.not, dimension, !positive));
  if (filter.and) return intersection(...each(filter.and));
  if (filter.or) return union(...each(filter.or));
  return isOn(dimension)(filter) ? filter.times : positive ? ALWAYS : NEVER;
}

/** Opens each range at its start. What is excluded stays so, unless it reaches back without end. */
export function opened(filter, dimension) {
  if (!hasStart(exactTimes(filter, dimension))) return filter;
  const isOnlyTime = (node) =>
    testsIn(node).length > 0 &&
    testsIn(node).every(isOn(dimension)) &&
    testsIn(node, { underNot: false }).length === testsIn(node).length;
  const withTimes = (node, times) => timeTest(dimension, { times, nulls: canHold(node, (test) => test.holds(null)) });
  const exclusion = (node) =>
    withTimes(
      node,
      exactTimes(node, dimension).filter(([start, end]) => start > -Infinity || end === Infinity),
    );
  const open = (node, positive) => {
    if (isOn(dimension)(node))
      return positive ? withTimes(node, union(node.times.map(([, end]) => [-Infinity, end]))) : exclusion(node);
    if (positive || !node.and?.some(isOnlyTime)) return undefined;
    // The two ends of an excluded range may be written as two tests.
    const others = node.and.filter((inner) => !isOnlyTime(inner)).map((inner) => rewritten(inner, open, false));
    return { and: [exclusion({ and: node.and.filter(isOnlyTime) }), ...others] };
  };
  return rewritten(filter, open);
}

/** A date picker's end of 23:59:59.999 stands for the end of the day, as any end in a minute's last millisecond does. */
const roundedUp = (times) =>
  union(times.map(([start, end]) => [start, modulo(-end, MINUTE) <= 1000 ? end + modulo(-end, MINUTE) : end]));

/** The times of a filter, as moves and periods see them. */
export const timeFilter = (filter, dimension) => roundedUp(exactTimes(filter, dimension));

export const withBoundsMoved = (filter, dimension, move) =>
  rewritten(filter, (node) =>
    isOn(dimension)(node)
      ? timeTest(dimension, {
          times: union(roundedUp(node.times).map((range) => range.map(move))),
          nulls: node.holds(null),
        })
      : undefined,
  );

/** The filter with time running backwards. */
function mirrored(filter, dimension) {
  const flipped = (times) => union(times.map(([start, end]) => [-end, -start]));
  return rewritten(filter, (node) =>
    isOn(dimension)(node) ? timeTest(dimension, { times: flipped(node.times), nulls: node.holds(null) }) : undefined,
  );
}

export const openedAtEnd = (filter, dimension) => mirrored(opened(mirrored(filter, dimension), dimension), dimension);

/** A move that narrows a cell to some times. */
export const within = (along, times) => ({ kind: "where", filter: timeTest(along, { times }) });

/** A cell's moves without those that `isEnded`, each of which has changed the metrics' own filters around it. */
export function movesWithout({ moves }, isEnded, apply) {
  return moves.flatMap((move, index) => {
    if (isEnded(move)) return [];
    return move.filter ? { ...move, filter: moves.slice(index).filter(isEnded).reduce(apply, move.filter) } : move;
  });
}
