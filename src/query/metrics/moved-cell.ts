// From a row to the cell that a metric reads for it.

import { assertDefined, badInput } from "../../common/errors.ts";
import { upperSnake } from "../../common/names.ts";
import type { Cube, FactCube, Metric, Move } from "../../model/types.ts";
import { type Frame, lackedBy, timeFilterOf } from "../grouping/frame.ts";
import { applyMove, narrows } from "../moves/moves.ts";
import type { Cell } from "../resolved/cell.ts";
import { groupedKeys, type Key, needsPeriod } from "../resolved/key.ts";
import { unmovedCell } from "../time/moving-cell.ts";
import { hasBalance } from "../time/readings.ts";
import { resolveTimeMoves } from "../time/resolve-moves.ts";
import type { CellReference } from "../types.ts";

/** `declaredBy` is the cube whose metric holds the move. It is unset for a move that the query asks for. */
interface AskedMove {
  readonly move: Move;
  readonly declaredBy?: Cube;
}

/** The path from the metric that was asked for down to the part of its formula that is being resolved. */
export interface MetricPath {
  /** The name of the metric that was asked for, which errors quote. */
  readonly asked: string;
  readonly args: unknown;
  /** From the outside in. */
  readonly moves: readonly AskedMove[];
  /** The cube that declared the innermost metric on the path. */
  readonly owner: Cube;
  /** The moves and named metrics on the way, from the outside in. */
  readonly steps: readonly (Move | Metric)[];
}

/** Refuses a move out of the parent row in which a `top` was chosen, since another parent has other best values. */
function checkTops({ keys }: Cell, asked: string): void {
  const stays = ({ id }: Key): boolean => keys.some(({ key, steps }) => key.id === id && steps.length === 0);
  for (const { key } of keys) {
    const parent = key.top?.keys.find((own) => own.inherited && !stays(own));
    if (parent)
      throw badInput(
        `${asked} leaves the ${parent.attribute.name} in which the top of ${key.attribute.name} was chosen. Group by both in one query, in place of the breakdown.`,
      );
  }
}

const RANGE_FIXES: Partial<Record<Move["kind"], string>> = {
  prior: ", or filter the time itself by a range with both ends",
  trailing: ", or give it a unit and the time's filter an end",
};

/** The cell after some moves, from the outside in. Undefined in a total that lacks a dimension which they need. */
export function cellAfter(frame: Frame, facts: FactCube, moves: readonly AskedMove[], asked: string): Cell | undefined {
  const { outer, mainTime, groupedTimes } = frame;
  if (outer?.range && !moves.every(({ move }) => narrows(move)))
    throw badInput(
      `${asked} reads other cells inside each of its groups, so it cannot span a range of time. Select it on the row itself.`,
    );
  const own = unmovedCell(frame.keys, assertDefined(frame.filters.get(facts), "a cube's filter"));
  let cell = { ...own, narrow: outer?.narrows.get(facts) ?? own.narrow };
  let isTotal = frame.isTotal;
  for (const { move, declaredBy } of moves) {
    const context = { ...frame.context, authored: declaredBy !== undefined, pins: undefined };
    const scope = { context, cube: declaredBy ?? frame.cube, facts, mainTime, groupedTimes, isTotal };
    const next = applyMove(scope, cell, move);
    if (!next && isTotal) return undefined;
    if (!next && move.kind === "rollUp") {
      throw badInput(
        `${asked} is taken within ${move.within?.join(" and ")}. Add ${move.within?.map(upperSnake).join(", ")} to groupBy.`,
      );
    }
    if (!next) throw needsPeriod(frame.cube, declaredBy ? asked : move.kind, RANGE_FIXES[move.kind] ?? "");
    isTotal ||= next.keys.length < cell.keys.length;
    cell = next;
  }
  const lacked = lackedBy(facts, cell);
  if (lacked)
    throw badInput(
      `${asked} needs the cube ${facts.name}, which has no ${lacked}. Leave out ${asked}, or stop grouping and filtering by ${lacked}.`,
    );
  const final = resolveTimeMoves(frame.context, cell, facts, (dimension) => timeFilterOf(frame, dimension));
  // The filter as it was asked, since opening it can make a test of the time vanish.
  if (!hasBalance({ ...final, filter: cell.filter }, facts, asked, isTotal)) return undefined;
  checkTops(final, asked);
  return outer?.range ? { ...final, range: outer.range } : final;
}

/** The move that a row field such as `prior` stands for. A share moves to its denominator, and a change to its base. */
export function moveFor({ context, cube, keys, isTotal }: Frame, at: Exclude<CellReference, { kind: "rank" }>): Move {
  switch (at.kind) {
    case "prior":
    case "change":
      return {
        kind: "prior",
        periods: at.periods ?? undefined,
        unit: at.unit ?? undefined,
        along: at.along ?? undefined,
        span: at.kind === "change" ? "SAME" : (at.span ?? undefined),
      };
    case "trailing":
      return { kind: "trailing", periods: at.periods, unit: at.unit ?? undefined, along: at.along ?? undefined };
    case "cumulative":
      return {
        kind: "cumulative",
        reset: at.reset ?? undefined,
        since: at.since ?? undefined,
        along: at.along ?? undefined,
      };
    case "rollUp":
    case "share":
      if (!isTotal) for (const name of at.over ?? []) groupedKeys(context, cube, keys, name, "rolled up");
      return { kind: "rollUp", over: at.over ?? undefined };
  }
}
