// From the filter on a date or timestamp to its predicate. Each operand is a span: `lte: "2024"` ends with that year.

import type { Calendar } from "../../common/calendar.ts";
import { badInput } from "../../common/errors.ts";
import { ALWAYS, allOf, anyOf, atomsOf, NEVER, negated } from "../../common/logic.ts";
import type { Clock } from "../../common/period-at.ts";
import { TIME_UNITS, type TimeUnit } from "../../common/periods.ts";
import { boundsOf, clockText, intersectionOf, MICROSECONDS_PER_DAY, type Span } from "../../common/span.ts";
import { timeZoneNamed } from "../../common/time-zone.ts";
import type { Attribute, Where } from "../../model/types.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { booleanInput, boundsInput, choiceInput, integerInput, listInput, objectInput, refuseNull } from "../input.ts";
import { type OperatorOn, operatorsOn } from "./operators.ts";
import { IS_NULL, type Predicate, within } from "./predicate.ts";
import { parseSpan, relativeSpan } from "./time-span.ts";

type TimeOperator = OperatorOn<"date">;

/** The calendar of one filter, which may name a zone of its own. */
export function filterCalendar({ calendar }: Context, filter: Where): Calendar {
  return filter.timeZone === undefined || filter.timeZone === null
    ? calendar
    : { ...calendar, zone: timeZoneNamed(filter.timeZone) };
}

/** The one span that a bounding operator stands for. Undefined for the operators that test membership. */
function boundOf(
  context: Context,
  clock: Clock,
  operator: TimeOperator,
  operand: unknown,
  name: string,
): Span | undefined {
  const span = (value: unknown = operand): Required<Span> => parseSpan(value, name, clock);
  switch (operator) {
    case "gte":
      return { from: span().from };
    case "gt":
      return { from: span().to };
    case "lt":
      return { to: span().from };
    case "lte":
      return { to: span().to };
    case "between": {
      const [low = null, high = null] = boundsInput(context, operand, name);
      return { from: span(low).from, to: span(high).to };
    }
    case "current":
      return relativeSpan(context.inputs.now(), choiceInput(operand, name, TIME_UNITS), [0, 1], clock);
    case "toDate": {
      const current = (unit: TimeUnit): Required<Span> => relativeSpan(context.inputs.now(), unit, [0, 1], clock);
      return { from: current(choiceInput(operand, name, TIME_UNITS)).from, to: current("DAY").to };
    }
    case "last": {
      const { count, unit } = objectInput(operand, name);
      const back = integerInput(count, `${name}.count`, 0, 100_000);
      return relativeSpan(context.inputs.now(), choiceInput(unit, `${name}.unit`, TIME_UNITS), [-back, 0], clock);
    }
    case "eq":
    case "ne":
    case "in":
    case "notIn":
    case "isNull":
    case "timeZone":
      return undefined;
  }
}

function membership(context: Context, clock: Clock, operator: string, operand: unknown, name: string): Predicate {
  if (operator === "isNull") return booleanInput(operand, name) ? IS_NULL : negated(IS_NULL);
  const items = operator === "eq" || operator === "ne" ? [operand] : listInput(context, operand, name);
  const spans = items.filter((item) => item !== null).map((item) => parseSpan(item, name, clock));
  const inside = anyOf([within(spans), items.includes(null) ? IS_NULL : NEVER]);
  return operator === "eq" || operator === "in" ? inside : negated(inside);
}

/** A filter for one span that needs neither the clock nor a zone. */
export function absoluteBounds({ from, to }: Span, zoned: boolean): Where {
  // The year 0 is only read in its long form.
  const text = (time: bigint): string => clockText(time).replace(/^0000/, "+000000") + (zoned ? "Z" : "");
  return { ...(from !== undefined && { gte: text(from) }), ...(to !== undefined && { lt: text(to) }) };
}

export function timePredicate(context: Context, type: ValueType, filter: Where, name: string): Predicate {
  const operators = Object.keys(filter).map((key) => choiceInput(key, `An operator on ${name}`, operatorsOn("date")));
  const clock = {
    calendar: filterCalendar(context, filter),
    zoned: type.kind === "timestamptz",
    prefersLater: type.isWallClock,
  };
  const bounds: Span[][] = [];
  const others: Record<string, unknown> = {};
  for (const operator of operators) {
    const operand = filter[operator];
    if (operator === "timeZone") continue;
    refuseNull(operand, `${name}.${operator}`);
    const bound = boundOf(context, clock, operator, operand, `${name}.${operator}`);
    if (bound) bounds.push([bound]);
    else others[operator] = operand;
  }
  const range = intersectionOf(bounds);
  const isRelative = "last" in filter || "current" in filter || "toDate" in filter;
  const { zone } = clock.calendar;
  const zoneMatters = clock.zoned || zone !== "UTC" || context.settings.timeZone !== "UTC";
  if (isRelative || zoneMatters) {
    const fixed = isRelative
      ? { ...others, ...(range[0] ? absoluteBounds(range[0], clock.zoned) : { in: [] }) }
      : filter;
    context.pins?.set(filter, zoneMatters ? { ...fixed, timeZone: zone } : fixed);
  }
  const memberships = Object.entries(others).map(([operator, operand]) =>
    membership(context, clock, operator, operand, `${name}.${operator}`),
  );
  return allOf([bounds.length > 0 ? within(range) : ALWAYS, ...memberships]);
}

const RELATIVE: readonly string[] = ["last", "current", "toDate"];

const LONGER_THAN_A_DAY = /^\d{4}(-Q\d|-\d\d)?$/;

/** Refuses filters that would mislead on a date that stands for a table's period, or for a time in a virtual cube. */
export function checkDayFilter({ name, dimension }: Attribute, input: unknown, predicate: Predicate): void {
  if (dimension.period) {
    const isVague = ([operator, operand]: [string, unknown]): boolean =>
      RELATIVE.includes(operator) || [operand].flat().some((text) => LONGER_THAN_A_DAY.test(String(text)));
    if (Object.entries(objectInput(input, name)).some(isVague))
      throw badInput(
        `A period of ${name} is named by its first day, which may lie in another year or month. Group by ${name} to see those days, and filter by one of them.`,
      );
  } else if (dimension.expressions[0]?.kind === "localDate") {
    const bounds = atomsOf(predicate).flatMap((test) => (test.test === "within" ? boundsOf(test.spans) : []));
    if (bounds.some((bound) => bound % MICROSECONDS_PER_DAY !== 0n))
      throw badInput(
        `${name} is a date in this cube, so its filter cannot cut a day. Use whole days, or ask the cube that has its times.`,
      );
  }
}
