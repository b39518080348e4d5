import type { TimeUnit } from "../model/types.ts";
import { isWithinDay, periodsLater, startOfPeriod, zonedTime } from "./calendar.ts";
import type { Calendar } from "./context.ts";
import { microseconds } from "./time-span.ts";

export interface PeriodAt {
  /** As the facts count time. */
  readonly start: bigint;
  readonly end: bigint;
  /** The start as the period's key counts it: a day or longer is a date, with no zone. */
  readonly key: bigint;
}

/** The period that holds a time. */
export function periodAt(time: bigint, unit: TimeUnit, clock: { calendar: Calendar; zoned: boolean }): PeriodAt {
  const { calendar, zoned } = clock;
  const milliseconds = Number((time - (((time % 1000n) + 1000n) % 1000n)) / 1000n);
  const start = startOfPeriod(zonedTime(milliseconds, zoned ? calendar.zone : "UTC"), unit, calendar);
  return {
    start: microseconds(start, clock),
    end: microseconds(periodsLater(start, unit, 1), clock),
    key: microseconds(isWithinDay(unit) ? start : start.toPlainDate().toZonedDateTime("UTC"), clock),
  };
}
