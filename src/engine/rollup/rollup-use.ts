// Keeps an answer from mixing a rollup's old rows with newer facts, which would give a number that was never true.
import type { Row, Statement } from "../../backend/statement.ts";
import { present } from "../../common/errors.ts";
import { negated } from "../../common/logic.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, Rollup } from "../../model/types.ts";
import type { RollupTable } from "../../plan/plan-context.ts";
import { timeRange } from "../../plan/rollup/rollup-choice.ts";
import type { Condition } from "../../query/filter/condition.ts";
import type { Prepared } from "../prepared.ts";
import { earliestOf } from "../provenance.ts";
import type { Session } from "../session.ts";
import { lookBackFrom, RollupHistory } from "./rollup-history.ts";
import { type RollupState, type RollupTables, rollupTables } from "./rollup-state.ts";

/** What an engine has found out about one refresh of one rollup. */
export interface RollupFindings {
  isLarge?: boolean;
  /** Once set, it stays so until the next refresh. */
  hasChanged?: boolean;
  /** The database's change stamp when the rollup last agreed with the facts. While nothing commits, it still does. */
  agreedAt?: string;
}

const CHANGED = 'its facts have changed since it was refreshed; "cuboid rollups refresh" brings it back';
const UNCHECKABLE =
  'an earlier release built it, with no record of later changes; "cuboid rollups refresh" rebuilds it';
const BEHIND = "its facts have changed since it was refreshed, so it cannot be combined with other tables";

function findingsId(database: string, { table }: RollupTable, state: RollupState): string {
  return JSON.stringify([database, table, state]);
}

/** By themselves, the rows of one refresh were true together. Those of an earlier release may not have been. */
function needsCheck({ whole }: RollupState, isCombined: boolean): boolean {
  return isCombined || !whole;
}

/** The table as it may be used, given what has happened to its facts. */
async function checked(
  session: Session,
  facts: FactCube,
  rollup: Rollup,
  stored: RollupTable,
  state: RollupState,
): Promise<RollupTable> {
  const { engine } = session;
  const name = session.databaseFor(facts.entity.database);
  const traits = await engine.traits(name);
  const history = new RollupHistory(engine, traits, facts, rollup);
  const run = (statement: Statement): Promise<Row[]> => session.readOnce(facts.entity.database, statement);
  const id = findingsId(name, stored, state);
  const findings = engine.rollupFindings.get(id) ?? {};
  engine.rollupFindings.set(id, findings);

  const differs = async (times: Condition): Promise<boolean> => {
    // Where writes are not counted, the facts may change with no commit here: on Citus, in a foreign table or behind a view.
    const [[[stamp] = []], counts] = await Promise.all([
      run(engine.backend.introspector.changeStamp),
      history.writeCounts(run),
    ]);
    if (counts !== undefined && stamp === findings.agreedAt) return false;
    if (await history.differs(run, stored.table, times)) return true;
    findings.agreedAt = stamp ?? undefined;
    return false;
  };
  const through = BigInt(state.through);
  const closed = negated(timeRange(rollup, { from: through }));
  const hasChanged = async (): Promise<boolean> => {
    if (!findings.isLarge) return differs(closed);
    // A replica counts no writes.
    const { primary, hasReplicas } = engine.database(name);
    const lastKey = state.whole?.lastKey;
    const signs = await Promise.all([
      history.mayBeRewritten(hasReplicas ? (statement) => primary.run(statement) : run, state),
      lastKey === undefined
        ? differs(timeRange(rollup, { from: lookBackFrom(rollup, state).start, to: through }))
        : history.countFacts(run, closed, lastKey).then((late) => late > 0),
    ]);
    return signs.includes(true);
  };
  findings.isLarge ??= await history.isLarge(run);
  if (!findings.hasChanged && !(await hasChanged())) return stored;
  findings.hasChanged = true;
  if (!findings.isLarge) return { ...stored, unusable: CHANGED };
  return state.whole ? { ...stored, isBehind: true } : { ...stored, unusable: UNCHECKABLE };
}

/** The tables with those of one statement's rollups set back that it may not use as it did. Undefined if it may. */
async function revised(
  session: Session,
  cube: Cube,
  tables: RollupTables,
  prepared: Prepared,
): Promise<RollupTables | undefined> {
  const { rollups = [], isCombined = false } = prepared.rollupUse ?? {};
  const next = new Map(tables);
  for (const facts of factCubesOf(cube)) {
    for (const rollup of facts.rollups.filter((own) => rollups.includes(own))) {
      const stored = present(tables.get(rollup), "a rollup's table");
      const { state } = stored;
      if (!state || !needsCheck(state, isCombined)) continue;
      const now = stored.isBehind
        ? { ...stored, unusable: BEHIND }
        : await checked(session, facts, rollup, stored, state);
      next.set(rollup, now);
    }
  }
  return [...next].some(([rollup, table]) => table !== tables.get(rollup)) ? next : undefined;
}

/** Prepares a cube's statement, and again for as long as it relies on a rollup that turns out not to allow it. */
export async function withSoundRollups<Result extends { readonly prepared: Prepared }>(
  session: Session,
  cube: Cube,
  prepare: (tables: RollupTables) => Promise<Result>,
): Promise<Result> {
  for (let tables = await rollupTables(session, cube); ; ) {
    const result = await prepare(tables);
    const isSettled = !result.prepared.rollupUse || (await session.isCached(result.prepared));
    const next = isSettled ? undefined : await revised(session, cube, tables, result.prepared);
    if (!next) return result;
    tables = next;
  }
}

/** Only a rollup that has been compared with its facts counts as current. Of a table of your own, nothing is known. */
export function asOfRollups(
  session: Session,
  database: string,
  tables: RollupTables,
  use: Prepared["rollupUse"],
): string | null {
  const { rollups = [], isCombined = false } = use ?? {};
  const times = rollups.map((rollup) => {
    const stored = present(tables.get(rollup), "a rollup's table");
    const { state } = stored;
    if (!state) return 0;
    const findings = session.engine.rollupFindings.get(findingsId(session.databaseFor(database), stored, state));
    return needsCheck(state, isCombined) && findings?.isLarge === false ? null : state.refreshedAt;
  });
  return earliestOf(times);
}
