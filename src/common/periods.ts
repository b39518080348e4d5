// The periods and the parts of a time that a query can group by.
import type { Temporal } from "temporal-polyfill";
import { namesIn } from "./collections.ts";

export interface Period {
  /** What it adds to a time dimension's name, as in `invoiceDateMonth`. */
  readonly suffix: string;
  /** The most days that one period can last. */
  readonly days: number;
  /** Set for a period that is a whole number of months. */
  readonly months?: number;
  /** From the start of one period to the start of the next. */
  readonly step: {
    readonly months?: number;
    readonly days?: number;
    readonly hours?: number;
    readonly minutes?: number;
    readonly seconds?: number;
  };
  /** The period's years start in the month that the dimension names. */
  readonly isFiscal?: boolean;
  /** A time dimension offers the period only where the model asks for it. */
  readonly isOptional?: boolean;
}

/** In the order in which a time dimension offers them. */
const PERIOD_TABLE = {
  YEAR: { suffix: "Year", days: 366, months: 12, step: { months: 12 } },
  QUARTER: { suffix: "Quarter", days: 92, months: 3, step: { months: 3 } },
  FISCAL_YEAR: { suffix: "FiscalYear", days: 366, months: 12, step: { months: 12 }, isFiscal: true },
  FISCAL_QUARTER: { suffix: "FiscalQuarter", days: 92, months: 3, step: { months: 3 }, isFiscal: true },
  MONTH: { suffix: "Month", days: 31, months: 1, step: { months: 1 } },
  WEEK: { suffix: "Week", days: 7, step: { days: 7 } },
  DAY: { suffix: "Day", days: 1, step: { days: 1 } },
  HOUR: { suffix: "Hour", days: 1 / 24, step: { hours: 1 } },
  MINUTE: { suffix: "Minute", days: 1 / 1440, step: { minutes: 1 } },
  SECOND: { suffix: "Second", days: 1 / 86_400, step: { seconds: 1 }, isOptional: true },
} as const satisfies Record<string, Period>;

export type TimeUnit = keyof typeof PERIOD_TABLE;
export type PeriodSuffix = (typeof PERIOD_TABLE)[Exclude<TimeUnit, "SECOND">]["suffix"];

export const PERIODS: Readonly<Record<TimeUnit, Period>> = PERIOD_TABLE;

export function isWithinDay(unit: TimeUnit): boolean {
  return PERIODS[unit].days < 1;
}

export function isFiscal(unit: TimeUnit): boolean {
  return PERIODS[unit].isFiscal === true;
}

/** The fiscal periods come last, as they do in the GraphQL enum. */
export const TIME_UNITS: readonly TimeUnit[] = namesIn(PERIODS).sort(
  (left, right) => Number(isFiscal(left)) - Number(isFiscal(right)),
);

/** The units in which a cohort's age can be counted. */
export const AGE_UNITS = ["YEAR", "QUARTER", "MONTH", "WEEK", "DAY"] as const satisfies readonly TimeUnit[];

export type AgeUnit = (typeof AGE_UNITS)[number];

/** The periods that a calendar in a table can have, from the longest. */
export const CALENDAR_UNITS = ["YEAR", "QUARTER", "MONTH", "WEEK"] as const satisfies readonly TimeUnit[];

export type CalendarUnit = (typeof CALENDAR_UNITS)[number];

/** A number that is read off the calendar, such as the day of the week. */
interface Part {
  readonly suffix: string;
  /** The longest period in which the part never changes. */
  readonly unit: TimeUnit;
  /** The period after which the part repeats: a week, for the day of the week. */
  readonly round?: TimeUnit;
  /** The number of its values and the first of them, if every round has the same number. */
  readonly cycle?: { readonly length: number; readonly first: number };
  readonly isOptional?: boolean;
  of(time: Temporal.ZonedDateTime): number | undefined;
}

const PART_TABLE = {
  MONTH_OF_YEAR: {
    suffix: "MonthOfYear",
    unit: "MONTH",
    round: "YEAR",
    cycle: { length: 12, first: 1 },
    of: (time): number => time.month,
  },
  DAY_OF_WEEK: {
    suffix: "DayOfWeek",
    unit: "DAY",
    round: "WEEK",
    cycle: { length: 7, first: 1 },
    of: (time): number => time.dayOfWeek,
  },
  HOUR_OF_DAY: {
    suffix: "HourOfDay",
    unit: "HOUR",
    round: "DAY",
    cycle: { length: 24, first: 0 },
    of: (time): number => time.hour,
  },
  YEAR_NUMBER: {
    suffix: "YearNumber",
    unit: "YEAR",
    isOptional: true,
    of: (time): number => time.year - Number(time.year < 1),
  },
  QUARTER_OF_YEAR: {
    suffix: "QuarterOfYear",
    unit: "QUARTER",
    round: "YEAR",
    cycle: { length: 4, first: 1 },
    isOptional: true,
    of: (time): number => Math.ceil(time.month / 3),
  },
  // ISO weeks start on Monday, wherever the query's weeks do.
  WEEK_OF_YEAR: {
    suffix: "WeekOfYear",
    unit: "DAY",
    round: "YEAR",
    isOptional: true,
    of: (time): number | undefined => time.weekOfYear,
  },
  DAY_OF_YEAR: {
    suffix: "DayOfYear",
    unit: "DAY",
    round: "YEAR",
    isOptional: true,
    of: (time): number => time.dayOfYear,
  },
  DAY_OF_MONTH: { suffix: "DayOfMonth", unit: "DAY", round: "MONTH", isOptional: true, of: (time): number => time.day },
} as const satisfies Record<string, Part>;

export type TimePart = keyof typeof PART_TABLE;
export type OptionalPart = {
  [Name in TimePart]: (typeof PART_TABLE)[Name] extends { isOptional: true } ? Name : never;
}[TimePart];
export type PartSuffix<Parts extends TimePart = Exclude<TimePart, OptionalPart>> = (typeof PART_TABLE)[Parts]["suffix"];

export const PARTS: Readonly<Record<TimePart, Part>> = PART_TABLE;
