// Wires the parts together. Nothing below this file imports it.

import type { LRUCache } from "lru-cache";
import type { Calendar } from "./common/calendar.ts";
import { ModelError } from "./common/errors.ts";
import { checkRewrites } from "./common/rewrites.ts";
import type { PreparedStatement } from "./compile/compiler.ts";
import { QueryCache } from "./compile/query-cache.ts";
import { type Budget, Memory } from "./execute/budget.ts";
import type { Connections } from "./execute/connections.ts";
import { Databases, TRAITS_LIFETIME } from "./execute/databases.ts";
import { CachedExecutor, DirectExecutor } from "./execute/executors.ts";
import type { RequestContext, SessionOptions, SharedParts } from "./execute/request.ts";
import { databaseFor, readOnce, runStatement } from "./execute/request.ts";
import { ResultCache } from "./execute/result-cache.ts";
import { RollupChecker } from "./execute/rollups/soundness.ts";
import type { RequestSettings } from "./execute/settings.ts";
import { settingsFrom } from "./execute/settings.ts";
import type { StatementListener } from "./execute/statement-events.ts";
import { checkDashboards } from "./inspect/dashboards.ts";
import type { DataLoaders } from "./load/assembly.ts";
import type { LiveQuerySettings } from "./load/live/live-queries.ts";
import { LiveQueries } from "./load/live/live-queries.ts";
import type { CompiledQuery, LoaderEnvironment } from "./load/loader.ts";
import { QueryLoader } from "./load/loader.ts";
import type { Node, Page, Sized } from "./load/page.ts";
import { MirrorExecutor } from "./mirror/executor.ts";
import { MIRRORED_DATABASE } from "./mirror/follow/wanted.ts";
import type { MirrorStatus } from "./mirror/mirror.ts";
import { Mirror } from "./mirror/mirror.ts";
import type { MirrorSettings } from "./mirror/settings.ts";
import { isMirrored } from "./mirror/settings.ts";
import type { MirrorSetup, MirrorSetupOptions } from "./mirror/setup.ts";
import { runMirrorSetup } from "./mirror/setup.ts";
import { isModel } from "./model/declare/model.ts";
import type { CachePolicy, Caller, Model } from "./model/types.ts";
import type { Traits } from "./postgres/catalogue/traits.ts";
import { PostgresDatabase } from "./postgres/driver/database.ts";
import type { AdmitRow, Database, DatabaseAddress, Warn, Warning } from "./postgres/driver/types.ts";
import type { Row, Statement } from "./postgres/statement.ts";
import { checkModel } from "./query/check-model.ts";
import { calendarOf } from "./query/input.ts";
import { RequestInputs } from "./query/request-inputs.ts";
import type { RecordSelection, RootQuery } from "./query/types.ts";

/** An engine's settings, with their defaults filled in. */
export interface Settings extends RequestSettings, MirrorSettings, LiveQuerySettings {}

/** What `createEngine` takes: a model, its databases, and any of the settings. */
export interface EngineOptions<Shape = unknown> extends Partial<Settings> {
  /** What `model({ entities, cubes })` returns. */
  readonly model: Model<Shape>;
  /** The database named "default". */
  readonly databaseUrl?: string;
  /** Streaming replicas of the default database. */
  readonly replicas?: readonly string[];
  /** Further databases, by name. */
  readonly databases?: Readonly<Record<string, string | DatabaseAddress>>;
  /** The clock for `last` and `current`, in epoch milliseconds. */
  readonly now?: () => number;
  /** Called after each statement that answers a query. */
  readonly onStatement?: StatementListener;
  /** Called when something is amiss although no request has failed, such as a replica that is left out. */
  readonly onWarning?: Warn;
}

/**
 * A model and its connections. Unless it has a mirror, it opens none until the first query. `model`, `settings` and `close` are meant for you.
 * The members that are marked alpha are Cuboid's own. They stay callable, but the types behind them may change.
 */
export class Engine<Shape = unknown> {
  readonly model: Model<Shape>;
  readonly settings: Settings;
  /** @alpha */
  readonly options: EngineOptions<Shape>;
  /** Root queries that were compiled before. @alpha */
  readonly compiled: LRUCache<string, CompiledQuery>;
  /** @alpha */
  readonly databases: ReadonlyMap<string, Database>;
  /** @alpha */
  readonly results: ResultCache;
  /** @alpha */
  readonly listeners: Set<StatementListener>;
  /** @internal */
  readonly warningListeners: Set<Warn>;
  /** @internal */
  readonly environment: LoaderEnvironment;
  /** @internal */
  readonly mirror?: Mirror;
  /** @internal */
  readonly liveQueries: LiveQueries;
  readonly #calendar: Calendar;

  constructor(options: EngineOptions<Shape>) {
    const { model, databaseUrl, replicas, databases: named, now: _, onStatement, onWarning, ...given } = options;
    const settings = settingsFrom(given);
    [this.model, this.options, this.settings] = [model, options, settings];
    this.#calendar = calendarOf(settings.timeZone, settings.weekStart);
    checkRewrites(settings);
    checkModel(this.context());
    checkDashboards(this.context());
    this.listeners = new Set(onStatement ? [onStatement] : []);
    this.warningListeners = new Set(onWarning ? [onWarning] : []);
    const warn = (warning: Warning): void => {
      for (const listener of this.warningListeners) listener(warning);
    };
    const addresses = Object.entries({ ...(databaseUrl && { default: { url: databaseUrl, replicas } }), ...named });
    this.databases = new Map(
      addresses.map(([name, address]) => [
        name,
        new PostgresDatabase(typeof address === "string" ? { url: address } : address, settings, warn),
      ]),
    );
    const databases = new Databases(this.databases, model);
    if (isMirrored(settings))
      this.mirror = new Mirror(this.context(), settings, databases.get(MIRRORED_DATABASE).url, warn);

    this.results = new ResultCache(settings.cacheBytes);
    const direct = new DirectExecutor(this.listeners);
    const cached = new CachedExecutor(this.results, direct);
    const mirrored = this.mirror && new MirrorExecutor(this.mirror, this.results, direct, this.listeners);
    // Requests try the executors in this order. The last, PostgreSQL itself, never declines.
    this.environment = {
      databases,
      executors: [...(mirrored ? [mirrored] : []), cached, direct],
      snapshotExecutor: () => mirrored?.snapshot(),
      context: (caller) => this.context(caller),
      memory: new Memory(settings.maxResponseBytes),
      queries: new QueryCache(TRAITS_LIFETIME),
      results: this.results,
      rollups: new RollupChecker(cached),
    };
    this.compiled = this.environment.queries.compiled;
    this.liveQueries = new LiveQueries(this.environment, settings, () => this.mirror?.live?.asOf);
  }

  /** Makes the loader that answers one request's queries. @internal */
  loader(options?: SessionOptions): QueryLoader {
    return new QueryLoader(this.environment, options);
  }

  /** Starts one request's work. Its queries share their limits and their loads. @alpha */
  session(options?: SessionOptions): Session {
    return new Session(this, options);
  }

  /** The settings and inputs that a query is resolved with, for one caller. @alpha */
  context(caller: Caller = {}): RequestContext {
    const { model, settings } = this;
    const now = this.options.now?.() ?? Date.now();
    const inputs = new RequestInputs(now, caller.claims);
    return { model, settings, caller, calendar: this.#calendar, now, inputs, trusted: false };
  }

  /** The connections to one of the model's databases. @alpha */
  database(name = "default"): Database {
    return this.environment.databases.get(name);
  }

  /** What a database offers, such as its version and extensions. @alpha */
  traits(database = "default"): Promise<Traits> {
    return this.environment.databases.traits(database);
  }

  /** Ends every connection, after the running statements. */
  async close(): Promise<void> {
    this.liveQueries.close();
    await this.mirror?.close();
    await Promise.all([...this.databases.values()].map((database) => database.close()));
  }
}

/** @alpha */
interface RunOptions extends Pick<PreparedStatement, "shape" | "cache" | "origin" | "rollupUse"> {
  /** Takes the size of each row, in place of the budget. */
  readonly intake?: AdmitRow;
}

/** One request, with the members that were released. Cuboid itself uses the `QueryLoader` behind it. @alpha */
export class Session {
  readonly engine: Engine;
  readonly options: SessionOptions;
  readonly context: RequestContext;
  readonly budget: Budget;
  readonly connections: Connections;
  readonly records: DataLoaders<Sized<Node | null>>;
  readonly pages: DataLoaders<Sized<Page>>;
  readonly #loader: QueryLoader;

  constructor(engine: Engine, options: SessionOptions = {}, shared: SharedParts = {}) {
    const loader = new QueryLoader(engine.environment, options, shared);
    this.#loader = loader;
    [this.engine, this.options, this.context, this.budget] = [engine, options, loader.context, loader.budget];
    [this.connections, this.records, this.pages] = [loader.request.connections, loader.records, loader.pages];
  }

  inSnapshot<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return this.#loader.inSnapshot(({ request }) => work(new Session(this.engine, this.options, request)));
  }

  page(query: RootQuery): Promise<Page> {
    return this.#loader.page(query);
  }

  shapedPage(query: RootQuery, shape: (page: Page) => unknown): Promise<unknown> {
    return this.#loader.shapedPage(query, shape);
  }

  record(name: string, key: Readonly<Record<string, unknown>>, select: RecordSelection): Promise<Node | null> {
    return this.#loader.record(name, key, select);
  }

  statementFor(query: RootQuery): Promise<Statement> {
    return this.#loader.statementFor(query);
  }

  async compile(
    query: RootQuery,
  ): Promise<{ prepared: PreparedStatement; fetch(session: Session): Promise<Sized<Page>[]> }> {
    const { prepared, fetch } = await this.#loader.compile(query);
    return { prepared, fetch: (session) => fetch(session.#loader) };
  }

  async compiler(database: string): Promise<{ planner: unknown; write(plan: never): Statement }> {
    const compiler = await this.#loader.compiler(database);
    return { planner: compiler.planning, write: (plan) => compiler.write(plan) };
  }

  databaseFor(name: string): string {
    return databaseFor(this.#loader.request, name);
  }

  async run(database: string, statement: Statement, { intake, ...about }: RunOptions = {}): Promise<Row[]> {
    return (await runStatement({ ...this.#loader.request, admit: intake }, { ...about, database, statement })).rows;
  }

  readOnce(database: string, statement: Statement, cache?: CachePolicy): Promise<Row[]> {
    return readOnce(this.#loader.request, database, statement, cache);
  }
}

/**
 * Checks a model and connects it to its database.
 *
 * @example
 * const engine = createEngine({ model, databaseUrl: process.env.DATABASE_URL });
 */
export function createEngine<Shape>(options: EngineOptions<Shape>): Engine<Shape> {
  if (!isModel(options.model)) throw new ModelError('"model" must be what model({ entities, cubes }) returns.');
  return new Engine(options);
}

/**
 * Makes the publication that the mirror follows hold just the model's tables. It never publishes a table whose writes would then fail.
 *
 * @example
 * const { missing } = await setUpMirror(engine);
 */
export async function setUpMirror(engine: Engine, options: MirrorSetupOptions = {}): Promise<MirrorSetup> {
  return runMirrorSetup({ ...engine.context(), settings: engine.settings }, engine.database(), options);
}

/**
 * What the engine's mirror is doing.
 *
 * @example
 * const { state, rows, expectedRows } = mirrorStatus(engine);
 */
export function mirrorStatus({ mirror }: Engine): MirrorStatus {
  return mirror?.status ?? { state: "off", rows: 0, expectedRows: 0, lagSeconds: 0 };
}
