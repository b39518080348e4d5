import { assertDefined } from "../../common/errors.ts";
import { AGE_UNITS, isWithinDay, PARTS } from "../../common/periods.ts";
import type { ResolvedCube } from "../../query/resolve/resolve-cube.ts";
import { grainOf } from "../../query/resolved/cell.ts";
import { finestPeriod, isOfTime, type Key, periodKey, unitOf } from "../../query/resolved/key.ts";
import { roundedUp } from "../../query/time/moved-filters.ts";
import type { PlainCubeQuery } from "../../query/types.ts";
import { column, columnsOf, numbered, op, remainder, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { calendarDays } from "../tables/calendar-rows.ts";
import { keyOfCalendarDay } from "../time/calendar-range.ts";
import { coveredMoment, grained, instantType, keyAt, type RowKeys, sharedTime } from "../time/time-bounds.ts";

/** Every row of a pivot with every column, so that a cell with no facts is computed like any other. */
export function crossedKeys(
  planning: PlanContext,
  keys: readonly Key[],
  [down, across]: NonNullable<PlainCubeQuery["cross"]>,
  groups: string,
): Select {
  const isIn = (names: readonly string[], key: Key): boolean => names.includes(key.attribute.name);
  const axis = (names: readonly string[]): Table => {
    const from = planning.use(groups);
    const own = keys.flatMap((key, index) => (isIn(names, key) ? [columnId("key", index)] : []));
    return planning.table(select({ from, columns: columnsOf(from, own), distinct: true }), "axis");
  };
  const [rows, columns] = [axis(down), axis(across)];
  const on = keys.flatMap((key, index) =>
    isIn(down, key) && isIn(across, key)
      ? [same(column(rows, columnId("key", index)), column(columns, columnId("key", index)), key.type)]
      : [],
  );
  const values = keys.map((key, index) => column(isIn(down, key) ? rows : columns, columnId("key", index)));
  return select({ from: rows, joins: [{ kind: "inner", table: columns, on }], columns: numbered("key", values) });
}

/** Whether some time from one moment up to another has the part's value, as April to June has no March. */
function hasPart(
  planning: PlanContext,
  row: RowKeys,
  part: Key,
  axis: Key,
  { from, to }: { from: Expr; to: Expr },
): Expr {
  const { unit: counted, cycle } = PARTS[assertDefined(part.attribute.part, "a part")];
  const unit = AGE_UNITS.find((one) => one === counted);
  // A day or a longer period has every hour.
  if (!unit) return isWithinDay(unitOf(axis)) ? op("equal", keyAt(from, part), row(part)) : op("true");
  const last = op("justBefore", to);
  if (cycle && !part.width) {
    const ahead = remainder(op("subtract", row(part), keyAt(from, part)), cycle.length);
    return op("atMost", ahead, {
      kind: "age",
      of: last,
      since: from,
      unit,
      type: instantType(part),
      calendar: part.calendar,
    });
  }
  const { type, calendar } = periodKey(axis, "DAY");
  const dayOf = (moment: Expr): Expr => op("case", op("isFinite", moment), keyAt(moment, periodKey(axis, "DAY")));
  const days = planning.table(
    select({ columns: { day: { kind: "periods", from: dayOf(from), to: dayOf(last), unit: "DAY", type } } }),
    "days",
  );
  const rows = select({
    from: days,
    columns: { part: grained({ of: column(days, "day"), type, calendar }, grainOf(part)) },
  });
  return { kind: "semiJoin", values: [row(part)], rows, alias: planning.name("parts") };
}

/** Whether some day of a table's calendar has all of the row's periods and parts. */
function sharesCalendarDay(planning: PlanContext, all: readonly Key[], row: RowKeys): Expr | undefined {
  const keys = all.filter(({ attribute }) => attribute.part !== "HOUR_OF_DAY");
  const [period] = keys.flatMap(({ attribute }) => attribute.dimension.period ?? []);
  if (!period || keys.length < 2) return undefined;
  const from = calendarDays(planning, period.calendar);
  const rows = select({
    from,
    columns: numbered(
      "key",
      keys.map((key) => keyOfCalendarDay(from, key)),
    ),
    distinct: true,
  });
  return op("or", op("and", ...keys.map((key) => op("isNull", row(key)))), {
    kind: "semiJoin",
    values: keys.map(row),
    rows,
    alias: planning.name("days"),
  });
}

/** Whether a grid's row and column share some time that the filter shows. Undefined where they cannot fail to. */
export function sharesTime(
  planning: PlanContext,
  query: ResolvedCube,
  row: RowKeys,
  dimension: string,
): Expr | undefined {
  const keys = query.keys.filter((key) => isOfTime(key, dimension));
  if (keys.some(({ attribute }) => attribute.dimension.period)) return sharesCalendarDay(planning, keys, row);
  const axis = finestPeriod(keys, dimension);
  const isOnOneAxis = query.cross?.some((names) => keys.every(({ attribute }) => names.includes(attribute.name)));
  if (!axis || isOnOneAxis) return undefined;
  const shared = sharedTime(
    row,
    keys.filter(({ attribute }) => attribute.unit),
  );
  const spans = roundedUp(query.timeFilterOf(dimension), axis);
  const shown = { from: coveredMoment("from", shared, spans, axis), to: coveredMoment("to", shared, spans, axis) };
  const overlaps = [
    ...keys.map((key) => op("isNotNull", row(key))),
    op("isNotNull", shown.to),
    ...keys.filter(({ attribute }) => attribute.part).map((part) => hasPart(planning, row, part, axis, shown)),
  ];
  return op("or", op("and", ...keys.map((key) => op("isNull", row(key)))), op("and", ...overlaps));
}
