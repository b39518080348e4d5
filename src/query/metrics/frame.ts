// The rows that a query's metrics are read for, and the way from a row to any cell.
import { badInput, present } from "../../common/errors.ts";
import { atomsOf } from "../../common/logic.ts";
import { upperSnake } from "../../common/names.ts";
import { type Span, unionOf } from "../../common/span.ts";
import type { Cube, FactCube, Move } from "../../model/types.ts";
import type { Context } from "../context.ts";
import type { Condition } from "../filter/condition.ts";
import { groupedKeys, type Key, needsPeriod } from "../key.ts";
import { applyMove, unmovedCell } from "../moves/moves.ts";
import { coverageOf } from "../time/coverage.ts";
import { settled } from "../time/settle-time.ts";
import type { CellReference } from "../types.ts";
import { type Cell, keysIn } from "./cell.ts";

export interface Frame {
  readonly context: Context;
  readonly cube: Cube;
  readonly keys: readonly Key[];
  /** The query's `where`, for each cube of facts. */
  readonly filters: ReadonlyMap<FactCube, Condition>;
  /** Those whose groups are the rows: the ones that have every dimension that the whole query uses. */
  readonly members: ReadonlyMap<FactCube, Condition>;
  /** A total or subtotal, where a metric that needs an ungrouped dimension is null. */
  readonly isTotal: boolean;
  /** The time dimension that the whole query moves along, in its totals too. */
  readonly mainTime?: string;
  /** Why a window function would see other rows than the query's own, if it would. */
  readonly hasOtherRows?: string;
}

/** `declaredBy` is set for the model's moves. */
export interface AskedMove {
  readonly move: Move;
  readonly declaredBy?: Cube;
}

/** The first dimension or segment that a cell uses and a cube of facts lacks. */
export function lackedBy(facts: FactCube, cell: Cell): string | undefined {
  const key = keysIn(cell).find(({ attribute }) => !facts.dimensions.has(attribute.dimension.name));
  const missing = [cell.filter, cell.narrow].flatMap(atomsOf).find((value) => value.kind === "missing");
  return key?.attribute.name ?? missing?.name;
}

/** The time filter that the rows are chosen by. */
export function shownTimes({ members }: Frame, dimension: string): Span[] {
  return unionOf([...members.values()].flatMap((filter) => coverageOf(filter, dimension)));
}

/** The cell after some moves, from the outside in. Undefined in a total that lacks a dimension which they need. */
export function cellAfter(frame: Frame, facts: FactCube, moves: readonly AskedMove[], asked: string): Cell | undefined {
  let cell = unmovedCell(frame.keys, present(frame.filters.get(facts), "a member's filter"));
  let isTotal = frame.isTotal;
  for (const { move, declaredBy } of moves) {
    const context = { ...frame.context, authored: declaredBy !== undefined, pins: undefined };
    const scope = { context, cube: declaredBy ?? frame.cube, facts, mainTime: frame.mainTime, isTotal };
    const next = applyMove(scope, cell, move);
    if (!next && isTotal) return undefined;
    if (!next && move.kind === "rollUp") {
      throw badInput(
        `${asked} is taken within ${move.within?.join(" and ")}. Add ${move.within?.map(upperSnake).join(", ")} to groupBy.`,
      );
    }
    if (!next) throw needsPeriod(frame.cube, declaredBy ? asked : move.kind);
    isTotal ||= next.keys.length < cell.keys.length;
    cell = next;
  }
  const lacked = lackedBy(facts, cell);
  if (!lacked) return settled(cell, facts, (dimension) => shownTimes(frame, dimension));
  throw badInput(
    `${asked} needs the cube ${facts.name}, which has no ${lacked}. Leave out ${asked}, or stop grouping and filtering by ${lacked}.`,
  );
}

/** The move that a row field such as `prior` stands for. A share moves to its denominator. */
export function moveTo({ context, cube, keys, isTotal }: Frame, at: CellReference): Move {
  switch (at.kind) {
    case "prior":
      return {
        kind: "prior",
        periods: at.periods ?? undefined,
        unit: at.unit ?? undefined,
        along: at.along ?? undefined,
        span: at.span ?? undefined,
      };
    case "trailing":
      return { kind: "trailing", periods: at.periods, along: at.along ?? undefined };
    case "cumulative":
      return { kind: "cumulative", reset: at.reset ?? undefined, along: at.along ?? undefined };
    case "rollUp":
    case "share":
      if (!isTotal) for (const name of at.over ?? []) groupedKeys(context, cube, keys, name, "rolled up");
      return { kind: "rollUp", over: at.over ?? undefined };
  }
}
