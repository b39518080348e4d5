// Moves a time back as a comparison with an earlier period does.
import { Temporal } from "temporal-polyfill";
import { startOfPeriod } from "../../common/calendar.ts";
import { type Clock, lengthWithinDay, microseconds, timeAt } from "../../common/period-at.ts";
import type { TimeUnit } from "../../common/periods.ts";
import { isWithinDay, PERIODS } from "../../common/periods.ts";

/** From a row's period of the unit `axis`, back by `periods` of `unit`. */
export interface Shift {
  readonly axis: TimeUnit;
  readonly unit: TimeUnit;
  readonly periods: number;
}

/** The first day of a year's first week, which is the one that holds 4 January. */
function firstWeekOf(year: number, { calendar }: Clock): Temporal.PlainDate {
  return startOfPeriod(new Temporal.PlainDate(year, 1, 4).toZonedDateTime("UTC"), "WEEK", calendar).toPlainDate();
}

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

/** A time that does not exist there becomes the next that does: 30 February is 1 March, and a skipped hour its end. */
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
