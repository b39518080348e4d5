// Which tests choose the readings that a balance carries, and which apply only to the latest of them.

import { badInput } from "../../common/errors.ts";
import { ALWAYS, allOf, atom, atomsOf, conjunctsOf, negated, without } from "../../common/logic.ts";
import { hullOf } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import { type Atom, type Condition, holdsOnNulls } from "../filter/condition.ts";
import { IS_NULL, within } from "../filter/predicate.ts";
import type { Cell } from "../resolved/cell.ts";
import { isOnTime } from "./calendar-moves.ts";
import { coverageOf, isTimeTest } from "./coverage.ts";

/** The parts that must all hold. "Neither March nor basic" has two. */
function partsOfFilter(filter: Condition): Condition[] {
  return conjunctsOf(filter).flatMap((part) =>
    part.logic === "not" && part.of.logic === "or" ? part.of.of.map(negated).flatMap(partsOfFilter) : [part],
  );
}

function isAllOn(part: Condition, isWanted: (test: Atom) => boolean): boolean {
  return atomsOf(part).length > 0 && atomsOf(part).every(isWanted);
}

function conjunctsOn(filter: Condition, isWanted: (test: Atom) => boolean): Condition[] {
  return partsOfFilter(filter).filter((part) => isAllOn(part, isWanted));
}

/** True when a filter leaves out times before its end, as "not March" and "weekdays" do. Its start does not count. */
export function hasGaps(filter: Condition, time: string): boolean {
  const own = allOf(conjunctsOn(filter, ({ dimension }) => dimension === time));
  return coverageOf(own, time).length > 1 || !atomsOf(own).every((test) => isTimeTest(test, time));
}

/** A test that keeps the times up to the filter's end. It repeats one of the filter's own, to be on the same clock. */
function untilEnd(filter: Condition, time: string): Condition {
  const test = atomsOf(filter).find((own) => isTimeTest(own, time));
  const { to } = hullOf(coverageOf(filter, time));
  if (!test || (to === undefined && holdsOnNulls(allOf(conjunctsOn(filter, (own) => isTimeTest(own, time))))))
    return ALWAYS;
  const predicate = to === undefined ? negated(IS_NULL) : within([{ to }]);
  return atom({ ...test, predicate, writtenAs: undefined, isScanLimit: undefined });
}

/** The filter with its gaps closed. They choose the rows to show, but Saturday's reading still holds on Monday. */
export function withoutGaps(filter: Condition, time: string): Condition {
  if (!hasGaps(filter, time) || coverageOf(filter, time).length === 0) return filter;
  const others = partsOfFilter(filter).filter((part) => !isAllOn(part, ({ dimension }) => dimension === time));
  return allOf([...others, untilEnd(filter, time)]);
}

/**
 * A balance needs one moment, and one filter for the things at that moment. False in a total that has lost its period
 * and kept a part of the time, where the balance is null.
 */
export function hasBalance(
  { readings, keys, filter }: Cell,
  facts: FactCube,
  asked: string,
  isTotal: boolean,
): boolean {
  if (!readings) return true;
  const { along } = readings;
  const isTime = ({ dimension }: Atom): boolean => isOnTime(facts, along, dimension);
  if (partsOfFilter(filter).some((part) => atomsOf(part).some(isTime) && !isAllOn(part, isTime)))
    throw badInput(
      `${asked} is a balance, so its filter cannot mix ${along} with other tests under "or" or "not". Ask for each range of time separately.`,
    );
  const part = keys.find(({ key: { attribute } }) => attribute.part && attribute.dimension.name === along);
  if (!part || isTotal) return !part;
  throw badInput(
    `${asked} is a balance at one moment, and ${part.key.attribute.name} names many. Also group by a period that decides it, such as ${along}Day or ${along}Month.`,
  );
}

/** Completes a balance's `readings`, which so far hold its own `where`, once its moves through time are resolved. */
export function resolveReadings(cell: Cell, facts: FactCube): Cell {
  if (!cell.readings) return cell;
  const { along } = cell.readings;
  // A scan's limit can lie inside a gap, and must not move back to that gap's start.
  const limits = conjunctsOn(cell.filter, ({ isScanLimit = false }) => isScanLimit);
  const asked = without(cell.filter, ({ isScanLimit = false }) => isScanLimit);
  const filter = hasGaps(asked, along) ? allOf([withoutGaps(asked, along), ...limits]) : cell.filter;
  const both = allOf([filter, cell.narrow]);
  const onTime = conjunctsOn(both, ({ dimension }) => isOnTime(facts, along, dimension));
  // In a metric's `where`, a test of the time can stand in an `or` beside others. It still ends the readings.
  const isEnded = hullOf(coverageOf(allOf(onTime), along)).to === hullOf(coverageOf(both, along)).to;
  const chosen = allOf([cell.readings.filter, ...onTime, isEnded ? ALWAYS : untilEnd(both, along)]);
  return { ...cell, filter, readings: { along, filter: chosen } };
}
