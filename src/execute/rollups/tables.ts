// Which of a cube's rollups have a table that a request may read.

import { ALWAYS } from "../../common/logic.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, Rollup } from "../../model/types.ts";
import type { RollupTable } from "../../plan/plan-context.ts";
import { planRollupRows } from "../../plan/rollup/rollup-choice.ts";
import { rollupTablesIn } from "../../postgres/catalogue/rollup-state.ts";
import { readSecuredNames } from "../../postgres/catalogue/row-security.ts";
import { isZoned } from "../../query/attributes.ts";
import { parseSpan } from "../../query/filter/time-span.ts";
import { rollupCalendar, rollupTableName } from "../../query/rollup-table.ts";
import type { QueryRequest } from "../request.ts";
import { databaseFor, readOnce, runnerFor, traitsFor } from "../request.ts";
import { RollupHistory } from "./history.ts";
import type { RollupState } from "./state.ts";
import { statesByTable } from "./state.ts";

/** The rollups that have a table. One that Cuboid built has a state. */
export type RollupTables = ReadonlyMap<Rollup, RollupTable & { readonly state?: RollupState }>;

/** A table of your own with no size given is tried last. */
const UNKNOWN_ROWS = 1e9;

const SECURED = "it would pass PostgreSQL's row security on the tables behind it";

/** The rollups that hold rows which the database's row security may hide from the service's user. */
async function securedRollups(request: QueryRequest, facts: FactCube, isCached: boolean): Promise<Rollup[]> {
  if (facts.rollups.length === 0) return [];
  const { database } = facts.entity;
  // The traits are read first, since a snapshot may take the only connection.
  const traits = await traitsFor(request, database);
  const secured = await (isCached && !request.connections.purpose
    ? request.databases.securedNames(databaseFor(request, database))
    : readSecuredNames(await runnerFor(request, database)));
  if (secured.isEmpty) return [];
  return facts.rollups.filter((rollup) => {
    const history = new RollupHistory(request.context, traits, facts, rollup);
    return secured.covers(history.statementFor(planRollupRows(history.planning(), facts, rollup, ALWAYS)));
  });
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
export async function rollupTables(request: QueryRequest, cube: Cube): Promise<RollupTables> {
  const tables = new Map<Rollup, RollupTable>();
  const { rollupSchema, useRollups } = request.context.settings;
  for (const facts of useRollups ? factCubesOf(cube) : []) {
    const { database } = facts.entity;
    const isBuilt = facts.rollups.some(({ existing }) => !existing);
    const cache = request.databases.get(databaseFor(request, database)).hasReplicas ? undefined : cube.cache;
    const [listed, secured] = await Promise.all([
      isBuilt ? readOnce(request, database, rollupTablesIn(rollupSchema), cache) : [],
      securedRollups(request, facts, cache !== undefined),
    ]);
    const states = statesByTable(listed);
    for (const rollup of facts.rollups) {
      const table = tableOf(facts, rollup, rollupSchema, states);
      if (table) tables.set(rollup, secured.includes(rollup) ? { ...table, unusable: SECURED } : table);
    }
  }
  return tables;
}
