// Keeps an answer from mixing a rollup's old rows with newer facts, which would give a number that was never true.

import { LRUCache } from "lru-cache";
import { assertDefined } from "../../common/errors.ts";
import { negated } from "../../common/logic.ts";
import type { PreparedStatement } from "../../compile/compiler.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, Rollup } from "../../model/types.ts";
import type { RollupTable } from "../../plan/plan-context.ts";
import { timeRange } from "../../plan/rollup/rollup-choice.ts";
import { READ_CHANGE_STAMP } from "../../postgres/driver/statements.ts";
import type { Row, Statement } from "../../postgres/statement.ts";
import type { Condition } from "../../query/filter/condition.ts";
import type { CachedExecutor } from "../executors.ts";
import type { QueryRequest } from "../request.ts";
import { databaseFor, readOnce, traitsFor } from "../request.ts";
import { lookBackFrom, RollupHistory } from "./history.ts";
import type { RollupState } from "./state.ts";
import type { RollupTables } from "./tables.ts";
import { rollupTables } from "./tables.ts";

/** What an engine has found out about one refresh of one rollup. */
interface RollupFindings {
  isLarge?: boolean;
  /** The facts differ from the rollup. This stays set until the next refresh. */
  hasChanged?: boolean;
  /** The database's change stamp when the rollup last agreed with the facts. While nothing commits, it still does. */
  agreedAt?: string;
}

const CHANGED = 'its facts have changed since it was refreshed; "cuboid rollups refresh" brings it back';
const UNCHECKABLE =
  'an earlier release built it, with no record of later changes; "cuboid rollups refresh" rebuilds it';
const BEHIND = "its facts have changed since it was refreshed, so it cannot be combined with other tables";

/** A rollup that is read alone needs no check if it is `whole`, since all of its rows were then true at one moment. */
function needsCheck({ whole }: RollupState, isCombined: boolean): boolean {
  return isCombined || !whole;
}

/** The rollup's table, marked as behind or unusable if its facts have changed. */
async function checked(
  request: QueryRequest,
  findings: RollupFindings,
  facts: FactCube,
  rollup: Rollup,
  stored: RollupTable,
  state: RollupState,
): Promise<RollupTable> {
  const { database } = facts.entity;
  const history = new RollupHistory(request.context, await traitsFor(request, database), facts, rollup);
  const run = (statement: Statement): Promise<Row[]> => readOnce(request, database, statement);

  const differs = async (times: Condition): Promise<boolean> => {
    // Where writes are not counted, the facts may change with no commit here: on Citus, in a foreign table or behind a view.
    const [[[stamp] = []], counts] = await Promise.all([run(READ_CHANGE_STAMP), history.writeCounts(run)]);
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
    const { primary, hasReplicas } = request.databases.get(databaseFor(request, database));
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

/** Decides which rollups a statement may read, and remembers what it has found out about each. */
export class RollupChecker {
  readonly #cache: CachedExecutor;
  readonly #findings: LRUCache<string, RollupFindings> = new LRUCache({ max: 10_000 });

  constructor(cache: CachedExecutor) {
    this.#cache = cache;
  }

  /** Compiles a cube's statement, and again for as long as it relies on a rollup that turns out not to allow it. */
  async withSoundRollups<Compiled extends { readonly prepared: PreparedStatement }>(
    request: QueryRequest,
    cube: Cube,
    compile: (tables: RollupTables) => Promise<Compiled>,
  ): Promise<Compiled> {
    for (let tables = await rollupTables(request, cube); ; ) {
      const compiled = await compile(tables);
      const { prepared } = compiled;
      const isSettled = !prepared.rollupUse || (await this.#cache.has(prepared, request));
      const next = isSettled ? undefined : await this.#revised(request, cube, tables, prepared);
      if (!next) return compiled;
      tables = next;
    }
  }

  /**
   * For each rollup that a statement reads, the time since which it may lack changes. Only one that has been compared with
   * its facts counts as current. Of a table of the user's own, nothing is known.
   */
  asOf(request: QueryRequest, { database, rollupUse }: PreparedStatement, tables: RollupTables): number[] {
    const { rollups = [], isCombined = false } = rollupUse ?? {};
    return rollups.flatMap((rollup) => {
      const stored = assertDefined(tables.get(rollup), "a rollup's table");
      const { state } = stored;
      if (!state) return 0;
      const isCompared =
        needsCheck(state, isCombined) && this.#findingsOf(request, database, stored, state).isLarge === false;
      return isCompared ? [] : Date.parse(state.refreshedAt);
    });
  }

  #findingsOf(request: QueryRequest, database: string, { table }: RollupTable, state: RollupState): RollupFindings {
    const id = JSON.stringify([databaseFor(request, database), table, state]);
    const findings = this.#findings.get(id) ?? {};
    this.#findings.set(id, findings);
    return findings;
  }

  /** The tables, with a mark on each rollup that the statement must not use as it did. Undefined if all are fine. */
  async #revised(
    request: QueryRequest,
    cube: Cube,
    tables: RollupTables,
    prepared: PreparedStatement,
  ): Promise<RollupTables | undefined> {
    const { rollups = [], isCombined = false } = prepared.rollupUse ?? {};
    const next = new Map(tables);
    for (const facts of factCubesOf(cube)) {
      for (const rollup of facts.rollups.filter((own) => rollups.includes(own))) {
        const stored = assertDefined(tables.get(rollup), "a rollup's table");
        const { state } = stored;
        if (!state || !needsCheck(state, isCombined)) continue;
        const findings = this.#findingsOf(request, facts.entity.database, stored, state);
        next.set(
          rollup,
          stored.isBehind
            ? { ...stored, unusable: BEHIND }
            : await checked(request, findings, facts, rollup, stored, state),
        );
      }
    }
    return [...next].some(([rollup, table]) => table !== tables.get(rollup)) ? next : undefined;
  }
}
