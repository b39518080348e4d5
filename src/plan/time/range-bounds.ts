// Where a row's span and a cell's range start and end, as values of the row's keys.
import { assertDefined } from "../../common/errors.ts";
import { isWithinDay, PERIODS } from "../../common/periods.ts";
import { boundsOf, hullOf } from "../../common/span.ts";
import { typeNamed } from "../../model/value-type.ts";
import { isZoned } from "../../query/attributes.ts";
import { grainOf, type PeriodRange, type RowSpan, type Shift, type TimeRange } from "../../query/resolved/cell.ts";
import { type Key, periodKey, unitOf } from "../../query/resolved/key.ts";
import { op, pairwise, value } from "../build.ts";
import type { Expr } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { calendarRangeBounds } from "./calendar-range.ts";
import {
  afterSteps,
  cellKeyValue,
  coveredMoment,
  grainOfPeriod,
  keyAt,
  momentOnClock,
  periodEnd,
  periodStart,
  periodsBack,
  type RowKeys,
  sharedTime,
} from "./time-bounds.ts";

/** The value where the row has a span, and else NULL. */
function ifSpanned(row: RowKeys, { needs, period }: RowSpan, of: Expr): Expr {
  if (!needs || (needs.coverage.length === 1 && boundsOf(needs.coverage).length === 0)) return of;
  return op(
    "case",
    op("isNotNull", coveredMoment("to", sharedTime(row, needs.periods), needs.coverage, period.key)),
    of,
  );
}

/** The span's period, as the other grouped periods cut it. */
function cutPeriod(row: RowKeys, { period, cut }: RowSpan): { from: Expr; to: Expr } {
  const { key } = period;
  const moved = cellKeyValue(row, period);
  if (!cut) return { from: periodStart(moved, key), to: periodEnd(moved, key) };
  const own = cellKeyValue(row, cut.own);
  const starts = [cut.own, ...cut.by].map((entry) => [cellKeyValue(row, entry), entry.key] as const);
  const shifts = period.steps.slice(cut.own.steps.length);
  // A week that a month cuts keeps its weekdays, and a quarter that a fiscal year cuts keeps its months.
  const back = (day: Expr): Expr => {
    if (shifts.length === 0) return day;
    return unitOf(key) === "WEEK" ? op("add", moved, op("subtract", day, own)) : afterSteps(day, key, shifts);
  };
  return {
    from: momentOnClock(back(op("greatest", ...starts.map(([start]) => start))), key),
    to: momentOnClock(back(op("least", ...starts.map(([start, other]) => periodsBack(start, other, -1)))), key),
  };
}

/** The same time of day on an earlier date. A date that its month lacks becomes the start of the next: 30 February is 1 March. */
function momentBack(moment: Expr, period: Key, { unit, periods }: Shift): Expr {
  if (isWithinDay(unit)) return op("add", moment, value(`${-periods} ${unit}`, typeNamed("interval")));
  const [key, month] = [periodKey(period, "DAY"), periodKey(period, "MONTH")];
  const day = keyAt(moment, key);
  const earlier = afterSteps(day, key, [{ step: "shift", axis: "DAY", unit, periods }]);
  const clock = isZoned(key.attribute.dimension)
    ? op("inZone", moment, value(key.calendar.zone, typeNamed("text")))
    : moment;
  // A day whose midnight is skipped starts at 01:00, and that moment still stands for the start of a day.
  const timeOfDay = op(
    "case",
    op("equal", moment, momentOnClock(day, key)),
    value("0", typeNamed("interval")),
    op("subtract", clock, day),
  );
  const { months } = PERIODS[unit];
  const wall = op("add", earlier, timeOfDay);
  return momentOnClock(
    months ? op("coalesce", wall, periodsBack(keyAt(moment, month), month, months * periods - 1)) : wall,
    key,
  );
}

function periodRangeBounds(row: RowKeys, { span, start, back, isOpening }: PeriodRange): { from?: Expr; to: Expr } {
  const { key } = span.period;
  const whole = cutPeriod(row, span);
  const side = isOpening ? "from" : "to";
  const isCut = span.coverage.length > 1 || hullOf(span.coverage)[side] !== undefined;
  const end = isCut ? op("coalesce", coveredMoment(side, whole, span.coverage, key), whole[side]) : whole[side];
  const moved = (moment: Expr): Expr => (back ? momentBack(moment, key, back) : moment);
  const to = ifSpanned(row, span, moved(end));
  if (start.kind === "span") return { from: moved(whole.from), to };
  if (start.kind === "length") return { from: momentBack(to, key, start.back), to };
  if (start.kind === "periods")
    return { from: periodStart(periodsBack(cellKeyValue(row, span.period), key, start.count - 1), key), to };
  const resets = start.periods.map((reset) => periodStart(keyAt(op("justBefore", to), reset), reset));
  return { from: resets.length > 0 ? op("greatest", ...resets) : undefined, to };
}

/** The moments at which a range starts, unless it has no start, and ends. */
export function rangeBounds(planning: PlanContext, row: RowKeys, range: TimeRange): { from?: Expr; to: Expr } {
  return "place" in range ? calendarRangeBounds(planning, row, range) : periodRangeBounds(row, range);
}

/** The last slice of a range, and its first unless that follows from the last. */
export function rangeSlices(planning: PlanContext, row: RowKeys, range: TimeRange): Expr[] {
  const { slice, start } = range;
  if (
    "span" in range &&
    slice.id === range.span.period.key.id &&
    start.kind !== "length" &&
    !range.back &&
    !range.isOpening
  )
    return [ifSpanned(row, range.span, cellKeyValue(row, range.span.period))];
  const { from, to } = rangeBounds(planning, row, range);
  const last = keyAt(op("justBefore", to), slice);
  return start.kind === "reset" ? [last] : [last, keyAt(assertDefined(from, "a range's start"), slice)];
}

/** The periods that a running total restarts with, as values that all the slices of one run share. */
export function runOf(of: Expr, { slice, start }: TimeRange): Expr[] {
  return (start.kind === "reset" ? start.periods : []).map((period) =>
    grainOfPeriod(of, { ...slice, calendar: period.calendar }, grainOf(period)),
  );
}

/** The conditions under which the slice `own` lies in the range whose `rangeSlices` are given. */
export function inRange(own: Expr, [last, first]: readonly Expr[], range: TimeRange): Expr[] {
  const end = assertDefined(last, "a range's end");
  const { start, slice } = range;
  const earliest = first ?? (start.kind === "periods" ? periodsBack(end, slice, start.count - 1) : undefined);
  return [
    op("atMost", own, end),
    ...(earliest ? [op("atLeast", own, earliest)] : []),
    ...pairwise("equal", runOf(own, range), runOf(end, range)),
  ];
}
