// Works out which rows `fill` and `fillAcross` add to a query.

import { decides, nests } from "../../common/calendar.ts";
import { CuboidError } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { PERIODS, type TimePart, type TimeUnit } from "../../common/periods.ts";
import { boundsOf, hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import { reachedBy } from "../../model/expression.ts";
import type { Expression, Formula } from "../../model/types.ts";
import { isZoned } from "../attributes.ts";
import { cohortId, timeId } from "../moves/cohort-cell.ts";
import type { AddedRows, Fill, FilledCohort, RowLimit, Spread } from "../resolved/added-rows.ts";
import {
  finestPeriod,
  followsAxis,
  isOfTime,
  type Key,
  movedTime,
  needsPeriod,
  nestsIn,
  periodKey,
  unitOf,
  widthOf,
  withoutBins,
} from "../resolved/key.ts";
import { isTimeTest } from "../time/coverage.ts";
import { roundedUp } from "../time/moved-filters.ts";
import type { PlainCubeQuery } from "../types.ts";
import { carriedTimes, timesThatHide, withEarlierReadings } from "./carried-groups.ts";
import { type Frame, timeFilterOf } from "./frame.ts";
import { binSpread, calendarSpread, valuesSpreads } from "./spreads.ts";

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
function rowLimitOf({ context }: Frame, rows: string, maxCells?: number): RowLimit {
  const { maxFillRows } = context.settings;
  const fix = "Narrow the filter, use a longer period or wider bins, or group by fewer dimensions.";
  return maxCells !== undefined && maxCells * MAX_REPEATS < maxFillRows
    ? { most: maxCells * MAX_REPEATS, refusal: `With fill, this pivot has over ${maxCells} cells. ${fix}` }
    : { most: maxFillRows, refusal: `fill would make over ${maxFillRows} ${rows}. ${fix}` };
}

function resolveFill(frame: Frame, keys: readonly Key[], axis: Key, maxCells?: number): Fill {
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
  const spans = roundedUp(timeFilterOf(frame, dimension.name), axis);
  const { from, to } = hullOf(spans);
  const days = from === undefined || to === undefined ? 0 : Number((to - from) / MICROSECONDS_PER_DAY);
  const { maxFillPeriods } = context.settings;
  if (days / PERIODS[unitOf(axis)].days / widthOf(axis) > maxFillPeriods) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `fill would add over ${maxFillPeriods} periods of ${name}. Narrow the time filter, or group by a longer period.`,
    );
  }
  if (days / PERIODS[unitOf(step)].days > maxFillPeriods && unitOf(step) !== unitOf(axis)) {
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `fill would have to try over ${maxFillPeriods} ${unitOf(step).toLowerCase()}s, since the other keys or the filter can change with each. Narrow the time filter, or group by longer periods.`,
    );
  }
  const ranges = atoms
    .flatMap((value) => (isTimeTest(value, dimension.name) ? atomsOf(value.predicate) : []))
    .flatMap((test) => (test.test === "within" ? boundsOf(roundedUp(test.spans, axis)) : []));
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

/**
 * `keys` are those of the whole query, of which a pivot's subtotal has fewer. Only the bins among `binned` are filled.
 * If one of `formulas` is a balance, the groups that have only earlier readings are added too.
 */
export function resolveAddedRows(
  frame: Frame,
  keys: readonly Key[],
  { fill, fillAcross, maxFilledCells }: Pick<PlainCubeQuery, "fill" | "fillAcross" | "maxFilledCells">,
  binned: readonly Key[] = keys,
  formulas: readonly Formula[] = [...frame.cube.metrics.values()].map(({ sample }) => sample),
): AddedRows | undefined {
  const values = valuesSpreads(frame, keys, fillAcross ?? []);
  const isSpread = (key: Key): boolean => values.some((spread) => spread.keys.includes(key));
  const numbers = fill
    ? binned.filter((key) => key.width && !key.inherited && !key.attribute.unit && !isSpread(key))
    : [];
  const time = fill ? movedTime(keys, "fill", frame.mainTime) : undefined;
  const periods = keys.filter((key) => isOfTime(key, time) && !key.attribute.part);
  const calendar = periods.find(({ attribute }) => attribute.dimension.period)?.attribute.dimension.period?.calendar;
  const axis = time && !calendar ? finestPeriod(keys, time) : undefined;
  const fillsTime = calendar ? periods.some(({ inherited }) => !inherited) : axis?.inherited === false;
  const carried = fill ? carriedTimes(formulas) : [];
  if (fill && !fillsTime && numbers.length + values.length + carried.length === 0 && !frame.isTotal)
    throw needsPeriod(frame.cube, "fill", ", or use bins");
  const lasting = keys.filter((key) => ![...carried, ...(fillsTime ? [time] : [])].some((one) => isOfTime(key, one)));
  const isHidden = timesThatHide(frame, keys, carried).length > 0 && lasting.some(({ inherited }) => !inherited);
  const spreadLimit = rowLimitOf(frame, "rows", maxFilledCells);
  const spreads: Spread[] = [
    ...(isHidden
      ? [{ kind: "earlierGroups", keys: lasting, rowCubes: withEarlierReadings(frame, carried) } as const]
      : []),
    ...values,
    ...numbers.filter((key) => !(fillsTime && isOfTime(key, time))).map((key) => binSpread(frame, key, spreadLimit)),
  ];
  const onTable = time && calendar && fillsTime ? calendarSpread(frame, keys, time, calendar) : undefined;
  // A subtotal without the time has the same rows either way, unless the spreads make series that have no facts.
  const needsPeriods = spreads.length > 0 || frame.keys.some((key) => isOfTime(key, time));
  const own = axis && fillsTime && needsPeriods ? resolveFill(frame, keys, axis, maxFilledCells) : undefined;
  return own || onTable || spreads.length > 0
    ? {
        spreads,
        spreadLimit,
        rowCubes: frame.rowCubes,
        fill: own,
        calendar: onTable,
      }
    : undefined;
}
