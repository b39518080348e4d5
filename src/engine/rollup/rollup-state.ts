import { z } from "zod";
import type { Row } from "../../backend/statement.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, Rollup } from "../../model/types.ts";
import type { RollupTable } from "../../plan/plan-context.ts";
import { isZoned } from "../../query/attributes.ts";
import { rollupTableName } from "../../query/rollup-identity.ts";
import { rollupCalendar } from "../../query/rollup-keys.ts";
import { parseSpan } from "../../query/time/time-span.ts";
import type { Session } from "../session.ts";
import { securedRollups } from "./secured-rollups.ts";

const stateForm = z.object({
  cuboid: z.literal(1),
  cube: z.string(),
  rollup: z.string(),
  /** The periods before this time were over at the last refresh. In microseconds since 1970; it never moves back. */
  through: z.string().regex(/^-?\d+$/),
  rows: z.number(),
  refreshedAt: z.string(),
  /** Set if the table holds the later periods too, and all of it as the facts stood at one moment. */
  whole: z
    .object({
      /** Tells one refresh from another. */
      id: z.string(),
      /** PostgreSQL's counts of writes to its tables just before that moment. */
      writeCounts: z.string().optional(),
      /** How many facts lay before the periods that the next refresh computes again. */
      olderFacts: z.number(),
      /** The highest key of a fact, if that is a whole number. */
      lastKey: z.string().optional(),
    })
    .optional(),
});

/** Kept in the table's comment, so that it commits and replicates with the rows. */
export type RollupState = z.output<typeof stateForm>;

/** The rollups that have a table. One that Cuboid built has a state. */
export type RollupTables = ReadonlyMap<Rollup, RollupTable & { readonly state?: RollupState }>;

/** A table of your own with no size given is tried last. */
const UNKNOWN_ROWS = 1e9;

const SECURED = "it would pass PostgreSQL's row security on the tables behind it";

export function statesByTable(rows: readonly Row[]): Map<string, RollupState> {
  const states = new Map<string, RollupState>();
  for (const [table, comment] of rows) {
    try {
      if (table && comment) states.set(table, stateForm.parse(JSON.parse(comment)));
    } catch {
      // Not a table of ours, or one of a later format.
    }
  }
  return states;
}

function tableOf(
  cube: FactCube,
  rollup: Rollup,
  schema: string,
  states: ReadonlyMap<string, RollupState>,
): (RollupTable & { readonly state?: RollupState }) | undefined {
  const { existing, axis } = rollup;
  if (existing) {
    const clock = axis && { calendar: rollupCalendar(rollup, axis), zoned: isZoned(axis.attribute.dimension) };
    const through = existing.before && clock ? parseSpan(existing.before, "before", clock).from : undefined;
    return { table: existing.table, rows: existing.rows ?? UNKNOWN_ROWS, through };
  }
  const name = rollupTableName(cube, rollup);
  const state = states.get(name);
  return state && { table: { kind: "table", schema, name }, rows: state.rows, through: BigInt(state.through), state };
}

/** Read for each request from the server that will answer it, so that the state is never ahead of the table. */
export async function rollupTables(session: Session, cube: Cube): Promise<RollupTables> {
  const tables = new Map<Rollup, RollupTable>();
  const { rollupTablesIn } = session.engine.backend.introspector;
  const { rollupSchema, useRollups } = session.engine.settings;
  for (const facts of useRollups ? factCubesOf(cube) : []) {
    const { database } = facts.entity;
    const isBuilt = facts.rollups.some(({ existing }) => !existing);
    const cache = session.engine.database(session.databaseFor(database)).hasReplicas ? undefined : cube.cache;
    const [listed, secured] = await Promise.all([
      isBuilt ? session.readOnce(database, rollupTablesIn(rollupSchema), cache) : [],
      securedRollups(session, facts, cache !== undefined),
    ]);
    const states = statesByTable(listed);
    for (const rollup of facts.rollups) {
      const table = tableOf(facts, rollup, rollupSchema, states);
      if (table) tables.set(rollup, secured.includes(rollup) ? { ...table, unusable: SECURED } : table);
    }
  }
  return tables;
}
