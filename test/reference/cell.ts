// A cell is `{ cube, context, keys, where, moves, isTotal }`. `times` are the dimensions that its query
// may move along.
import { filterOf, withoutTests } from "./filter.ts";
import { isInherited } from "./keys.ts";
import { Refusal } from "./refusal.ts";
import { beforeUngrouping, dimensionsMoved, isNowhere, movedInTime } from "./time-moves.ts";

export const filtersOf = (cell) => [cell.where, ...cell.moves.flatMap(({ filter }) => filter ?? [])];

const withLevelsBelow = ({ dimensions }, names) => [
  ...names,
  ...Object.keys(dimensions).filter((name) =>
    [dimensions[name].periodOf, ...(dimensions[name].ancestors ?? [])].some((above) => names.includes(above)),
  ),
];

function narrowed(cell, { where }) {
  return { ...cell, moves: [...cell.moves, { kind: "where", filter: filterOf(cell.cube, cell.context, where) }] };
}

function rolledUp(cell, { over, within }) {
  if (within?.some((name) => !cell.keys.some((key) => key.name === name))) {
    if (cell.isTotal) return null;
    throw new Refusal("a share is within a dimension that is not grouped");
  }
  const dropped = over && withLevelsBelow(cell.cube, over);
  const kept = within?.flatMap((name) => [name, ...(cell.cube.dimensions[name]?.ancestors ?? [])]) ?? [];
  const isIn = (names, key) => names.includes(key.name) || names.includes(key.dimension);
  // Unless it is named, what a breakdown's parent groups by stays.
  const isKept = (key) => (dropped ? !isIn(dropped, key) : isInherited(cell, key) || isIn(kept, key));
  if (cell.keys.every(isKept)) return cell;
  const ready = dimensionsMoved(cell).reduce((last, along) => beforeUngrouping(last, along, isKept), cell);
  if (isNowhere(cell)) return null;
  return { ...ready, keys: ready.keys.filter(isKept), isTotal: true };
}

function located(cell, { at = {}, reset = [] }) {
  const names = withLevelsBelow(cell.cube, [...Object.keys(at), ...reset]);
  const isReplaced = ({ dimension }) => names.includes(dimension);
  const freed = {
    ...cell,
    keys: cell.keys.filter((key) => !isReplaced(key)),
    where: withoutTests(cell.where, isReplaced),
    moves: cell.moves
      .filter(({ along }) => !names.includes(along))
      .map((move) => (move.filter ? { ...move, filter: withoutTests(move.filter, isReplaced) } : move)),
  };
  const fixed = Object.entries(at).map(([name, value]) => [name, { in: [value] }]);
  return narrowed(freed, { where: Object.fromEntries(fixed) });
}

const MOVES = {
  where: narrowed,
  rollUp: rolledUp,
  located,
  prior: (cell, move) => movedInTime(cell, move.span === "SAME" ? { ...move, kind: "growth" } : move),
  growth: movedInTime,
  trailing: movedInTime,
  cumulative: movedInTime,
};

/** The cell that a move leads to. Null is no cell, where every metric is null. */
export const moved = (cell, move) => cell && MOVES[move.kind](cell, move);
