// "Readings and floats": a balance is where each thing's latest reading puts it.
import { chosen } from "./aggregates.ts";
import { filtersOf } from "./cell.ts";
import { factsOf } from "./facts.ts";
import { canHold, filterOf, testsIn, timeTest } from "./filter.ts";
import { allowRefusal, Refusal } from "./refusal.ts";
import { exactTimes } from "./time-filter.ts";
import { settled } from "./time-moves.ts";
import { hullOf } from "./time-set.ts";

/** The parts of a filter that must all hold. */
function partsOf(filter, positive = true) {
  if (filter.not) return partsOf(filter.not, !positive);
  const inner = filter.and ?? filter.or;
  if (inner && (inner.length === 1 || Boolean(filter.and) === positive))
    return inner.flatMap((one) => partsOf(one, positive));
  return [positive ? filter : { not: filter }];
}

const isOn = (along) => (part) => testsIn(part).length > 0 && testsIn(part).every(({ key }) => key.dimension === along);

export function hasGaps(where, along) {
  const own = { and: partsOf(where).filter(isOn(along)) };
  return exactTimes(own, along).length > 1 || testsIn(own).some(({ key }) => key.part);
}

function untilEnd(filter, along) {
  const [, end] = hullOf(exactTimes(filter, along));
  const ranges = partsOf(filter).filter((part) => isOn(along)(part) && testsIn(part).every(({ times }) => times));
  const nulls = end === Infinity && canHold({ and: ranges }, (test) => test.holds(null));
  return timeTest(along, { times: [[-Infinity, end]], nulls });
}

/** Of the query's tests of the time, only their end is left. */
export function withoutGaps(where, along) {
  if (!hasGaps(where, along) || exactTimes(where, along).length === 0) return where;
  return { and: [...partsOf(where).filter((part) => !isOn(along)(part)), untilEnd(where, along)] };
}

/** A cell as a balance reads it, settled and with its own `where`. Null in a total that has only a part of the time. */
export function carriedCell(moving, { along, where }) {
  const cell = settled(moving);
  const isMixed = (part) => testsIn(part).some(({ key }) => key.dimension === along) && !isOn(along)(part);
  // Cuboid drops the tests that always or never hold, and may then find no mixture.
  if (partsOf(moving.where).some(isMixed)) allowRefusal(cell, "its filter cannot mix");
  if (cell.keys.some(({ dimension, part }) => part && dimension === along)) {
    if (cell.isTotal) return null;
    throw new Refusal("a balance is at one moment");
  }
  const own = { kind: "where", filter: filterOf(cell.cube, cell.context, where) };
  return { ...cell, where: withoutGaps(cell.where, along), moves: [...cell.moves, own] };
}

/** Each thing's latest reading, whatever the cell's keys and its other filters say of it. */
export function latestReadings(cell, { of, over, along, where }) {
  const whole = { and: filtersOf(cell) };
  const [, end] = hullOf(exactTimes(whole, along));
  const ended = end < Infinity ? [untilEnd(whole, along)] : [];
  const kept = { and: [filterOf(cell.cube, cell.context, where), ...partsOf(whole).filter(isOn(along)), ...ended] };
  const readings = factsOf({ ...cell, keys: [], moves: [], where: kept });
  return [...new Set(readings.map(of))].map((thing) =>
    chosen(
      "last",
      readings.filter((one) => of(one) === thing),
      over,
    ),
  );
}
