// Moves along the periods of a calendar in a table. Each leads to a range of days, which the database looks up for each row.

import type { Calendar } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { periodAt, startsPeriod } from "../../common/period-at.ts";
import { CALENDAR_UNITS, PERIODS, type TimeUnit } from "../../common/periods.ts";
import { boundsOf, MICROSECONDS_PER_DAY, type Span, unionOf } from "../../common/span.ts";
import type { Cube, Dimension, FactCube } from "../../model/types.ts";
import type { Condition } from "../filter/condition.ts";
import {
  type CalendarAxis,
  type CalendarPlace,
  type CalendarRange,
  type CalendarShift,
  type CalendarStep,
  type CalendarTotal,
  type Cell,
  keepKeys,
  keysIn,
} from "../resolved/cell.ts";
import { clockOf, followsAxis, isOfTime, type Key, periodKey, timeKey } from "../resolved/key.ts";
import { withoutEnd, withoutStart } from "./coverage.ts";
import { periodsOf, runningTotalOf, spanAsked, unitAsked } from "./move-arguments.ts";
import { roundedUp } from "./moved-filters.ts";
import {
  type CalendarMove,
  checkOneRange,
  type MovingCell,
  markedForMove,
  startsAtFilter,
  type TimeMove,
  totalInsideTotal,
} from "./moving-cell.ts";

function dayKey(cube: Cube, time: string, calendar: Calendar): Key {
  return periodKey(timeKey(cube, time, calendar), "DAY");
}

/** The dates on which some of these times lie. */
export function daysTouching(spans: readonly Span[], cube: Cube, time: string, calendar: Calendar): Span[] {
  const day = dayKey(cube, time, calendar);
  const dateOf = (moment: bigint): bigint => periodAt(moment, "DAY", clockOf(day)).key;
  return unionOf(
    roundedUp(spans, day).map(({ from, to }) => ({
      from: from === undefined ? undefined : dateOf(from),
      to: to === undefined ? undefined : dateOf(to - 1n) + MICROSECONDS_PER_DAY,
    })),
  );
}

function isShorter(left: CalendarStep, right: CalendarStep): boolean {
  return PERIODS[left].days < PERIODS[right].days;
}

/** The grouped periods of a time's calendar table, from the shortest. */
function calendarKeys(keys: readonly Key[], time: string): { key: Key; period: NonNullable<Dimension["period"]> }[] {
  return keys
    .flatMap((key) =>
      key.attribute.dimension.period?.time === time && !key.isOtherFlag
        ? [{ key, period: key.attribute.dimension.period }]
        : [],
    )
    .sort((left, right) => PERIODS[left.period.unit].days - PERIODS[right.period.unit].days);
}

/** The axis of a calendar move. Undefined unless a period of the time's calendar table is grouped. */
export function calendarAxis(keys: readonly Key[], time: string, use: string): CalendarAxis | undefined {
  const [finest] = calendarKeys(keys, time);
  if (!finest) return undefined;
  const { calendar, unit } = finest.period;
  const usual = keys.filter((key) => isOfTime(key, time) && key.attribute.unit);
  const rival = usual.find(({ attribute }) => attribute.unit !== "DAY");
  if (rival)
    throw badInput(
      `${use} cannot go by both ${rival.attribute.name} and ${finest.key.attribute.name}, which are of two calendars. Leave one out.`,
    );
  const day = usual.at(-1);
  return day ? { calendar, time, key: day, unit: "DAY" } : { calendar, time, key: finest.key, unit };
}

/** Returns the unit if the calendar has such periods, and each of them holds the row's period whole. */
function stepFor({ calendar, unit: own }: CalendarAxis, unit: TimeUnit): CalendarStep | undefined {
  const found = unit === "DAY" ? unit : CALENDAR_UNITS.find((one) => one === unit && calendar.periods.has(one));
  return found && !isShorter(found, own) ? found : undefined;
}

/** Returns the move with its arguments checked, or undefined if its unit does not fit the calendar. */
function checkedOnCalendar(
  move: TimeMove,
  axis: CalendarAxis,
): { shift: CalendarShift } | { total: CalendarTotal } | undefined {
  const asked = unitAsked(move);
  if (move.kind === "cumulative") {
    const reset = asked && stepFor(axis, asked);
    return reset === "DAY" || (asked && !reset) ? undefined : { total: { ...runningTotalOf(move), reset } };
  }
  const count = periodsOf(move, PERIODS[asked ?? axis.unit].days);
  if (move.kind === "prior") {
    const unit = stepFor(axis, asked ?? axis.unit);
    return unit && { shift: { unit, periods: count, isSame: spanAsked(move) === "SAME" } };
  }
  if (!asked) return { total: { kind: "periods", count } };
  return asked === "DAY" || asked === "WEEK"
    ? { total: { kind: "days", count: count * PERIODS[asked].days } }
    : undefined;
}

/** Returns undefined in a subtotal whose period is too long for the move. */
export function addCalendarMove(
  cell: MovingCell,
  axis: CalendarAxis,
  asked: TimeMove,
  isTotal: boolean,
): MovingCell | undefined {
  const own = checkedOnCalendar(asked, axis);
  if (!own && isTotal) return undefined;
  if (!own) {
    const fix =
      asked.kind === "trailing"
        ? "Use DAY or WEEK, or no unit"
        : "Use one of that calendar's periods that holds it whole";
    throw badInput(`${asked.kind} cannot go by ${unitAsked(asked)} from ${axis.key.attribute.name}. ${fix}.`);
  }
  if ("total" in own && cell.calendarMoves.some((move) => "total" in move)) throw totalInsideTotal();
  const isInsideRun =
    "shift" in own &&
    own.shift.isSame &&
    cell.calendarMoves.some((move) => "total" in move && move.total.kind === "cumulative");
  if (
    isInsideRun ||
    cell.calendarMoves.some((move) => move.axis.key !== axis.key || ("shift" in move && "shift" in own))
  )
    throw badInput(
      `On the calendar ${axis.calendar.name}, a metric can go back once, and a growth cannot be inside a running total. Add the periods up in one prior, or take the growth of the total.`,
    );
  const id = Symbol(asked.kind);
  return { ...markedForMove(cell, id), calendarMoves: [...cell.calendarMoves, { ...own, id, axis }] };
}

/** The range of days of the row's own period, after the shift and the total in `place` if it has any. */
export function calendarRange(
  cube: Cube,
  filter: Condition,
  axis: CalendarAxis,
  place: Omit<CalendarPlace, "axis">,
): CalendarRange {
  const tested = atomsOf(filter).map(({ dimension }) => cube.dimensions.get(dimension ?? ""));
  const cutting = tested.find(
    (dimension) => dimension?.period?.time === axis.time && isShorter(dimension.period.unit, axis.unit),
  );
  if (cutting)
    throw badInput(
      `The filter on ${cutting.name} may cut the periods of ${axis.key.attribute.name}. Filter ${axis.time} by dates instead.`,
    );
  const hasStart = place.total?.kind !== "cumulative" || place.total.reset !== undefined;
  const slice = dayKey(cube, axis.time, axis.key.calendar);
  return { place: { ...place, axis }, start: hasStart ? { kind: "span" } : { kind: "reset", periods: [] }, slice };
}

function checkCalendarMove(
  cell: Cell,
  facts: FactCube,
  { axis, id }: CalendarMove,
  isSame: boolean,
  timeFilter: readonly Span[],
): void {
  const { name } = axis.key.attribute;
  if (!keysIn(cell).includes(axis.key))
    throw badInput(`A share cannot ungroup ${name} after a move along it. Select the share on the row itself.`);
  const day = dayKey(facts, axis.time, axis.key.calendar);
  if (!boundsOf(roundedUp(timeFilter, day)).every((bound) => startsPeriod(bound, "DAY", clockOf(day))))
    throw badInput(`To move along ${name}, the filter on ${axis.time} has to take whole days. Use dates in it.`);
  if (
    isSame &&
    (timeFilter.length > 1 ||
      atomsOf(cell.narrow).some(
        (value) => value.laterMoves?.includes(id) && isOnTime(facts, axis.time, value.dimension),
      ))
  )
    throw badInput(`To compare the same span of ${name}, filter ${axis.time} by one range, in the query's own where.`);
}

/** True when `name` is the time dimension itself, or a period of its calendar table. */
export function isOnTime(cube: Cube, time: string, name = ""): boolean {
  return (cube.dimensions.get(name)?.period?.time ?? name) === time;
}

/** Replaces the keys of the calendar's periods with a range of days, and opens the filters. At most one move is a shift. */
export function resolveCalendarMoves(
  cell: Cell,
  facts: FactCube,
  moves: readonly CalendarMove[],
  timeFilter: (time: string) => readonly Span[],
): Cell {
  const [first] = moves;
  if (!first) return cell;
  const { axis } = first;
  const [shift] = moves.flatMap((move) => ("shift" in move ? move.shift : []));
  const [asked] = moves.flatMap((move) => ("total" in move ? move.total : []));
  for (const move of moves)
    checkCalendarMove(cell, facts, move, "shift" in move && move.shift.isSame, timeFilter(axis.time));
  checkOneRange(cell);
  const parent = calendarKeys(keysIn(cell), axis.time).find(({ key }) => key.inherited && key !== axis.key);
  const total =
    asked?.kind === "cumulative" && startsAtFilter(asked) && parent ? { ...asked, reset: parent.period.unit } : asked;
  const names = [...facts.dimensions.keys()].filter((name) => isOnTime(facts, axis.time, name));
  const opened = (filter: Condition, move: CalendarMove): Condition => {
    const isForward = "shift" in move && move.shift.periods < 0;
    if (!isForward && startsAtFilter(asked)) return filter;
    return names.reduce((sofar, name) => (isForward ? withoutEnd : withoutStart)(sofar, name, move.id), filter);
  };
  const days = daysTouching(timeFilter(axis.time), facts, axis.time, axis.key.calendar);
  const movesWith = (key: Key): boolean =>
    isOfTime(key, axis.time) && (!key.attribute.part || (axis.unit === "DAY" && followsAxis(key, axis.key)));
  return {
    ...keepKeys(cell, (key) => !movesWith(key)),
    filter: moves.reduce(opened, cell.filter),
    narrow: moves
      .filter((move) => !startsAtFilter(asked) && !("total" in move && move.total.kind === "cumulative"))
      .reduce(opened, cell.narrow),
    range: calendarRange(facts, cell.filter, axis, { days, shift, total }),
    movedAlong: [...cell.movedAlong, axis.time],
  };
}
