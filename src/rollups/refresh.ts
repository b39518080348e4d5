import { randomUUID } from "node:crypto";
import { assertDefined, badInput, CuboidError, choices } from "../common/errors.ts";
import { ALWAYS } from "../common/logic.ts";
import { MICROSECONDS_PER_DAY } from "../common/span.ts";
import type { Engine } from "../engine.ts";
import { lookBackFrom, RollupHistory } from "../execute/rollups/history.ts";
import { type RollupState, statesByTable } from "../execute/rollups/state.ts";
import { storedColumns } from "../model/build/build-rollup.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import { isNeverNull } from "../model/expression.ts";
import type { FactCube, Model, Rollup } from "../model/types.ts";
import type { RelationNode, Select } from "../plan/nodes.ts";
import { planLastKey, serialKey } from "../plan/rollup/rollup-checks.ts";
import { planRollupRows, timeRange } from "../plan/rollup/rollup-choice.ts";
import { rollupTablesIn } from "../postgres/catalogue/rollup-state.ts";
import { wasOvertaken, wasRowSecurity, withWriter } from "../postgres/driver/single-connection.ts";
import type { Runner } from "../postgres/driver/types.ts";
import * as statements from "../postgres/sql/rollup-statements.ts";
import { isZoned } from "../query/attributes.ts";
import { type Condition, tested } from "../query/filter/condition.ts";
import { IS_NULL } from "../query/filter/predicate.ts";
import { rollupTableName, storedPeriodAt } from "../query/rollup-table.ts";

/** What `refreshRollups` refreshes, and as whom. */
export interface RefreshOptions {
  /** Recomputes every period, even if the older ones seem unchanged. */
  readonly rebuild?: boolean;
  /** Only these, as "cube" or "cube.rollup". */
  readonly only?: readonly string[];
  /** The URL of the default database's primary, with a user who may write. It is the engine's own URL unless stated. */
  readonly writeUrl?: string;
  /** Called as each step of a refresh starts, such as "indexing". */
  readonly onProgress?: (rollup: string, step: string) => void;
}

/** What `refreshRollups` did to one rollup. */
export interface RefreshResult {
  /** As "cube.rollup". */
  readonly rollup: string;
  /** "busy" when another process is refreshing it. */
  readonly outcome: "built" | "refreshed" | "busy";
  /** How many rows the rollup's table has. */
  readonly rows?: number;
}

export interface DeclaredRollup {
  readonly label: string;
  readonly cube: FactCube;
  readonly rollup: Rollup;
}

export function declaredRollups({ cubes }: Model): DeclaredRollup[] {
  return [...new Set([...cubes.values()].flatMap(factCubesOf))].flatMap((cube) =>
    cube.rollups.map((rollup) => ({ label: `${cube.name}.${rollup.name}`, cube, rollup })),
  );
}

/** True when the periods before `since` can be left as they are, so that the table will be true as a whole. */
async function keepsHistory(
  { run }: Runner,
  history: RollupHistory,
  table: RelationNode,
  old: RollupState,
  older: Condition,
): Promise<boolean> {
  if (!(await history.isLarge(run))) return !(await history.differs(run, table, older));
  // With no update and no delete, only a late fact can have changed them.
  return !(await history.mayBeRewritten(run, old)) && (await history.countFacts(run, older)) === old.whole?.olderFacts;
}

/** `writeCounts` were read before this transaction's snapshot, so that any write which it misses shows as a change. */
async function refreshOne(
  engine: Engine,
  runner: Runner,
  { label, cube, rollup }: DeclaredRollup,
  { history, writeCounts }: { history: RollupHistory; writeCounts?: string },
  options: RefreshOptions,
): Promise<RefreshResult> {
  const { run } = runner;
  const { rollupSchema: schema } = engine.settings;
  const [[isLocked] = []] = await run(statements.lock(`${schema} ${label}`, false));
  if (isLocked !== "t") return { rollup: label, outcome: "busy" };
  await run(statements.buildSettings);
  const table = { kind: "table", schema, name: rollupTableName(cube, rollup) } as const;
  const states = statesByTable(await run(rollupTablesIn(schema)));
  const old = states.get(table.name);
  const { dialect } = history;
  const { now } = engine.context();
  const rowsOf = (filter: Condition): Select => planRollupRows(history.planning(), cube, rollup, filter);

  const axis = assertDefined(rollup.axis, "a rollup's period");
  const { dimension, type } = axis.attribute;
  // A time with no zone may be a local one, up to a day behind the clock.
  const margin = isZoned(dimension) ? MICROSECONDS_PER_DAY / 24n : MICROSECONDS_PER_DAY;
  const closed = storedPeriodAt(rollup, axis, BigInt(Math.floor(now)) * 1000n - margin).start;
  const through = old && BigInt(old.through) > closed ? BigInt(old.through) : closed;
  const recent = old && !options.rebuild ? lookBackFrom(rollup, old) : undefined;
  const isIncremental =
    old && recent && (await keepsHistory(runner, history, table, old, timeRange(rollup, { to: recent.start })));
  const since = isIncremental ? recent : undefined;

  options.onProgress?.(label, since ? "reading recent facts" : "reading all facts");
  if (old) await run(statements.deleteRows(table, since && { column: String(axis.column), key: since.key, type }));
  else await run(statements.createTable(table, storedColumns(rollup), rowsOf(ALWAYS), dialect));
  await run(statements.insertRows(table, rowsOf(timeRange(rollup, { from: since?.start })), dialect));
  const time = assertDefined(dimension.expressions[0], "a rollup's time");
  if (!isNeverNull(time))
    await run(statements.insertRows(table, rowsOf(tested({ expression: time }, IS_NULL)), dialect));

  options.onProgress?.(label, "indexing");
  for (const names of since ? [] : [[axis.attribute.name], ...rollup.indexes]) {
    const columns = names.flatMap((name) =>
      rollup.keys.filter(({ attribute }) => attribute.name === name).map(({ column }) => String(column)),
    );
    await run(statements.createIndex(table, columns, `i${table.name.slice(-13)}_${columns.join("")}`));
  }
  await run(statements.analyse(table));
  const rows = Number((await run(statements.countRows(table)))[0]?.[0]);
  const [[lastKey] = []] = serialKey(cube)
    ? await run(history.statementFor(planLastKey(history.planning(), cube)))
    : [];
  const { start: nextStart } = lookBackFrom(rollup, { through: String(through) });
  const olderFacts = await history.countFacts(run, timeRange(rollup, { to: nextStart }));
  const state: RollupState = {
    cuboid: 1,
    cube: cube.name,
    rollup: rollup.name,
    through: String(through),
    rows,
    refreshedAt: new Date(now).toISOString(),
    whole: { id: randomUUID(), writeCounts, olderFacts, lastKey: lastKey ?? undefined },
  };
  await run(statements.comment(table, JSON.stringify(state)));
  // Only a build drops an older definition's table: during a deploy, instances with either definition may be refreshing.
  for (const [name, other] of options.rebuild ? states : []) {
    if (name !== table.name && other.cube === cube.name && other.rollup === rollup.name)
      await run(statements.dropTable({ schema, name }));
  }
  return { rollup: label, outcome: since ? "refreshed" : "built", rows };
}

/**
 * Brings rollups up to date, building those that are missing. Each is one transaction, so readers see all of it or none.
 *
 * @example
 * await refreshRollups(engine, { only: ["sales.monthly"] });
 */
export async function refreshRollups(engine: Engine, options: RefreshOptions = {}): Promise<RefreshResult[]> {
  const { only, writeUrl } = options;
  const { rollupSchema } = engine.settings;
  const built = declaredRollups(engine.model).filter(({ rollup }) => !rollup.existing);
  const isNamed = ({ label, cube }: DeclaredRollup, name: string): boolean => name === label || name === cube.name;
  const unknown = only?.find((name) => !built.some((declared) => isNamed(declared, name)));
  if (unknown) throw badInput(`There is no rollup "${unknown}" to build. ${choices(built.map(({ label }) => label))}`);
  const results: RefreshResult[] = [];
  const secured: string[] = [];
  for (const declared of built.filter((one) => !only?.length || only.some((name) => isNamed(one, name)))) {
    const { database } = declared.cube.entity;
    const history = new RollupHistory(engine.context(), await engine.traits(database), declared.cube, declared.rollup);
    const result = await withWriter(
      (database === "default" && writeUrl) || engine.database(database).url,
      async (transaction) => {
        const writeCounts = await transaction("read committed", async ({ run }) => {
          await run(statements.lock(rollupSchema, true));
          if ((await run(statements.schemaExists(rollupSchema))).length === 0)
            await run(statements.createRollupSchema(rollupSchema));
          return history.writeCounts(run);
        });
        // One snapshot, or a fact whose date changed midway could be read twice.
        const refresh = (): Promise<RefreshResult> =>
          transaction("repeatable read", (runner) =>
            refreshOne(engine, runner, declared, { history, writeCounts }, options),
          );
        return refresh().catch((error: unknown) => {
          if (wasRowSecurity(error)) return undefined;
          return wasOvertaken(error) ? refresh() : Promise.reject(error);
        });
      },
    );
    if (result) results.push(result);
    else secured.push(declared.label);
  }
  if (secured.length === 0) return results;
  throw new CuboidError(
    "FORBIDDEN",
    `PostgreSQL's row security hides rows from the user who builds ${secured.join(", ")}, and a rollup must hold them all. Build it as a user with BYPASSRLS, or remove it.`,
  );
}
