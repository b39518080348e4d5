// The periods and the parts of a time that a query can group by.
import { namesIn } from "./names-in.ts";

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
  };
  /** Its years start in the month that the dimension names. */
  readonly isFiscal?: boolean;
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
} as const satisfies Record<string, Period>;

export type TimeUnit = keyof typeof PERIOD_TABLE;
export type PeriodSuffix = (typeof PERIOD_TABLE)[TimeUnit]["suffix"];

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

/** A number that is read off the calendar and comes round again, such as the day of the week. */
export interface Part {
  readonly suffix: string;
  /** The period that it counts. */
  readonly unit: TimeUnit;
  /** How many values it has. */
  readonly cycle: number;
  /** The property of a Temporal date and time that gives it. */
  readonly property: "month" | "dayOfWeek" | "hour";
}

const PART_TABLE = {
  MONTH_OF_YEAR: { suffix: "MonthOfYear", unit: "MONTH", cycle: 12, property: "month" },
  DAY_OF_WEEK: { suffix: "DayOfWeek", unit: "DAY", cycle: 7, property: "dayOfWeek" },
  HOUR_OF_DAY: { suffix: "HourOfDay", unit: "HOUR", cycle: 24, property: "hour" },
} as const satisfies Record<string, Part>;

export type TimePart = keyof typeof PART_TABLE;
export type PartSuffix = (typeof PART_TABLE)[TimePart]["suffix"];

export const PARTS: Readonly<Record<TimePart, Part>> = PART_TABLE;
