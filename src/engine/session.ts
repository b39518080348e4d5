import { setMaxListeners } from "node:events";
import type { Intake } from "../backend/driver.ts";
import { MirrorRefusal } from "../backend/duckdb/sql/refusal.ts";
import type { Row, Statement } from "../backend/statement.ts";
import { present } from "../common/errors.ts";
import { querySignature } from "../common/query-signature.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { Caller } from "../model/types.ts";
import { byKey } from "../plan/records/record-plan.ts";
import { cubeNamed, resolveCube } from "../query/resolve/resolve-cube.ts";
import { entityNamed, resolveKey, resolveRecords, resolveSelection } from "../query/resolve/resolve-records.ts";
import type { RecordSelection, RootQuery } from "../query/types.ts";
import { Budget } from "./budget.ts";
import { statementKey } from "./cache/result-cache.ts";
import { compiledOnce } from "./compiled-queries.ts";
import { Connections } from "./connections.ts";
import type { Engine, RequestContext } from "./engine.ts";
import { blamed } from "./faults/blame.ts";
import { holderOf } from "./holder.ts";
import { prepareCubeOn } from "./load/cube-loads.ts";
import { Loaders } from "./load/loaders.ts";
import { fetchRecords, loadOne, prepareRecords } from "./load/record-loads.ts";
import { MirrorSnapshot } from "./mirror/snapshot.ts";
import type { Node, Page, Sized } from "./page.ts";
import { fetchPages, fetchRowsOf, type Prepared } from "./prepared.ts";
import type { RollupTables } from "./rollup/rollup-state.ts";
import { withSoundRollups } from "./rollup/rollup-use.ts";
import { statementCompiler } from "./statement-compiler.ts";
import { observed } from "./statement-events.ts";

export interface SessionOptions {
  readonly caller?: Caller;
  /** Cancels the running statements. */
  readonly signal?: AbortSignal;
  /** Goes with each statement's event, to tie it to a request in the logs. */
  readonly requestId?: string;
}

/** A root query, resolved and written once. */
export interface Compiled {
  readonly prepared: Prepared;
  fetch(session: Session): Promise<Sized<Page>[]>;
}

/** @alpha */
export interface RunOptions extends Pick<Prepared, "shape" | "cache" | "origin" | "rollupUse"> {
  /** @internal */
  readonly plan?: Prepared["plan"];
  /** In place of the budget's own. */
  readonly intake?: Intake;
}

type Fetch = (signal: AbortSignal | undefined, admit: Intake) => Promise<Row[]>;

function askedAs(query: RootQuery, prepared: Prepared): Prepared {
  return { ...prepared, origin: prepared.origin && { ...prepared.origin, query } };
}

/** One request: who asks, what they may still use, and the loads that their fields share. @alpha */
export class Session {
  readonly engine: Engine;
  readonly context: RequestContext;
  readonly budget: Budget;
  readonly records: Loaders<Sized<Node | null>> = new Loaders();
  readonly pages: Loaders<Sized<Page>> = new Loaders();
  readonly options: SessionOptions;
  readonly connections: Connections;
  /** Set while its cubes are read from one state of the mirror. @internal */
  mirrorSnapshot?: MirrorSnapshot;
  readonly #readOnce: Map<string, Promise<Row[]>> = new Map();

  constructor(
    engine: Engine,
    options: SessionOptions = {},
    shared: { connections?: Connections; budget?: Budget } = {},
  ) {
    const { settings } = engine;
    this.engine = engine;
    this.options = options;
    this.budget = shared.budget ?? new Budget(settings, engine.memory);
    this.connections =
      shared.connections ?? new Connections(holderOf(settings, options), settings.snapshot ? "snapshot" : undefined);
    this.context = engine.context(options.caller);
    // Each running statement listens, and Node takes more than ten listeners for a leak.
    if (options.signal instanceof EventTarget) setMaxListeners(0, options.signal);
  }

  /** Runs several queries whose answers must agree, on one snapshot. */
  async inSnapshot<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { engine, options, budget } = this;
    const live = this.connections.purpose ? undefined : engine.mirror?.live;
    if (live) {
      // A try that is given up does not count against the request's limits.
      const trial = new Session(engine, options, { connections: this.connections });
      const snapshot = new MirrorSnapshot(live);
      trial.mirrorSnapshot = snapshot;
      try {
        const result = await trial.budget.during(() => work(trial));
        budget.absorb(trial.budget);
        return result;
      } catch (error) {
        if (!(error instanceof MirrorRefusal)) throw error;
      } finally {
        await snapshot.end();
      }
    }
    return this.connections.inSnapshot((connections) =>
      budget.during(() => work(new Session(engine, options, { connections, budget }))),
    );
  }

  /** A page of a cube's rows or an entity's records. */
  page(query: RootQuery): Promise<Page> {
    return this.#answer(async () => (await this.compile(query)).fetch(this));
  }

  /** A page in the form that `shape` gives it. While a cube's rows stay in the cache, so does this. */
  shapedPage(query: RootQuery, shape: (page: Page) => unknown): Promise<unknown> {
    const { budget } = this;
    const shaped = ([page]: readonly Sized<Page>[]): Sized<unknown> => ({
      value: budget.shaped(() => shape(present(page, "a page").value)),
      size: page?.size ?? 0,
    });
    return this.#answer(async () => {
      const { prepared, fetch } = await this.compile(query);
      const mayBeKept = prepared.cache ?? this.engine.mirror;
      if (!mayBeKept || !prepared.isFlat || this.context.inputs.wereRead) return [shaped(await fetch(this))];
      const rows = await fetchRowsOf(this, prepared);
      const kept = this.engine.results.response(rows, shape);
      if (kept) budget.countAnsweredBytes(kept.bytes);
      if (kept) return [kept];
      const pages = await prepared.pages(this, rows);
      const before = budget.answeredBytes;
      const response = { ...shaped(pages), bytes: budget.answeredBytes - before };
      this.engine.results.keepResponse(rows, shape, response);
      return [response];
    });
  }

  /** One record by its key, or null. */
  record(name: string, key: Readonly<Record<string, unknown>>, select: RecordSelection): Promise<Node | null> {
    return this.#answer(() => {
      const { context } = this;
      const entity = entityNamed(context, name);
      return loadOne(this, byKey(entity), resolveSelection(context, entity, select), [
        resolveKey(context, entity, key),
      ]);
    });
  }

  /** The statement for all of a query's rows. */
  async statementFor(query: RootQuery): Promise<Statement> {
    return (await this.connections.during(() => this.compile({ ...query, stream: true }))).prepared.statement;
  }

  async compile(query: RootQuery): Promise<Compiled> {
    const { caller } = this.context;
    const compile = (rollups: RollupTables): Promise<Compiled> => {
      const id = querySignature([query, caller.roles, caller.databases, [...rollups.values()]]);
      return compiledOnce(this, id, () => this.#compileAnew(query, rollups));
    };
    const cube = "cube" in query ? cubeNamed(this.context, query.cube) : undefined;
    const hasRollups = cube && factCubesOf(cube).some(({ rollups }) => rollups.length > 0);
    return hasRollups ? withSoundRollups(this, cube, compile) : compile(new Map());
  }

  /** Kept because it was released. Nothing outside Cuboid can make a plan for it. */
  async compiler(database: string): Promise<{ planner: unknown; write(plan: never): Statement }> {
    const { planning, write } = await statementCompiler(this, database);
    return { planner: planning, write };
  }

  /** The database that this caller reads in place of the one that the model names. */
  databaseFor(name: string): string {
    const { databases = {} } = this.context.caller;
    return Object.hasOwn(databases, name) ? present(databases[name], "a database") : name;
  }

  async run(database: string, statement: Statement, how: RunOptions = {}): Promise<Row[]> {
    const { engine, options, budget } = this;
    const { shape, cache, origin, intake, plan, rollupUse } = how;
    budget.countStatement();
    const name = this.databaseFor(database);
    const afresh: Fetch = async (signal, admit) => {
      const runner = await this.connections.to(engine.database(name));
      return observed({ statement, database: name, requestId: options.requestId, shape }, engine.listeners, () =>
        runner.run(statement, signal, admit),
      ).catch((error: unknown) => Promise.reject(origin ? blamed(error, origin, this.context.caller) : error));
    };
    const usually = async (): Promise<Row[]> => {
      const key = await this.#cacheKey({ database, statement, cache });
      return key === undefined || !cache
        ? this.fetchAlone(afresh, intake)
        : this.fetchShared(key, cache.seconds, afresh);
    };
    if (!plan || !engine.mirror) return usually();
    return engine.mirror.router.answer(this, { database: name, statement, plan, shape, rollupUse, usually, afresh });
  }

  /** @internal */
  async fetchAlone(fetch: Fetch, intake: Intake = (bytes) => this.budget.admit(bytes)): Promise<Row[]> {
    const rows = await fetch(this.options.signal, intake);
    this.budget.checkBytes();
    return rows;
  }

  /** Through the cache. @internal */
  fetchShared(key: string, seconds: number, fetch: Fetch): Promise<Row[]> {
    const { settings, memory, results } = this.engine;
    const forAll = (signal: AbortSignal): Promise<Row[]> => {
      // Others may be waiting for the same rows, and this request's earlier bytes are not theirs.
      const shared = new Budget(settings, memory);
      return shared.during(() => fetch(signal, (bytes) => shared.admit(bytes)));
    };
    return results.get(key, seconds, forAll, this.options.signal);
  }

  /** @internal */
  async isCached(prepared: Prepared): Promise<boolean> {
    const key = await this.#cacheKey(prepared);
    return key !== undefined && this.engine.results.has(key);
  }

  /** For what holds throughout a request. */
  readOnce(database: string, statement: Statement, cache?: Prepared["cache"]): Promise<Row[]> {
    const id = database + statementKey(statement);
    const rows = this.#readOnce.get(id) ?? this.run(database, statement, { cache });
    this.#readOnce.set(id, rows);
    return rows;
  }

  /** Undefined where the cache may not answer. */
  async #cacheKey({
    database,
    statement,
    cache,
  }: Pick<Prepared, "database" | "statement" | "cache">): Promise<string | undefined> {
    // A snapshot promises that its answers agree, which a cached one may not.
    if (!cache || this.connections.purpose) return undefined;
    if ((await this.engine.rowSecurity.lately(this.databaseFor(database))).covers(statement)) return undefined;
    const { seconds, freshness, freshnessSeconds = 1 } = cache;
    const { backend, model } = this.engine;
    const stamp =
      freshness &&
      (await this.readOnce(database, backend.compiler.modelQuery(freshness, model), { seconds: freshnessSeconds }));
    return JSON.stringify([this.databaseFor(database), seconds, stamp]) + statementKey(statement);
  }

  async #compileAnew(query: RootQuery, rollups: RollupTables): Promise<Compiled> {
    const { context } = this;
    if ("cube" in query) {
      const resolved = resolveCube(context, cubeNamed(context, query.cube), query);
      const prepared = askedAs(query, await prepareCubeOn(this, resolved, rollups));
      return { prepared, fetch: (session) => fetchPages(session, prepared) };
    }
    const resolved = resolveRecords(context, entityNamed(context, query.entity), query);
    const origin = { kind: "all", entity: resolved.entity } as const;
    const prepared = askedAs(query, await prepareRecords(this, origin, resolved));
    return { prepared, fetch: (session) => fetchRecords(session, origin, resolved, prepared) };
  }

  async #answer<T>(fetch: () => Promise<readonly Sized<T>[]>): Promise<T> {
    const [answer] = await this.budget.during(() => this.connections.during(fetch));
    const { value, size } = present(answer, "an answer");
    this.budget.countAnswered(size);
    return value;
  }
}
