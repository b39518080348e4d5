import { present } from "../model/errors.ts";
import type { Rollup, RollupKey } from "../model/types.ts";
import { isWithinDay, startOfPeriod, zonedTime } from "./calendar.ts";
import type { Calendar } from "./context.ts";
import { calendarFor, isZoned } from "./cube-filter.ts";
import { type Key, keysOf } from "./key.ts";
import { microseconds } from "./time-span.ts";

/** A rollup's weeks start on Monday. */
export function rollupCalendar({ zone }: Rollup, { attribute }: RollupKey): Calendar {
  return calendarFor({ zone, weekStart: 1, fiscalYearStart: 1 }, attribute.dimension);
}

export function keyOfRollup(rollup: Rollup, stored: RollupKey): Key {
  return present(keysOf(stored.attribute, rollupCalendar(rollup, stored))[stored.index], "a rollup's key");
}

/** The start of the stored period that holds a time: as the facts count it, and as the stored column does. */
export function storedPeriodAt(rollup: Rollup, stored: RollupKey, time: bigint): { start: bigint; stored: bigint } {
  const unit = present(stored.attribute.unit, "a period");
  const [calendar, zoned] = [rollupCalendar(rollup, stored), isZoned(stored.attribute.dimension)];
  const milliseconds = Number((time - (((time % 1000n) + 1000n) % 1000n)) / 1000n);
  const start = startOfPeriod(zonedTime(milliseconds, zoned ? calendar.zone : "UTC"), unit, calendar);
  const day = start.toPlainDate().toZonedDateTime("UTC");
  return {
    start: microseconds(start, { calendar, zoned }),
    stored: microseconds(isWithinDay(unit) ? start : day, { calendar, zoned }),
  };
}
