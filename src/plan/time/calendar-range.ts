// The range of days that a move along a table's calendar leads to. Periods are counted by their places in an array of their starts.
import type { Span } from "../../common/span.ts";
import { typeNamed } from "../../model/value-type.ts";
import { type CalendarPlace, type CalendarRange, type CalendarStep, grainOf } from "../../query/resolved/cell.ts";
import type { Key } from "../../query/resolved/key.ts";
import { cast, column, number, op } from "../build.ts";
import type { Expr, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { calendarBounds, startColumn } from "../tables/calendar-rows.ts";
import { grained, momentOnClock, type RowKeys } from "./time-bounds.ts";

const [DATE, TIMESTAMP] = [typeNamed("date"), typeNamed("timestamp")];

/** A key's value on each row of `calendarDays`. */
export function keyOfCalendarDay(days: Table, key: Key): Expr {
  const { period } = key.attribute.dimension;
  return period
    ? column(days, startColumn(period.unit))
    : grained({ of: column(days, "day"), type: DATE, calendar: key.calendar }, grainOf(key));
}

/** Counts the periods of one unit. A day is its own place. */
interface Counter {
  placeOf(day: Expr): Expr;
  /** NULL outside the calendar. */
  startAt(place: Expr, later?: number): Expr;
}

function plus(of: Expr, count = 0): Expr {
  return count === 0 ? of : op("add", of, number(count));
}

function counterOf(planning: PlanContext, { axis }: CalendarPlace, unit: CalendarStep): Counter {
  if (unit === "DAY") return { placeOf: (day) => day, startAt: plus };
  const bounds = (): Expr => calendarBounds(planning, axis.calendar, unit);
  return {
    placeOf: (day) => {
      const place = (): Expr => op("placeAmong", day, bounds());
      // The last bound starts no period.
      return op("case", op("isNotNull", op("itemAt", bounds(), plus(place(), 1))), place());
    },
    startAt: (place, later) => op("itemAt", bounds(), plus(place, later)),
  };
}

/** The place of the period that the shift leads to. A year back from a week is the week with the same number, if that year has one. */
function shiftedPlace(planning: PlanContext, place: CalendarPlace, start: Expr): Expr {
  const { axis, shift } = place;
  const own = counterOf(planning, place, axis.unit);
  if (!shift || shift.unit === axis.unit) return plus(own.placeOf(start), -(shift?.periods ?? 0));
  const longer = counterOf(planning, place, shift.unit);
  const around = (later: number): Expr => own.placeOf(longer.startAt(longer.placeOf(start), later));
  const found = op("add", around(-shift.periods), op("subtract", own.placeOf(start), around(0)));
  return op("case", op("less", found, around(1 - shift.periods)), found);
}

function coveredDay(side: "from" | "to", period: { from: Expr; to: Expr }, spans: readonly Span[]): Expr {
  const covered: Expr = {
    kind: "coveredEnd",
    side,
    from: cast(period.from, TIMESTAMP),
    to: cast(period.to, TIMESTAMP),
    spans,
    type: TIMESTAMP,
  };
  return cast(covered, DATE);
}

export function calendarRangeBounds(
  planning: PlanContext,
  row: RowKeys,
  { place, slice }: CalendarRange,
): { from?: Expr; to: Expr } {
  const { axis, days, shift, total } = place;
  const counter = counterOf(planning, place, axis.unit);
  const own = { from: row(axis.key), to: counter.startAt(counter.placeOf(row(axis.key)), 1) };
  const at = shiftedPlace(planning, place, own.from);
  const whole = shift ? { from: counter.startAt(at), to: counter.startAt(at, 1) } : own;
  // A span that reaches its period's end is compared with all the rest of the earlier one.
  const spanned = (side: "from" | "to"): Expr => {
    if (shift && !shift.isSame) return whole[side];
    const day = coveredDay(side, own, days);
    if (!shift) return day;
    const asFarIn = op("least", whole.to, op("add", whole.from, op("subtract", day, own.from)));
    return op("case", op("equal", day, own.to), whole.to, op("isNotNull", day), asFarIn);
  };
  const end = spanned(total?.kind === "cumulative" && total.isOpening ? "from" : "to");
  const to = momentOnClock(op("case", op("less", whole.from, whole.to), end), slice);
  const startingAt = (day: Expr): { from: Expr; to: Expr } => ({ from: momentOnClock(day, slice), to });
  if (!total) return startingAt(spanned("from"));
  if (total.kind !== "cumulative") {
    if (total.kind === "days") return startingAt(plus(end, -total.count));
    const first = plus(at, 1 - total.count);
    return startingAt(counter.startAt(axis.unit === "DAY" ? first : op("greatest", number(1), first)));
  }
  if (!total.reset) return { to };
  const resets = counterOf(planning, place, total.reset);
  return startingAt(resets.startAt(resets.placeOf(whole.from)));
}
