// A shift by less than the row's period: March, five days back, is 25 February to 26 March.

import { badInput } from "../../common/errors.ts";
import { allOf } from "../../common/logic.ts";
import { periodAt } from "../../common/period-at.ts";
import { ALL_TIME, hullOf, MICROSECONDS_PER_DAY, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import { type Cell, keepKeys, mapFilters, ownKey, type Shift } from "../resolved/cell.ts";
import { clockOf, type Key, nestsIn, periodKey, unitOf } from "../resolved/key.ts";
import { withoutEnd, withoutStart } from "./coverage.ts";
import { movedBack, preservesPeriodStarts } from "./moved-back.ts";
import { boundsMoved, roundedUp, scanLimit } from "./moved-filters.ts";
import { checkOneRange, type PriorMove, timeOf } from "./moving-cell.ts";

/**
 * Replaces the row's period with a range of time, since the shifted cell is no period. `isAlone` is false if there is
 * another move along this time, or if the move's period has been ungrouped.
 */
export function resolveFinerShift(
  cell: Cell,
  facts: FactCube,
  move: PriorMove,
  isAlone: boolean,
  timeFilter: readonly Span[],
): Cell {
  const { axis, followers, id, span } = move;
  const back: Shift = { ...move.shift, axis: "DAY" };
  if (!isAlone)
    throw badInput(
      `Going back ${back.periods} ${back.unit} does not land on a whole ${unitOf(axis)}, so it cannot be combined with another move through time or a share. Use a whole number of periods.`,
    );
  checkOneRange(cell);
  const [time, clock] = [timeOf(move), clockOf(axis)];
  const opened = (filter: Condition): Condition => withoutEnd(withoutStart(filter, time, id), time, id);
  const moved = mapFilters(cell, span === "SAME" ? (filter) => boundsMoved(filter, { ...move, shift: back }) : opened);
  const straddledKeys = span === "SAME" ? followers.filter((key) => key.attribute.unit && !nestsIn(axis, key)) : [];
  const { from, to } = hullOf(axis.inherited || span === "SAME" ? ALL_TIME : roundedUp(timeFilter, axis));
  // The scan's limits are a few days wide of the mark, which is safe since the range itself chooses the facts.
  const dayWithMargin = (bound: bigint, days: bigint): bigint =>
    periodAt(movedBack(bound, back, clock) + days * MICROSECONDS_PER_DAY, "DAY", clock).start;
  const limit = {
    from: from === undefined ? undefined : dayWithMargin(periodAt(from, unitOf(axis), clock).start, -2n),
    to: to === undefined ? undefined : dayWithMargin(periodAt(to, unitOf(axis), clock).end, 3n),
  };
  const slices = (["MONTH", "DAY", "MINUTE"] as const).map((unit) => periodKey(axis, unit));
  const fits = (slice: Key): boolean => nestsIn(slice, axis) && preservesPeriodStarts(back, slice);
  return {
    ...keepKeys(moved, (key) => key !== axis && !followers.includes(key)),
    filter: allOf([moved.filter, ...(from === undefined && to === undefined ? [] : [scanLimit(facts, axis, limit)])]),
    range: {
      span: {
        period: ownKey(axis),
        cut: straddledKeys.length > 0 ? { own: ownKey(axis), by: straddledKeys.map(ownKey) } : undefined,
        coverage: ALL_TIME,
      },
      start: { kind: "span" },
      back,
      slice: slices.find(fits) ?? periodKey(axis),
    },
  };
}
