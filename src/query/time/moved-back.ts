// The arithmetic of a `Shift`: where it takes a time, and whether it takes periods to periods.

import { Temporal } from "temporal-polyfill";
import { startOfPeriod } from "../../common/calendar.ts";
import { type Clock, lengthWithinDay, microseconds, timeAt } from "../../common/period-at.ts";
import { isWithinDay, PERIODS } from "../../common/periods.ts";
import type { Shift } from "../resolved/cell.ts";
import { type Key, unitOf } from "../resolved/key.ts";

/** The first day of a year's first week, which is the one that holds 4 January. */
function firstWeekOf(year: number, { calendar }: Clock): Temporal.PlainDate {
  return startOfPeriod(new Temporal.PlainDate(year, 1, 4).toZonedDateTime("UTC"), "WEEK", calendar).toPlainDate();
}

/** The same weekday of the week with the same number. A day of a missing week 53 becomes the end of that year. */
function yearsOfWeeksBack(time: Temporal.ZonedDateTime, years: number, clock: Clock): Temporal.PlainDateTime {
  const { year } = startOfPeriod(time, "WEEK", clock.calendar).toPlainDate().add({ days: 3 });
  const day = firstWeekOf(year - years, clock).add(time.toPlainDate().since(firstWeekOf(year, clock)));
  const end = firstWeekOf(year - years + 1, clock);
  return Temporal.PlainDate.compare(day, end) < 0 ? day.toPlainDateTime(time.toPlainTime()) : end.toPlainDateTime();
}

function wallClockBack(time: Temporal.ZonedDateTime, shift: Shift, clock: Clock): Temporal.PlainDateTime {
  const { axis, unit, periods } = shift;
  if (axis === "WEEK" && unit === "YEAR") return yearsOfWeeksBack(time, periods, clock);
  const { months, days } = PERIODS[unit];
  if (!months) return time.toPlainDateTime().subtract({ days: days * periods });
  const earlier = time.toPlainDateTime().subtract({ months: months * periods });
  return earlier.day === time.day ? earlier : earlier.toPlainDate().add({ days: 1 }).toPlainDateTime();
}

/** Shifts a time. One that does not exist becomes the next that does: 30 February is 1 March, and a skipped hour its end. */
export function movedBack(bound: bigint, shift: Shift, clock: Clock): bigint {
  if (isWithinDay(shift.unit)) return bound - BigInt(shift.periods) * lengthWithinDay(shift.unit);
  const time = timeAt(bound, clock);
  // A day whose midnight is skipped starts at 01:00, and that bound still stands for the start of a day.
  const startsDay = time.equals(time.startOfDay());
  const own = startsDay ? time.toPlainDate().toZonedDateTime("UTC") : time;
  const wall = wallClockBack(own, shift, clock);
  const moved = wall.toZonedDateTime(time.timeZoneId, { disambiguation: "earlier" });
  return microseconds(
    moved.toPlainDateTime().equals(wall) ? moved : (moved.getTimeZoneTransition("next") ?? moved),
    clock,
  );
}

/** True when the shift takes each period of its axis to a whole one. Three months do so for quarters, and two do not. */
export function shiftsWholePeriods({ axis, unit, periods }: Shift): boolean {
  const [own, shifted] = [PERIODS[axis], PERIODS[unit]];
  if (own.months) return shifted.months !== undefined && (shifted.months * periods) % own.months === 0;
  return axis === "WEEK" ? unit === "WEEK" || unit === "YEAR" : shifted.days >= own.days;
}

/** True when any number of the shift's unit takes the start of each `slice` period to the start of another. */
export function preservesPeriodStarts({ unit }: Shift, slice: Key): boolean {
  const [own, length] = [PERIODS[unitOf(slice)], PERIODS[unit]];
  if (own.months) return length.months !== undefined && length.months % own.months === 0;
  if (unitOf(slice) === "WEEK") return unit === "WEEK";
  // Where the clocks change by half an hour, an hour's start need not be a whole number of hours from another's.
  return length.days >= own.days && unitOf(slice) !== "HOUR";
}
