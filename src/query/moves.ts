import { badInput, choices, quoted } from "../model/errors.ts";
import { partsOf } from "../model/expression.ts";
import { startsWith } from "../model/route.ts";
import type { Cube, Expression, Move, Route } from "../model/types.ts";
import { type Cell, keeping, keysIn, refiltered } from "./cell.ts";
import type { Atom } from "./condition.ts";
import { type CubeScope, cubeFilter } from "./cube-filter.ts";
import { type Key, timeAxis } from "./key.ts";
import { allOf, atom, without } from "./logic.ts";
import { accumulated, shifted, trailed } from "./time-moves.ts";

/** What a name takes with it: a hierarchy its levels, a level those below it. */
function namesUnder(cube: Cube, name: string): readonly string[] {
  const attribute = cube.attributes.get(name);
  const levels = attribute?.dimension.hierarchy?.levels;
  if (attribute) return levels ? levels.slice(levels.indexOf(name)) : [name];
  const hierarchy = [...cube.dimensions.values()].find((dimension) => dimension.hierarchy?.name === name)?.hierarchy;
  if (hierarchy) return hierarchy.levels;
  throw badInput(`${cube.name} has no dimension or hierarchy ${quoted(name)}. ${choices(cube.dimensions.keys())}`);
}

function isNamed({ attribute }: Key, names: readonly string[]): boolean {
  return names.includes(attribute.name) || names.includes(attribute.dimension.name);
}

function rolledUp(cube: Cube, cell: Cell, { over, within }: Move & { kind: "rollUp" }): Cell | undefined {
  if (!within) {
    const names = over?.flatMap((name) => namesUnder(cube, name));
    return keeping(cell, (key) => (names ? !isNamed(key, names) : key.inherited));
  }
  const names = within.flatMap((name) => {
    const [first = name] = namesUnder(cube, name);
    const levels = cube.dimensions.get(first)?.hierarchy?.levels ?? [name];
    return cube.attributes.has(name) ? levels.slice(0, levels.indexOf(name) + 1) : levels;
  });
  const grouped = (name: string): boolean => keysIn(cell).some((key) => isNamed(key, namesUnder(cube, name)));
  return within.every(grouped) ? keeping(cell, (key) => key.inherited || isNamed(key, names)) : undefined;
}

function relocated(scope: CubeScope, cell: Cell, { at, reset }: Move & { kind: "locate" }): Cell {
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
  const cleared = refiltered(
    keeping(cell, (key) => !isNamed(key, names)),
    (condition) => without(condition, isReplaced),
  );
  const fixed = Object.entries(at).map(([name, value]) => {
    const test = value === null ? { isNull: true } : { eq: value };
    const column = cube.dimensions.get(name)?.entity?.target.key[0];
    return cubeFilter(scope, { [name]: column ? { [column.key]: test } : test });
  });
  return { ...cleared, filter: allOf([cleared.filter, ...fixed]) };
}

/** True for a value that is the same on all facts of one cohort member. */
function describesSubject(expression: Expression, subject: Route): boolean {
  if (expression.kind === "firstEvent") return true;
  const link = subject.at(-1)?.hops[0]?.from ?? [];
  return partsOf(expression).every((part) => {
    if (part.kind !== "column") return part.kind !== "age";
    const isLink =
      part.route.length === subject.length - 1 &&
      link.some((end) => end.kind === "column" && end.column === part.column);
    return startsWith(part.route, subject) || (isLink && startsWith(subject, part.route));
  });
}

function wholeCohort({ facts }: CubeScope, cell: Cell, subject: Route): Cell {
  const describes = (expression: Expression): boolean => describesSubject(expression, subject);
  const isOnSubject = (value: Atom): boolean => {
    if (value.kind === "test" || value.kind === "sql")
      return describes(value.kind === "test" ? value.value.expression : value.expression);
    return value.kind === "missing" || (value.kind === "some" && startsWith(value.route, subject));
  };
  const kept = keeping(
    cell,
    ({ attribute }) => facts.dimensions.get(attribute.dimension.name)?.expressions.every(describes) ?? true,
  );
  return refiltered(kept, (condition) => without(condition, (value) => !isOnSubject(value)));
}

/** The cell after a move, or undefined when the cell lacks a dimension that the move needs. */
export function applyMove(scope: CubeScope, cell: Cell, move: Move): Cell | undefined {
  switch (move.kind) {
    case "where":
      return { ...cell, narrow: allOf([cell.narrow, cubeFilter(scope, move.where)]) };
    case "funnel": {
      const steps = move.funnel.steps.map((step) => cubeFilter(scope, step));
      const path = steps.length > 1 ? [atom<Atom>({ kind: "funnel", funnel: move.funnel, steps })] : [];
      return { ...cell, narrow: allOf([cell.narrow, ...steps.slice(0, 1), ...path]) };
    }
    case "rollUp":
      return rolledUp(scope.cube, cell, move);
    case "locate":
      return relocated(scope, cell, move);
    case "cohort":
      return wholeCohort(scope, cell, move.subject);
    default: {
      if (move.along && !scope.cube.dimensions.get(move.along)?.time) {
        throw badInput(`"along" must name a time dimension of ${scope.cube.name}, not ${quoted(move.along)}.`);
      }
      const axis = timeAxis(keysIn(cell), move.kind, move.along);
      if (!axis) return undefined;
      if (move.kind === "prior") return shifted(cell, axis, move.periods, move.unit);
      return move.kind === "trailing" ? trailed(cell, axis, move.periods) : accumulated(cell, axis, move.reset);
    }
  }
}
