import type { Calendar } from "../common/calendar.ts";
import { assertDefined } from "../common/errors.ts";
import { type PeriodAt, periodAt } from "../common/period-at.ts";
import type { Rollup, RollupKey } from "../model/types.ts";
import { calendarFor, isZoned } from "./attributes.ts";
import { type Key, keysOf } from "./key.ts";

/** A rollup's weeks start on Monday. */
export function rollupCalendar({ zone }: Rollup, { attribute }: RollupKey): Calendar {
  return calendarFor({ zone, weekStart: 1, fiscalYearStart: 1 }, attribute.dimension);
}

export function keyOfRollup(rollup: Rollup, stored: RollupKey): Key {
  return assertDefined(keysOf(stored.attribute, rollupCalendar(rollup, stored))[stored.index], "a rollup's key");
}

/** The stored period that holds a time. */
export function storedPeriodAt(rollup: Rollup, stored: RollupKey, time: bigint): PeriodAt {
  const clock = { calendar: rollupCalendar(rollup, stored), zoned: isZoned(stored.attribute.dimension) };
  return periodAt(time, assertDefined(stored.attribute.unit, "a period"), clock);
}
