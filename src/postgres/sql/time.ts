import { type SQL, sql } from "drizzle-orm";
import type { AgeUnit, TimePart, TimeUnit } from "../../common/periods.ts";
import { isFiscal, isWithinDay, PERIODS } from "../../common/periods.ts";
import type { Span } from "../../common/span.ts";
import type { ValueType } from "../../model/value-type.ts";
import type { PeriodCount, Timed } from "../../plan/nodes.ts";
import { instantText, integer, parameter } from "./fragments.ts";

/** A time's type, which tells whether a zone applies, and the calendar that it is read under. */
export type TimeKind = Omit<Timed, "of">;

/** What `date_trunc` calls a period: "year" for both YEAR and FISCAL_YEAR. */
export function truncationField(unit: TimeUnit): string {
  return unit.replace("FISCAL_", "").toLowerCase();
}

/** What `date_part` calls each part. */
export const PART_FIELDS: Readonly<Record<TimePart, string>> = {
  MONTH_OF_YEAR: "month",
  DAY_OF_WEEK: "isodow",
  HOUR_OF_DAY: "hour",
  YEAR_NUMBER: "year",
  QUARTER_OF_YEAR: "quarter",
  WEEK_OF_YEAR: "week",
  DAY_OF_YEAR: "doy",
  DAY_OF_MONTH: "day",
};

export function interval({ unit, count }: PeriodCount): SQL {
  const [[field, size] = []] = Object.entries(PERIODS[unit].step);
  integer(count);
  return sql.raw(`interval '${Number(size) * count} ${field}'`);
}

/** Spans as one parameter. */
export function multirange(spans: readonly Span[], zoned: boolean): SQL {
  const text = (time?: bigint): string => (time === undefined ? "" : `"${instantText(time, zoned)}"`);
  const ranges = spans.map(({ from, to }) => `[${text(from)},${text(to)})`);
  return parameter(`{${ranges.join()}}`, zoned ? "tstzmultirange" : "tsmultirange");
}

export function coveredEnd(side: "from" | "to", from: SQL, to: SQL, spans: readonly Span[], { kind }: ValueType): SQL {
  const zoned = kind === "timestamptz";
  const prefix = sql.raw(zoned ? "tstz" : "ts");
  const whole = sql`${prefix}multirange(${prefix}range(${from}, ${to}))`;
  return sql`case when ${from} < ${to} then ${sql.raw(side === "to" ? "upper" : "lower")}(${whole} * ${multirange(spans, zoned)}) end`;
}

function zoneOf({ calendar }: TimeKind): SQL {
  return parameter(calendar.zone, "text");
}

/** The wall clock. A date becomes a plain timestamp, or functions would take it for one with a zone. */
function local(of: SQL, clock: TimeKind): SQL {
  return clock.type.kind === "timestamptz" ? sql`(${of} at time zone ${zoneOf(clock)})` : sql`(${of})::timestamp`;
}

/** PostgreSQL reads a repeated midnight as its second pass, so the moment after the day before is tried too. */
export function midnight(date: SQL, clock: TimeKind): SQL {
  const wall = sql`(${date})::timestamp`;
  if (clock.type.kind !== "timestamptz") return wall;
  const tick = sql`interval '1 microsecond'`;
  return sql`least(${wall} at time zone ${zoneOf(clock)}, ((${wall} - ${tick}) at time zone ${zoneOf(clock)}) + ${tick})`;
}

function truncated(field: string, of: SQL, offset: PeriodCount): SQL {
  const unit = sql.raw(`'${field}'`);
  if (offset.count === 0) return sql`date_trunc(${unit}, ${of})::date`;
  return sql`(date_trunc(${unit}, ${of} - ${interval(offset)}) + ${interval(offset)})::date`;
}

export function period(of: SQL, unit: TimeUnit, clock: TimeKind): SQL {
  const field = truncationField(unit);
  if (isWithinDay(unit)) {
    // With a zone, date_trunc keeps each instant's own offset, so a repeated hour stays two.
    const zone = clock.type.kind === "timestamptz" ? sql`, ${zoneOf(clock)}` : sql``;
    return sql`date_trunc(${sql.raw(`'${field}'`)}, ${of}${zone})`;
  }
  const { weekStart, fiscalYearStart } = clock.calendar;
  if (unit === "DAY") return sql`${local(of, clock)}::date`;
  if (unit === "WEEK") return truncated(field, local(of, clock), { unit: "DAY", count: weekStart - 1 });
  return truncated(field, local(of, clock), { unit: "MONTH", count: isFiscal(unit) ? fiscalYearStart - 1 : 0 });
}

/** The length divides a day, and every change of the zone's clocks. */
export function binnedPeriod(of: SQL, length: PeriodCount, clock: TimeKind): SQL {
  const wall = local(of, clock);
  const start = sql`date_bin(${interval(length)}, ${wall}, timestamp '0001-01-01')`;
  if (clock.type.kind !== "timestamptz") return start;
  return sql`case when isfinite(${of}) then ${of} - (${wall} - ${start}) else ${of} end`;
}

function fieldOf(field: string, of: SQL): SQL {
  return sql`date_part(${sql.raw(`'${field}'`)}, ${of})::integer`;
}

export function part(of: SQL, wanted: TimePart, clock: TimeKind): SQL {
  const field = fieldOf(PART_FIELDS[wanted], local(of, clock));
  // An infinite time has no other part, but has an infinite year.
  return wanted === "YEAR_NUMBER" ? sql`case when isfinite(${of}) then ${field} end` : field;
}

/** A week belongs to the year of its fourth day, as in ISO 8601. Most years have no 53rd. */
function sameWeekOfYear(of: SQL, years: PeriodCount): SQL {
  const anchor = sql`(${of} + 3)`;
  const newYear = sql`(date_trunc('year', ${anchor}::timestamp) - ${interval(years)})::date`;
  const firstAnchor = sql`${newYear} + ((${anchor} - ${newYear}) % 7 + 7) % 7`;
  const found = sql`(${firstAnchor} + (${fieldOf("doy", anchor)} - 1) / 7 * 7)`;
  return sql`case when ${fieldOf("year", found)} = ${fieldOf("year", newYear)} then ${found} - 3 end`;
}

/** NULL where the earlier period does not exist: 29 February, a 31st, an hour that summer time skipped. */
export function shift(of: SQL, axis: TimeUnit, back: PeriodCount, clock: TimeKind): SQL {
  // Where the clocks change by half an hour, an hour's key need not lie inside it, but its last moment does.
  const moved =
    axis === "HOUR" && clock.type.kind === "timestamptz"
      ? period(finiteShift(sql`(${of} + interval '00:59:59.999999')`, axis, back, clock), axis, clock)
      : finiteShift(of, axis, back, clock);
  return sql`case when isfinite(${of}) then ${moved} end`;
}

function finiteShift(of: SQL, axis: TimeUnit, back: PeriodCount, clock: TimeKind): SQL {
  if (isWithinDay(back.unit)) return sql`(${of} - ${interval(back)})`;
  if (axis === "WEEK" && back.unit === "YEAR") return sameWeekOfYear(of, back);
  const wall = local(of, clock);
  const earlier = sql`(${wall} - ${interval(back)})`;
  const zoned = clock.type.kind === "timestamptz" ? sql`(${earlier} at time zone ${zoneOf(clock)})` : undefined;
  const result = zoned ?? (isWithinDay(axis) ? earlier : sql`${earlier}::date`);
  const checks = [
    ...(PERIODS[back.unit].months && !PERIODS[axis].months
      ? [sql`${fieldOf("day", earlier)} = ${fieldOf("day", wall)}`]
      : []),
    ...(zoned ? [sql`${local(zoned, clock)} = ${earlier}`] : []),
  ];
  return checks.length === 0 ? result : sql`case when ${sql.join(checks, sql` and `)} then ${result} end`;
}

/** Calendar periods between two times: 31 January to 1 February is one month. */
export function age(of: SQL, since: SQL, unit: AgeUnit, clock: TimeKind): SQL {
  const { months, days } = PERIODS[unit];
  const ordinal = (time: SQL): SQL => {
    const wall = local(time, clock);
    return months
      ? sql`(${fieldOf("year", wall)} * 12 + ${fieldOf("month", wall)} - 1) / ${integer(months)}`
      : period(time, unit, clock);
  };
  return sql`((${ordinal(of)} - ${ordinal(since)}) / ${integer(months ? 1 : days)})`;
}

export function periods(from: SQL, to: SQL, unit: TimeUnit, type: ValueType): SQL {
  const step = interval({ unit, count: 1 });
  // Some clocks change by half an hour, which leaves an hour that short.
  if (unit === "HOUR" && type.kind === "timestamptz")
    return sql`generate_series(${from}, ${to} + interval '30 minutes', interval '30 minutes')`;
  if (isWithinDay(unit)) return sql`generate_series(${from}, ${to}, ${step})`;
  return sql`generate_series((${from})::timestamp, (${to})::timestamp, ${step})::date`;
}
