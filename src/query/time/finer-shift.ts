// A shift by less than the row's period: March, five days back, is 25 February to 26 March.

import { badInput } from "../../common/errors.ts";
import { allOf } from "../../common/logic.ts";
import { periodAt } from "../../common/period-at.ts";
import { ALL_TIME, hullOf, MICROSECONDS_PER_DAY, type Span } from "../../common/span.ts";
import type { FactCube } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import type { Shift } from "../resolved/cell.ts";
import { type Cell, keeping, ownKey, refiltered } from "../resolved/cell.ts";
import { clockOf, type Key, nestsIn, periodKey, unitOf } from "../resolved/key.ts";
import { withoutEnd, withoutStart } from "./coverage.ts";
import { keepsStarts, movedBack } from "./moved-back.ts";
import { asStored, boundsMoved, scanLimit } from "./moved-filters.ts";
import type { Prior } from "./moving-cell.ts";
import { checkOneRange, timeOf } from "./moving-cell.ts";

/** `isAlone` is false if it is combined with another move along this time, or if its period has been ungrouped. */
export function finerCell(cell: Cell, facts: FactCube, move: Prior, isAlone: boolean, shown: readonly Span[]): Cell {
  const { axis, followers, id, span } = move;
  const back: Shift = { ...move.shift, axis: "DAY" };
  if (!isAlone)
    throw badInput(
      `Going back ${back.periods} ${back.unit} does not land on a whole ${unitOf(axis)}, so it cannot be combined with another move through time or a share. Use a whole number of periods.`,
    );
  checkOneRange(cell);
  const [time, clock] = [timeOf(move), clockOf(axis)];
  const opened = (filter: Condition): Condition => withoutEnd(withoutStart(filter, time, id), time, id);
  const moved = refiltered(cell, span === "SAME" ? (filter) => boundsMoved(filter, { ...move, shift: back }) : opened);
  const across = span === "SAME" ? followers.filter((key) => key.attribute.unit && !nestsIn(axis, key)) : [];
  const { from, to } = hullOf(axis.inherited || span === "SAME" ? ALL_TIME : asStored(shown, axis));
  const spared = (bound: bigint, days: bigint): bigint =>
    periodAt(movedBack(bound, back, clock) + days * MICROSECONDS_PER_DAY, "DAY", clock).start;
  const limit = {
    from: from === undefined ? undefined : spared(periodAt(from, unitOf(axis), clock).start, -2n),
    to: to === undefined ? undefined : spared(periodAt(to, unitOf(axis), clock).end, 3n),
  };
  const slices = (["MONTH", "DAY", "MINUTE"] as const).map((unit) => periodKey(axis, unit));
  const fits = (slice: Key): boolean => nestsIn(slice, axis) && keepsStarts(back, slice);
  return {
    ...keeping(moved, (key) => key !== axis && !followers.includes(key)),
    filter: allOf([moved.filter, ...(from === undefined && to === undefined ? [] : [scanLimit(facts, axis, limit)])]),
    range: {
      span: {
        period: ownKey(axis),
        cut: across.length > 0 ? { own: ownKey(axis), by: across.map(ownKey) } : undefined,
        coverage: ALL_TIME,
      },
      start: { kind: "span" },
      back,
      slice: slices.find(fits) ?? periodKey(axis),
    },
  };
}
