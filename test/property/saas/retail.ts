// The retail calendar, as the reference is given it: months of 4, 4 and 5 weeks.
import { DAY, midnightOf, wallAt } from "../../reference/zone.ts";
import { RETAIL_YEARS } from "./tables.ts";

const WEEK = 7 * DAY;
const periodsFrom = (starts, end) => starts.map((start, index) => [start, starts[index + 1] ?? end]);
const bounds = RETAIL_YEARS.map((day) => Date.parse(day) * 1000);
const YEAR = periodsFrom(bounds.slice(0, -1), bounds.at(-1));
const cutAt = (weeksOf) =>
  YEAR.flatMap(([start, end]) =>
    periodsFrom(
      weeksOf((end - start) / WEEK).map((week) => start + week * WEEK),
      end,
    ),
  );
const periods = {
  YEAR,
  MONTH: cutAt(() => [0, 4, 8, 13, 17, 21, 26, 30, 34, 39, 43, 47]),
  WEEK: cutAt((weeks) => [...Array(weeks).keys()]),
};

/** A time dimension of instants, and one dimension for each period of the calendar. */
export function retailDimensions(name, read) {
  const period = ([unit, all]) => {
    const ofDay = (day) => all.find(([start, end]) => day >= start && day < end)?.[0] ?? null;
    const of = (fact, { timeZone }) => ofDay(midnightOf(wallAt(timeZone, read(fact))));
    return [`${name}Retail${unit[0]}${unit.slice(1).toLowerCase()}`, { periodOf: name, unit, ofDay, of }];
  };
  return { [name]: { time: "instant", of: read, periods }, ...Object.fromEntries(Object.entries(periods).map(period)) };
}
