import { clockText } from "../common/span.ts";
import type { Engine } from "../engine.ts";
import { statesByTable } from "../execute/rollups/state.ts";
import { rollupTablesIn } from "../postgres/catalogue/rollup-state.ts";
import { rollupTableName } from "../query/rollup-table.ts";
import { type DeclaredRollup, declaredRollups } from "./refresh.ts";

/** The state of one rollup, as `rollupStatus` gives it. */
export interface RollupStatus {
  /** As "cube.rollup". */
  readonly rollup: string;
  readonly state: "ready" | "not built" | "definition changed" | "your own table";
  readonly rows?: number;
  /** The periods before this time were over at its last refresh. */
  readonly through?: string;
  /** In ISO 8601. */
  readonly refreshedAt?: string;
}

async function statusOf(engine: Engine, { label, cube, rollup }: DeclaredRollup): Promise<RollupStatus> {
  if (rollup.existing)
    return { rollup: label, state: "your own table", rows: rollup.existing.rows, through: rollup.existing.before };
  const states = statesByTable(
    await engine.database(cube.entity.database).primary.run(rollupTablesIn(engine.settings.rollupSchema)),
  );
  const own = states.get(rollupTableName(cube, rollup));
  if (own)
    return {
      rollup: label,
      state: "ready",
      rows: own.rows,
      through: clockText(BigInt(own.through)),
      refreshedAt: own.refreshedAt,
    };
  const isOutdated = [...states.values()].some((other) => other.cube === cube.name && other.rollup === rollup.name);
  return { rollup: label, state: isOutdated ? "definition changed" : "not built" };
}

/**
 * Says of each rollup whether it is built, how many rows it has and when it was refreshed.
 *
 * @example
 * console.table(await rollupStatus(engine));
 */
export function rollupStatus(engine: Engine): Promise<RollupStatus[]> {
  return Promise.all(declaredRollups(engine.model).map((declared) => statusOf(engine, declared)));
}
