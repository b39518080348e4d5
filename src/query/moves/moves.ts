import { badInput, choices, quoted } from "../../common/errors.ts";
import { ALWAYS, allOf, atom, negated, without } from "../../common/logic.ts";
import type { Cube, Move } from "../../model/types.ts";
import { withEnumNames } from "../../model/value-type.ts";
import { type Atom, tested } from "../filter/condition.ts";
import { IS_NULL } from "../filter/predicate.ts";
import { keepKeys, keysIn, mapFilters } from "../resolved/cell.ts";
import type { Key } from "../resolved/key.ts";
import { addTimeMove, type TimeScope } from "../time/add-move.ts";
import { type MovingCell, timeOf } from "../time/moving-cell.ts";
import { cohortCell } from "./cohort-cell.ts";
import { type CubeScope, cubeFilter } from "./cube-filter.ts";

/** True for a move that only leaves out some of the cell's facts. */
export function narrows({ kind }: Move): boolean {
  return kind === "where" || kind === "funnel" || kind === "member";
}

/** The names that are ungrouped along with this one: a hierarchy's levels, the levels below a level, or a time's periods. */
export function namesUnder(cube: Cube, name: string): readonly string[] {
  const attribute = cube.attributes.get(name);
  const levels = attribute?.dimension.hierarchy?.levels;
  const periods = [...cube.dimensions.values()].filter(({ period }) => period?.time === name);
  if (attribute) return levels ? levels.slice(levels.indexOf(name)) : [name, ...periods.map((period) => period.name)];
  const hierarchy = [...cube.dimensions.values()].find((dimension) => dimension.hierarchy?.name === name)?.hierarchy;
  if (hierarchy) return hierarchy.levels;
  throw badInput(`${cube.name} has no dimension or hierarchy ${quoted(name)}. ${choices(cube.dimensions.keys())}`);
}

function isNamed({ attribute }: Key, names: readonly string[]): boolean {
  return names.includes(attribute.name) || names.includes(attribute.dimension.name);
}

function rolledUp(cube: Cube, cell: MovingCell, { over, within }: Move & { kind: "rollUp" }): MovingCell | undefined {
  if (!within) {
    const names = over?.flatMap((name) => namesUnder(cube, name));
    return keepKeys(cell, (key) => (names ? !isNamed(key, names) : key.inherited));
  }
  const names = within.flatMap((name) => {
    const [first = name] = namesUnder(cube, name);
    const levels = cube.dimensions.get(first)?.hierarchy?.levels ?? [name];
    return cube.attributes.has(name) ? levels.slice(0, levels.indexOf(name) + 1) : levels;
  });
  const grouped = (name: string): boolean => keysIn(cell).some((key) => isNamed(key, namesUnder(cube, name)));
  return within.every(grouped) ? keepKeys(cell, (key) => key.inherited || isNamed(key, names)) : undefined;
}

function relocated(scope: CubeScope, cell: MovingCell, { at, reset }: Move & { kind: "locate" }): MovingCell {
  const { cube } = scope;
  const names = [...Object.keys(at), ...reset].flatMap((name) => namesUnder(cube, name));
  const isReplaced = (value: Atom): boolean => {
    const part = value.kind === "test" ? value.value.part : undefined;
    return names.some((name) => {
      const attribute = cube.attributes.get(name);
      return (
        name === value.dimension || (part && attribute?.part === part && attribute.dimension.name === value.dimension)
      );
    });
  };
  const cleared = mapFilters(
    keepKeys(cell, (key) => !isNamed(key, names)),
    (condition) => without(condition, isReplaced),
  );
  const fixed = Object.entries(at).map(([name, value]) => {
    const type = cube.attributes.get(name)?.type;
    const eq = type?.labels?.includes(String(value)) ? withEnumNames(type, value) : value;
    const test = value === null ? { isNull: true } : { eq };
    const column = cube.dimensions.get(name)?.entity?.target.key[0];
    return cubeFilter(scope, { [name]: column ? { [column.key]: test } : test });
  });
  return {
    ...cleared,
    filter: allOf([cleared.filter, ...fixed]),
    periodMoves: cell.periodMoves.filter((move) => !names.includes(timeOf(move))),
    rangeMoves: cell.rangeMoves.filter((move) => !names.includes(timeOf(move))),
    calendarMoves: cell.calendarMoves.filter(({ axis }) => !names.includes(axis.time)),
    movedAlong: cell.movedAlong.filter((name) => !names.includes(name)),
  };
}

/** The cell after a move, or undefined when the cell lacks a dimension that the move needs. */
export function applyMove(scope: CubeScope & TimeScope, cell: MovingCell, move: Move): MovingCell | undefined {
  switch (move.kind) {
    case "where": {
      const own = cubeFilter(scope, move.where);
      // Only a balance's own `where` lies inside its move.
      const readings = cell.readings && { ...cell.readings, filter: own };
      return { ...cell, narrow: allOf([cell.narrow, own]), readings };
    }
    case "funnel": {
      const steps = move.funnel.steps.map((step) => cubeFilter(scope, step));
      const path = steps.length > 1 ? [atom<Atom>({ kind: "funnel", funnel: move.funnel, steps })] : [];
      return { ...cell, narrow: allOf([cell.narrow, ...steps.slice(0, 1), ...path]) };
    }
    case "member":
      // Keeps the facts whose subject is in the cohort at all, which is to have a first event.
      return { ...cell, narrow: allOf([cell.narrow, tested({ expression: move.first }, negated(IS_NULL))]) };
    case "rollUp":
      return rolledUp(scope.cube, cell, move);
    case "locate":
      return relocated(scope, cell, move);
    case "cohort":
      return cohortCell(cell, scope.facts, move);
    case "prior":
    case "trailing":
      return addTimeMove(scope, cell, move);
    case "cumulative": {
      const readings = move.isBalance && move.along ? { along: move.along, filter: ALWAYS } : undefined;
      return addTimeMove(scope, { ...cell, readings }, move);
    }
  }
}
