// The periods and the days of a calendar in a table.
import type { CalendarUnit } from "../../common/periods.ts";
import type { CalendarTable, Expression } from "../../model/types.ts";
import { column, number, numbered, op, pairwise, readNumbered, select } from "../build.ts";
import type { Expr, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { JoinScope } from "./join-scope.ts";

/** With those of the longer periods, so that a month can be named by its number alone. */
function identityOfPeriod({ periods }: CalendarTable, unit: CalendarUnit): Expression[] {
  return [...periods.values()].slice(0, [...periods.keys()].indexOf(unit) + 1).flat();
}

/** A row for each period, with its `first` and `last` day and the number of its `days`. With no unit, one row for the whole calendar. */
export function calendarPeriods(planning: PlanContext, calendar: CalendarTable, unit?: CalendarUnit): Select {
  const scope = new JoinScope(planning, calendar.entity);
  const [day, keys] = [scope.value(calendar.day), scope.values(unit ? identityOfPeriod(calendar, unit) : [])];
  return scope.select({
    columns: { ...numbered("key", keys), first: op("min", day), last: op("max", day), days: op("countRows") },
    where: [day, ...keys].map((value) => op("isNotNull", value)),
    groupBy: keys.length,
  });
}

function periodsTable(planning: PlanContext, calendar: CalendarTable, unit: CalendarUnit): Table {
  return planning.shared(calendar.id + unit, `${calendar.name} ${unit.toLowerCase()}s`, () =>
    calendarPeriods(planning, calendar, unit),
  );
}

export function startColumn(unit: CalendarUnit): string {
  return unit.toLowerCase();
}

/** One row for each `day`, even if the table has two, with the first day of each of its periods. */
export function calendarDays(planning: PlanContext, calendar: CalendarTable): Table {
  return planning.shared(calendar.id, `${calendar.name} days`, () => {
    const scope = new JoinScope(planning, calendar.entity);
    const starts = [...calendar.periods.keys()].map((unit): [string, Expr] => {
      const [table, keys] = [periodsTable(planning, calendar, unit), scope.values(identityOfPeriod(calendar, unit))];
      scope.join({ kind: "left", table, on: pairwise("equal", readNumbered(table, "key", keys), keys) });
      return [startColumn(unit), op("min", column(table, "first"))];
    });
    return scope.select({ columns: { day: scope.value(calendar.day), ...Object.fromEntries(starts) }, groupBy: 1 });
  });
}

/** An array of each period's first day, in order, and then the day after the last period. */
export function calendarBounds(planning: PlanContext, calendar: CalendarTable, unit: CalendarUnit): Expr {
  const from = planning.shared(`${calendar.id}${unit} bounds`, `${calendar.name} ${unit.toLowerCase()} bounds`, () => {
    const [starts, ends] = [periodsTable(planning, calendar, unit), periodsTable(planning, calendar, unit)];
    const operands = [
      select({ from: starts, columns: { day: column(starts, "first") } }),
      select({ from: ends, columns: { day: op("add", op("max", column(ends, "last")), number(1)) } }),
    ];
    return { kind: "set", operator: "union", operands };
  });
  const day = column(from, "day");
  return {
    kind: "collect",
    rows: select({ from, columns: { day }, where: [op("isNotNull", day)], orderBy: [{ by: day }] }),
  };
}
