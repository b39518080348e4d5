// `fill` along a time dimension: the times to try, to find each row that a fact could have made.

import { decides, nests } from "../../common/calendar.ts";
import { CuboidError } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { PERIODS, type TimePart, type TimeUnit } from "../../common/periods.ts";
import { boundsOf, hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import { reachedBy } from "../../model/expression.ts";
import type { Expression } from "../../model/types.ts";
import { isZoned } from "../attributes.ts";
import { cohortId, timeId } from "../moves/cohort-cell.ts";
import type { Fill, FilledCohort, RowLimit } from "../resolved/added-rows.ts";
import { followsAxis, type Key, nestsIn, periodKey, unitOf, widthOf, withoutBins } from "../resolved/key.ts";
import { isTimeTest } from "../time/coverage.ts";
import { roundedUpForDates } from "../time/moved-filters.ts";
import { type Frame, timeFilterOf } from "./frame.ts";

/** Some rows are counted several times, where the tests of a time differ inside one period. */
const MAX_REPEATS = 4;

function cohortsOn(axis: Key, keys: readonly Key[]): FilledCohort[] {
  const expressionOf = (key: Key): Expression | undefined => key.attribute.dimension.expressions[0];
  const time = expressionOf(axis);
  const starts = keys.filter((key) => {
    const first = expressionOf(key);
    if (!time || !key.attribute.unit || first?.kind !== "firstEvent") return false;
    return timeId(reachedBy(first.route, first.time)) === timeId(time);
  });
  return [...new Set(starts.map((key) => cohortId(expressionOf(key))))].map((id) => ({
    starts: starts.filter((key) => cohortId(expressionOf(key)) === id),
    ages: keys.filter((key) => {
      const age = expressionOf(key);
      return age?.kind === "age" && cohortId(age.from) === id;
    }),
  }));
}

/** The longest period inside which none of these periods, units and parts can change. */
function stepFor(axis: Key, periods: readonly Key[], units: readonly TimeUnit[], parts: readonly TimePart[]): Key {
  const fits = (step: Key): boolean =>
    periods.every((period) => nestsIn(step, period)) &&
    units.every((unit) => nests(unitOf(step), unit)) &&
    parts.every((part) => decides(unitOf(step), part));
  const shorter = (["MONTH", "DAY", "HOUR"] as const).map((unit) => periodKey(axis, unit));
  return [withoutBins(axis), ...shorter].find(fits) ?? periodKey(axis, "MINUTE");
}

/** `rows` completes "fill would make over so many …". */
export function rowLimitOf({ context }: Frame, rows: string, maxCells?: number): RowLimit {
  const { maxFillRows } = context.settings;
  const fix = "Narrow the filter, use a longer period or wider bins, or group by fewer dimensions.";
  return maxCells !== undefined && maxCells * MAX_REPEATS < maxFillRows
    ? { most: maxCells * MAX_REPEATS, refusal: `With fill, this pivot has over ${maxCells} cells. ${fix}` }
    : { most: maxFillRows, refusal: `fill would make over ${maxFillRows} ${rows}. ${fix}` };
}

export function resolveFill(frame: Frame, keys: readonly Key[], axis: Key, maxCells?: number): Fill {
  const { context, rowCubes } = frame;
  const { dimension, name } = axis.attribute;
  const own = keys.filter(({ attribute }) => attribute.dimension.name === dimension.name);
  const atoms = [...rowCubes.values()].flatMap(atomsOf).filter((value) => value.dimension === dimension.name);
  const tested = atoms.flatMap((value) => (value.kind === "test" && value.value.part ? [value.value] : []));
  const cohorts = cohortsOn(axis, keys);
  const units: TimeUnit[] = [
    ...cohorts.flatMap(({ starts, ages }) => [...starts, ...ages]).map(stepOfCohort),
    // Days and hours of another zone can start at any minute of this one.
    ...(isZoned(dimension) && tested.some(({ calendar }) => calendar?.zone !== axis.calendar.zone)
      ? ["MINUTE" as const]
      : []),
  ];
  const step = stepFor(
    axis,
    own.filter((key) => key.attribute.unit && (key === axis || followsAxis(key, axis))),
    units,
    [...own.map(({ attribute }) => attribute), ...tested].flatMap(({ part }) => part ?? []),
  );
  const spans = roundedUpForDates(timeFilterOf(frame, dimension.name), axis);
  const { from, to } = hullOf(spans);
  const days = from === undefined || to === undefined ? 0 : Number((to - from) / MICROSECONDS_PER_DAY);
  const { maxFillPeriods } = context.settings;
  if (days / PERIODS[unitOf(axis)].days / widthOf(axis) > maxFillPeriods) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `fill would add over ${maxFillPeriods} periods of ${name}. Narrow the time filter, or group by a longer period.`,
    );
  }
  const ranges = atoms
    .flatMap((value) => (isTimeTest(value, dimension.name) ? atomsOf(value.predicate) : []))
    .flatMap((test) => (test.test === "within" ? boundsOf(roundedUpForDates(test.spans, axis)) : []));
  const timesLimit = rowLimitOf(frame, `rows of ${name}`);
  const rowsLimit = rowLimitOf(frame, `rows of ${name}`, cohorts.length === 0 ? maxCells : undefined);
  return { keys, axis, spans, step, bounds: [...new Set(ranges)], cohorts, timesLimit, rowsLimit };
}

/** A period inside which neither this start's period nor this age can change. */
function stepOfCohort({ attribute: { unit, dimension } }: Key): TimeUnit {
  const [age] = dimension.expressions;
  const own = unit ?? (age?.kind === "age" ? age.unit : "DAY");
  return own === "WEEK" ? "DAY" : own;
}
