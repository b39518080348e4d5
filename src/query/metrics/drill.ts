// The facts behind a number: the cell that `records(metric:)` lists and `coordinates(metric:)` describes.

import { assertDefined, badInput, CuboidError } from "../../common/errors.ts";
import { ALWAYS, allOf, atomsOf, NEVER } from "../../common/logic.ts";
import type { Aggregate, FactCube, Where } from "../../model/types.ts";
import { type SourceFilter, signatureOf } from "../filter/condition.ts";
import { joinChoosesFacts, joinedAs } from "../filter/shared-rows.ts";
import { toWheres } from "../filter/to-where.ts";
import type { Frame } from "../grouping/frame.ts";
import { COUNTED_BY, countedByFilter, offersCountedBy } from "../moves/counted-by.ts";
import { type Cell, keysIn, ownCell } from "../resolved/cell.ts";
import { aggregatesIn, lacksCell, type ResolvedAggregate, subformulasOf } from "../resolved/formula.ts";
import type { DrillTarget } from "../types.ts";
import { cellAfter, moveFor } from "./moved-cell.ts";
import { resolveMetric } from "./resolve-metric.ts";

export interface Drill {
  readonly facts: FactCube;
  readonly cell: Cell;
  /** One of the aggregates that read the cell. */
  readonly aggregate?: Aggregate;
}

export interface Coordinates extends Drill {
  /** The cell's filters, as a caller could pass them. */
  readonly wheres: readonly Where[];
}

function rowCell(frame: Frame, at: DrillTarget["at"]): Drill {
  const facts = assertDefined([...frame.rowCubes.keys()][0], "a cube of facts");
  // A comparison is about the row's own cell.
  const stays = !at || at.kind === "rank" || at.kind === "share" || at.kind === "change";
  const cell = cellAfter(frame, facts, stays ? [] : [{ move: moveFor(frame, at) }], "coordinates");
  return { facts, cell: cell ?? ownCell([], NEVER) };
}

/** Equal for cells that hold the same facts. */
function cellId({ facts, cell }: Drill): string {
  return signatureOf([facts.name, cell.keys, allOf([cell.filter, cell.narrow]), cell.range, cell.minAges]);
}

/** Narrows an aggregate's cell to the facts that have the related rows which it reads. */
function drillOf(leaf: ResolvedAggregate): ResolvedAggregate {
  const { facts, cell, aggregate } = leaf;
  if (!joinChoosesFacts(facts, cell, aggregate)) return leaf;
  return { ...leaf, cell: { ...cell, narrow: allOf([cell.narrow, joinedAs(aggregate)]) } };
}

export function resolveDrill(frame: Frame, { metric, args, where, at }: DrillTarget): Drill {
  if (metric === undefined || metric === null) {
    if (!args && !where) return rowCell(frame, at);
    throw badInput("args and where belong to a metric. Name one in metric, or leave them out.");
  }
  const formula = resolveMetric(frame, { metric, args, where, at });
  if (subformulasOf(formula).some((part) => part.kind === "acrossGroups" && !part.isPlain))
    throw badInput(
      `${metric} has no one set of records, since each of its groups reads other cells. Name no metric, for the row's own records.`,
    );
  const leaves = lacksCell(formula) ? [] : aggregatesIn(formula).map(drillOf);
  const parts = [...new Map(leaves.toReversed().map((leaf) => [cellId(leaf), leaf])).values()].reverse();
  const [only, other] = parts;
  if (!other) return only ?? { facts: rowCell(frame, undefined).facts, cell: ownCell([], NEVER) };
  const labels = leaves.filter((leaf) => parts.includes(leaf)).map(({ label }) => label);
  throw badInput(
    `${metric} has no one set of records, since its parts read different facts: ${labels.join(", and ")}. Name a metric that is one of those parts, or none for the row's own records.`,
  );
}

/** The metric's own filters as `countedBy`, for those that no plain `where` can state. */
function byMetricName({ context, cube }: Frame, facts: FactCube, { metric, args }: DrillTarget): SourceFilter[] {
  if (!metric || !offersCountedBy(cube)) return [];
  const named = { metric, ...(args && Object.keys(args).length > 0 && { args }) };
  return [{ condition: countedByFilter({ context, cube, facts }, named), where: () => ({ [COUNTED_BY]: named }) }];
}

/** In a `where`, the filter and the row's own test would each be free to find another related row. */
function checkMergedValues(facts: FactCube, cell: Cell): void {
  const tests = [cell.filter, cell.narrow].flatMap(atomsOf);
  for (const { attribute, top, width } of keysIn(cell)) {
    const { name, many, time } = assertDefined(facts.dimensions.get(attribute.dimension.name), "a dimension");
    if (many && !time && (top || width) && tests.some(({ dimension }) => dimension === name))
      throw badInput(
        `The coordinates of ${top ? "the other values" : "a bin"} of ${name} cannot be written beside a filter on it, since it comes through a to-many relation. Use records, or drop that filter.`,
      );
  }
}

/** `own` holds the query's filters as they were written, which serve for any cell whose filter has not changed. */
function exactCoordinates(frame: Frame, own: readonly Where[], target: DrillTarget): Coordinates {
  const { facts, cell, aggregate } = resolveDrill(frame, target);
  checkMergedValues(facts, cell);
  const isOwn = signatureOf(cell.filter) === signatureOf(frame.filters.get(facts));
  const rest = isOwn ? cell.narrow : allOf([cell.filter, cell.narrow]);
  const written =
    toWheres(rest) ??
    toWheres(allOf([rest, aggregate ? joinedAs(aggregate) : ALWAYS]), byMetricName(frame, facts, target));
  if (written) return { facts, cell, wheres: [...(isOwn ? own : []), ...written] };
  throw badInput(
    `The coordinates of ${target.metric ?? "that cell"} cannot be written as a where, since it keeps only a part of a segment or of an entity's filter. Use records, or filter by dimensions.`,
  );
}

export function resolveCoordinates(frame: Frame, own: readonly Where[], target: DrillTarget): Coordinates | undefined {
  try {
    return exactCoordinates(frame, own, target);
  } catch (error) {
    if (target.ifAny && error instanceof CuboidError && error.code === "BAD_USER_INPUT") return undefined;
    throw error;
  }
}
