import { badInput, present } from "../model/errors.ts";
import type { FactCube, TimeUnit } from "../model/types.ts";
import { typeNamed } from "../model/value-type.ts";
import { nests, TIME_UNITS, UNITS } from "./calendar.ts";
import { type Cell, type CellKey, keeping, keysIn, refiltered, type TimeStep, type TimeWindow } from "./cell.ts";
import { tagged, tested } from "./condition.ts";
import { coverageOf, withoutStart } from "./coverage.ts";
import { isZoned } from "./cube-filter.ts";
import { choiceInput, integerInput } from "./input.ts";
import { finestPeriod, followsAxis, type Key, keysOf, keyValue } from "./key.ts";
import { allOf } from "./logic.ts";
import { periodAt } from "./period-at.ts";
import { hullOf, MICROSECONDS_PER_DAY } from "./span.ts";
import { within } from "./time-predicate.ts";

const MOST_DAYS_BACK = 366 * 1000;

function unitOf(axis: Key): TimeUnit {
  return present(axis.attribute.unit, "an axis");
}

function periodsInput(periods: unknown, name: string, unit: TimeUnit): number {
  return integerInput(periods, name, 1, Math.min(Math.floor(MOST_DAYS_BACK / UNITS[unit].days), 10_000_000));
}

function reachingBack(cell: Cell, axis: Key, days: number): Cell {
  const { name } = axis.attribute.dimension;
  const reach = new Map(cell.reach).set(name, (cell.reach.get(name) ?? 0) + days);
  return { ...refiltered(cell, (condition) => tagged(condition, { readsBefore: true })), reach };
}

function linesUp(axis: TimeUnit, unit: TimeUnit, periods: number): boolean {
  const [own, shifted] = [UNITS[axis], UNITS[unit]];
  if (own.months) return shifted.months !== undefined && (shifted.months * periods) % own.months === 0;
  return axis === "WEEK" ? unit === "WEEK" || unit === "YEAR" : shifted.days >= own.days;
}

export function shifted(cell: Cell, axis: Key, count: unknown, asked: unknown): Cell {
  const own = unitOf(axis);
  const unit = choiceInput(asked ?? own, "prior's unit", TIME_UNITS);
  const periods = periodsInput(count ?? 1, "prior's periods", unit);
  if (!linesUp(own, unit, periods)) {
    throw badInput(
      `Going back ${periods} ${unit} from a ${own} does not land on a whole ${own}. Use another unit, or group by another period.`,
    );
  }
  const origin = present(
    cell.keys.find(({ key }) => key.id === axis.id),
    "an axis",
  );
  const steps: TimeStep[] = [...origin.steps, { step: "shift", axis: own, unit, periods }];
  const keys = cell.keys.map((entry): CellKey => {
    const { key } = entry;
    if (key.id === axis.id) return { ...origin, steps };
    const { unit: coarser, part } = key.attribute;
    return followsAxis(key, axis)
      ? { key, from: origin.from, steps: [...steps, { step: "grain", unit: coarser, part }] }
      : entry;
  });
  // A year of weeks can be a week longer than a year.
  return reachingBack({ ...cell, keys }, axis, periods * UNITS[unit].days + (own === "WEEK" ? 7 : 0));
}

function widened(cell: Cell, window: TimeWindow): Cell {
  if (!cell.window) return { ...cell, window };
  throw badInput(
    "A trailing or cumulative metric cannot be read inside trailing or cumulative. Select it on the row itself.",
  );
}

export function trailed(cell: Cell, axis: Key, count: unknown): Cell {
  const periods = periodsInput(count, "trailing's periods", unitOf(axis));
  return reachingBack(widened(cell, { axis, periods }), axis, periods * UNITS[unitOf(axis)].days);
}

export function accumulated(cell: Cell, axis: Key, asked: unknown): Cell {
  if (asked === undefined) return widened(cell, { axis });
  const [own, reset] = [unitOf(axis), choiceInput(asked, "cumulative's reset", TIME_UNITS)];
  if (nests(own, reset) || (own === "WEEK" && UNITS[reset].months)) return widened(cell, { axis, reset });
  throw badInput(
    `A running total by ${own} cannot reset each ${reset}. Reset at a longer period that holds whole ones.`,
  );
}

/** Drops the keys that would cut a moved or widened period short. */
function alongAxis(cell: Cell, axis: Key): Cell {
  const { window } = cell;
  if (window?.axis.id !== axis.id) {
    return keeping(
      cell,
      (key) => !followsAxis(key, axis) || !key.attribute.unit || nests(unitOf(axis), key.attribute.unit),
    );
  }
  // A running total stays inside its parent's period, and inside a grouped period that it resets at.
  const bounds = ({ inherited, attribute }: Key): boolean =>
    window.periods === undefined && attribute.unit !== undefined && (inherited || attribute.unit === window.reset);
  const kept = keeping(cell, (key) => !followsAxis(key, axis) || bounds(key));
  const { reset } = window;
  if (!reset || nests(unitOf(axis), reset)) return kept;
  if (keysIn(kept).some((key) => followsAxis(key, axis) && key.attribute.unit === reset))
    return { ...kept, window: { axis } };
  // A week can straddle the reset, so its running total is that of its last day.
  const name = `${axis.attribute.dimension.name}Day`;
  const day = present(
    keysOf({ ...axis.attribute, name, unit: "DAY", type: typeNamed("date") }, axis.calendar)[0],
    "a day",
  );
  const keys = kept.keys.map(
    (entry): CellKey =>
      entry.key.id === axis.id
        ? { key: day, from: entry.from, steps: [...entry.steps, { step: "lastDayOfWeek" }] }
        : entry,
  );
  return { ...kept, keys, window: { axis: day, reset } };
}

/** No row reads further back than this, so the scan need not either. It is a period's start, so that a rollup can answer. */
function earliestRead(cell: Cell, axis: Key, from: bigint, days: number): bigint {
  const clock = { calendar: axis.calendar, zoned: isZoned(axis.attribute.dimension) };
  const unit = unitOf(axis);
  // A day more, for a change of the zone's offset.
  const reached = periodAt(
    periodAt(from, unit, clock).start - BigInt(Math.ceil(days) + 1) * MICROSECONDS_PER_DAY,
    unit,
    clock,
  );
  const isWhole = cell.keys.every(
    ({ key, steps }) => key.id !== axis.id || steps.every(({ step }) => step === "shift"),
  );
  const start = isWhole ? reached.end : reached.start;
  return cell.window?.reset ? periodAt(start, cell.window.reset, clock).start : start;
}

function readingBefore(cell: Cell, facts: FactCube, axis: Key, days: number): Cell {
  const dimension = axis.attribute.dimension.name;
  const { window } = cell;
  if (window?.axis.attribute.dimension.name === dimension && !window.periods && !window.reset) return cell;
  const opened = refiltered(cell, (condition) => withoutStart(condition, dimension));
  const { from } = hullOf(coverageOf(cell.filter, dimension));
  if (from === undefined || !facts.dimensions.has(dimension)) return opened;
  const earliest = within([{ from: earliestRead(cell, axis, from, days) }]);
  const bound = tagged(tested({ expression: keyValue(facts, axis).expression }, earliest), { dimension });
  return { ...opened, filter: allOf([opened.filter, bound]) };
}

/** Settles a cell once all of its moves are known: a later move may have ungrouped an earlier one's axis. */
export function settled(cell: Cell, facts: FactCube): Cell {
  const windowed = cell.window?.axis.attribute.dimension.name;
  let result = cell;
  for (const dimension of new Set([...cell.reach.keys(), ...(windowed ? [windowed] : [])])) {
    const axis = finestPeriod(keysIn(result), dimension);
    const days = cell.reach.get(dimension);
    if (axis) result = alongAxis(days === undefined ? result : readingBefore(result, facts, axis, days), axis);
    else if (days !== undefined && hullOf(coverageOf(result.filter, dimension)).from !== undefined) {
      throw badInput(
        `An earlier period lies outside the filter on ${dimension}, so it cannot be set against the filter's total. Drop the filter's start, or use a share within each period.`,
      );
    }
  }
  return result;
}
