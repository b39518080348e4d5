import { CuboidError } from "../../common/errors.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, Entity, Metric, Relation, Segment } from "../../model/types.ts";
import { checkMoves, checkSegment } from "../check-model.ts";
import { type Context, mayUse } from "../context.ts";
import { resolveRecords } from "../resolve/resolve-records.ts";
import { mayFollow, mayUseMetric } from "./access.ts";

// The members to list for a caller. One whose filter uses a closed member is closed too, which only resolving it shows.

function isAllowed(resolve: () => void): boolean {
  try {
    resolve();
    return true;
  } catch (error) {
    if (error instanceof CuboidError && error.code === "FORBIDDEN") return false;
    throw error;
  }
}

export function offeredMetrics(context: Context, cube: Cube): Metric[] {
  return [...cube.metrics.values()].filter(
    (metric) =>
      mayUseMetric(context.caller, metric) && isAllowed(() => checkMoves({ ...context, authored: true }, cube, metric)),
  );
}

export function offeredSegments(context: Context, cube: Cube): Segment[] {
  const resolve = ({ name }: Segment): void => {
    for (const facts of factCubesOf(cube)) {
      const own = facts.segments.get(name);
      if (own) checkSegment({ ...context, authored: true }, facts, own);
    }
  };
  return [...cube.segments.values()].filter(
    (segment) => mayUse(context.caller, segment) && isAllowed(() => resolve(segment)),
  );
}

/** A relation whose own order reads a closed member can still be selected, under another order. */
export function offeredRelations(context: Context, { relations }: Entity): Relation[] {
  return [...relations.values()].filter(
    (relation) =>
      relation.target.key.length > 0 &&
      mayFollow(context.caller, relation) &&
      (!relation.many || isAllowed(() => resolveRecords(context, relation.target, {}, relation))),
  );
}
