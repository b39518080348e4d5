// An aggregate of an aggregate. The cell is split into groups, which are then rows like any other.

import { zonedTime } from "../../common/calendar.ts";
import { assertDefined, badInput } from "../../common/errors.ts";
import { allOf, without } from "../../common/logic.ts";
import { microseconds } from "../../common/period-at.ts";
import { boundsOf, hullOf } from "../../common/span.ts";
import { aggregateFormula } from "../../model/build/build-aggregate.ts";
import { formulaParts } from "../../model/declare/metric.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { FactCube, Formula } from "../../model/types.ts";
import { isNumeric, isTemporal, typeNamed } from "../../model/value-type.ts";
import type { Condition, FiltersByCube } from "../filter/condition.ts";
import { resolveAddedRows } from "../grouping/fill.ts";
import { type Frame, filterEndsOf, timeFilterOf } from "../grouping/frame.ts";
import { cubeFilter } from "../moves/cube-filter.ts";
import { narrows } from "../moves/moves.ts";
import { type Cell, keysIn } from "../resolved/cell.ts";
import type { ResolvedAcross } from "../resolved/formula.ts";
import { aggregatesIn, type ResolvedAggregate, type ResolvedFormula } from "../resolved/formula.ts";
import type { Key } from "../resolved/key.ts";
import { clockOf, groupKeys, mainTime, timeKey, timeOfPeriod } from "../resolved/key.ts";
import { scanLimit } from "../time/moved-filters.ts";
import { cellAfter, type MetricPath } from "./moved-cell.ts";

type Across = Formula & { kind: "acrossGroups" };

function countIn(groups: Frame, facts: FactCube, asked: string): ResolvedAggregate {
  const count = aggregateFormula(facts.name, { fn: "count", type: typeNamed("safeInt"), inputs: [], identity: [] });
  const { aggregate, type } = assertDefined(count.kind === "aggregate" ? count : undefined, "a count");
  return {
    kind: "aggregate",
    type,
    facts,
    aggregate,
    cell: assertDefined(cellAfter(groups, facts, [], asked), "a group"),
    label: asked,
  };
}

/** The facts that are in some group. */
function hasValues({ context, cube }: Frame, facts: FactCube, per: readonly Key[]): Condition {
  const tests = per.map(({ attribute: { dimension }, index }) => {
    const [test, column] = [{ isNull: false }, dimension.entity?.target.key[index]];
    return cubeFilter(
      { context: { ...context, pins: undefined }, cube, facts },
      { [dimension.name]: column ? { [column.key]: test } : test },
    );
  });
  return allOf(tests);
}

/** Ends the filters at the present, since filled days that are still to come would pull an average down. */
function upToNow(groups: Frame, time: string): FiltersByCube {
  const { context, cube, rowCubes, keys } = groups;
  const key = timeKey(cube, time, context.calendar);
  const hasBound =
    keys.some((own) => own.inherited && timeOfPeriod(own) === time) || boundsOf(filterEndsOf(groups, time)).length > 0;
  // A cell with no bound at all ends with its last fact.
  if (!hasBound) return rowCubes;
  const now = microseconds(zonedTime(context.inputs.now(), key.calendar.zone), clockOf(key));
  const { to } = hullOf(timeFilterOf(groups, time));
  if (to !== undefined && to <= now) return rowCubes;
  return new Map(
    [...rowCubes].map(([facts, filter]) => [facts, allOf([filter, scanLimit(facts, key, { to: now + 1n })])]),
  );
}

/** Each cell is filled as a breakdown of its row would be, so that no other row has a say in its periods. */
function filledGroups(
  groups: Frame,
  known: readonly Key[],
  more: readonly Key[],
  of: Formula,
): ResolvedAcross["filled"] {
  const [time] = more.flatMap((key) => timeOfPeriod(key) ?? []);
  if (!time) return undefined;
  const keys = [...known.map((key) => ({ ...key, inherited: true })), ...more];
  const frame = { ...groups, keys, isTotal: true };
  const added = resolveAddedRows({ ...frame, rowCubes: upToNow(frame, time) }, keys, { fill: true }, [], [of]);
  return added && { keys, added };
}

function checkMoves({ of, fill }: Across, cell: Cell, asked: string): void {
  if (fill && cell.range)
    throw badInput(
      `${asked} fills the periods of its cell, so it cannot span a range of time. Select it on the row itself.`,
    );
  const runsFromFilter = formulaParts(of).some(
    (part) =>
      part.kind === "moved" && part.move.kind === "cumulative" && !part.move.reset && part.move.since !== "EVER",
  );
  if (runsFromFilter && cell.movedAlong.length > 0)
    throw badInput(
      `${asked} holds a total from the filter's start, so it cannot move through time. Give that total a reset.`,
    );
}

/** Returns undefined in a total that lacks a dimension which the outer moves need. */
export function resolveAcross(
  frame: Frame,
  formula: Across,
  { moves, asked }: MetricPath,
  resolveInside: (groups: Frame) => ResolvedFormula,
): ResolvedFormula | undefined {
  const { context, cube } = frame;
  const parts = formulaParts(formula.of);
  const read = factCubesOf(cube).filter(({ name }) =>
    parts.some((part) => part.kind === "aggregate" && part.cube === name),
  );
  const cells = new Map(
    read.flatMap((facts) => [cellAfter(frame, facts, moves, asked) ?? []].flat().map((own) => [facts, own] as const)),
  );
  const [cell] = cells.values();
  if (!cell) return undefined;
  if (frame.outer?.range)
    throw badInput(`${asked} splits its groups again, so it cannot span a range of time. Select it on the row itself.`);
  checkMoves(formula, cell, asked);
  const isPlain = parts.every((part) => part.kind !== "moved" || narrows(part.move));
  const known = keysIn(cell);
  const per = groupKeys(context, cube, formula.per, []).map((key) => known.find(({ id }) => id === key.id) ?? key);
  if (formula.fill && !per.some(timeOfPeriod))
    throw badInput(`${asked} has fill, but no period in "per" to fill. Remove fill from it.`);
  const unordered = per.find(
    ({ type, attribute }) => attribute.dimension.order ?? !(isNumeric(type) || isTemporal(type)),
  );
  if (unordered && (formula.take === "first" || formula.take === "last"))
    throw badInput(
      `${asked} takes its ${formula.take} group, but ${unordered.attribute.name} is no time or number in its plain order. Use one in "per".`,
    );
  const more = per.filter((key) => !known.includes(key));
  const keys = [...known, ...more];
  // Scan limits are dropped, since a fill or an inner move would mistake one for the filter's own start.
  const filterOf = ({ filter }: Cell): Condition =>
    isPlain && !formula.fill ? filter : without(filter, ({ isScanLimit = false }) => isScanLimit && !cell.range);
  const rowCubes = new Map([...cells].map(([facts, own]) => [facts, filterOf(own)]));
  const groups: Frame = {
    ...frame,
    keys,
    filters: rowCubes,
    rowCubes,
    mainTime: mainTime(per) ?? frame.mainTime,
    groupedTimes: frame.groupedTimes && [...frame.groupedTimes, ...per.flatMap((key) => timeOfPeriod(key) ?? [])],
    outer: { narrows: new Map([...cells].map(([facts, { narrow }]) => [facts, narrow])), range: cell.range },
    otherRowsReason: "inside acrossGroups",
  };
  const of = resolveInside(groups);
  if (aggregatesIn(of).length === 0) return undefined;
  const named = per.filter(({ attribute }) => formula.per.includes(attribute.name));
  const reads = aggregatesIn(of).map((leaf) => {
    const whole = assertDefined(cells.get(leaf.facts), "a cube's cell");
    return { ...leaf, cell: { ...whole, narrow: allOf([leaf.cell.narrow, hasValues(frame, leaf.facts, named)]) } };
  });
  return {
    kind: "acrossGroups",
    type: formula.type,
    take: formula.take,
    fraction: formula.fraction,
    cell,
    keys,
    rowCubes,
    per: named,
    of,
    counts: read.map((facts) => countIn(groups, facts, asked)),
    filled: formula.fill ? filledGroups(groups, known, more, formula.of) : undefined,
    reads,
    isPlain,
  };
}
