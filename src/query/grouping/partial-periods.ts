// `isPartial`: whether the filter or the clock cuts a row's period.

import { zonedTime } from "../../common/calendar.ts";
import { assertDefined } from "../../common/errors.ts";
import { microseconds } from "../../common/period-at.ts";
import { ALL_TIME, complementOf, intersectionOf, type Span } from "../../common/span.ts";
import { type Cell, ownCell } from "../resolved/cell.ts";
import { clockOf, finestPeriod, type Key, timeOfPeriod } from "../resolved/key.ts";
import { calendarAxis, calendarRange } from "../time/calendar-moves.ts";
import { roundedUp } from "../time/moved-filters.ts";
import { type Frame, timeFilterOf } from "./frame.ts";

/** The shortest grouped period of one time. The bounds of a table's period are those of `cell`. */
export interface WatchedPeriod {
  readonly key: Key;
  readonly cell?: Cell;
  /** The times that the filter leaves out. */
  readonly hidden: readonly Span[];
  readonly now: bigint;
}

export function watchedPeriods(frame: Frame): WatchedPeriod[] {
  const { context, cube, keys, rowCubes } = frame;
  return [...new Set(keys.flatMap((key) => timeOfPeriod(key) ?? []))].map((time) => {
    const usual = finestPeriod(keys, time);
    const filter = assertDefined([...rowCubes.values()][0], "a cube's filter");
    const axis = usual ? undefined : calendarAxis(keys, time, "isPartial");
    const range = axis && calendarRange(cube, filter, axis, { days: ALL_TIME });
    const key = assertDefined(usual ?? range?.slice, "a period");
    return {
      key,
      cell: range && { ...ownCell([], filter), range },
      hidden: complementOf(roundedUp(timeFilterOf(frame, time), key)),
      now: microseconds(zonedTime(context.inputs.now(), key.calendar.zone), clockOf(key)),
    };
  });
}

export function isCut({ hidden, now }: WatchedPeriod, from: bigint, to: bigint): boolean {
  return (now >= from && now < to) || intersectionOf([hidden, [{ from, to }]]).length > 0;
}
