import { LRUCache } from "lru-cache";
import type { Backend } from "../backend/backend.ts";
import type { Database, DatabaseAddress, Warn, Warning } from "../backend/driver.ts";
import type { Traits } from "../backend/introspector.ts";
import { POSTGRES } from "../backend/postgres/postgres.ts";
import type { Calendar } from "../common/calendar.ts";
import { CuboidError, ModelError } from "../common/errors.ts";
import { isModel } from "../model/declare/model.ts";
import type { Caller, Model } from "../model/types.ts";
import { checkModel } from "../query/check-model.ts";
import type { Context } from "../query/context.ts";
import { calendarOf } from "../query/context.ts";
import { type Decider, RequestInputs } from "../query/request-inputs.ts";
import { ResultCache } from "./cache/result-cache.ts";
import { checkDashboards } from "./inspect/dashboards.ts";
import { LiveQueries } from "./live-queries.ts";
import { Memory } from "./memory.ts";
import { Mirror } from "./mirror/mirror.ts";
import { isMirrored } from "./mirror/settings.ts";
import type { RollupFindings } from "./rollup/rollup-use.ts";
import { RowSecurity } from "./row-security.ts";
import { type Compiled, Session, type SessionOptions } from "./session.ts";
import { type Settings, settingsFrom } from "./settings.ts";
import type { StatementListener } from "./statement-events.ts";

export interface EngineOptions<Shape = unknown> extends Partial<Settings> {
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

/** A context with the time and the claims in the open, for code that compiles no query from them. */
export type RequestContext = Context & { readonly now: number; readonly caller: Caller };

/** Table sizes drift slowly, and only choose between plans that give the same answer. */
const TRAITS_LIFETIME = 10 * 60_000;

/**
 * A model and its connections. Unless it has a mirror, it opens none until the first query. `model`, `settings` and `close` are meant for you.
 * The members that are marked alpha are Cuboid's own. They stay callable, but the types behind them may change.
 */
export class Engine<Shape = unknown> {
  readonly model: Model<Shape>;
  /** @alpha */
  readonly options: EngineOptions<Shape>;
  readonly settings: Settings;
  /** @internal */
  readonly backend: Backend = POSTGRES;
  /** Root queries that were compiled before. @alpha */
  readonly compiled: LRUCache<string, Compiled> = new LRUCache({
    max: 1000,
    maxSize: 4_000_000,
    ttl: TRAITS_LIFETIME,
    sizeCalculation: (_, id) => id.length,
  });
  /** The policies that each compiled query has asked. @internal */
  readonly deciders: LRUCache<string, readonly Decider[]> = new LRUCache({
    max: 1000,
    maxSize: 4_000_000,
    sizeCalculation: (_, id) => id.length,
  });
  /** @internal */
  readonly rollupFindings: LRUCache<string, RollupFindings> = new LRUCache({ max: 10_000 });
  /** @alpha */
  readonly databases: ReadonlyMap<string, Database>;
  /** @alpha */
  readonly results: ResultCache;
  /** @alpha */
  readonly listeners: Set<StatementListener>;
  /** @internal */
  readonly warningListeners: Set<Warn>;
  /** @internal */
  readonly memory: Memory;
  /** @internal */
  readonly rowSecurity: RowSecurity = new RowSecurity(this);
  /** @internal */
  readonly mirror?: Mirror;
  /** @internal */
  readonly liveQueries: LiveQueries = new LiveQueries(this);
  readonly #calendar: Calendar;
  readonly #traits: LRUCache<string, Traits>;

  constructor(options: EngineOptions<Shape>) {
    const { model, databaseUrl, replicas, databases, now: _, onStatement, onWarning, ...settings } = options;
    this.model = model;
    this.options = options;
    this.settings = settingsFrom(settings);
    this.#calendar = calendarOf(this.settings.timeZone, this.settings.weekStart);
    checkModel(this.context());
    checkDashboards(this.context());
    this.results = new ResultCache(this.settings.cacheBytes);
    this.listeners = new Set(onStatement ? [onStatement] : []);
    this.warningListeners = new Set(onWarning ? [onWarning] : []);
    this.memory = new Memory(this.settings.maxResponseBytes);
    const warn = (warning: Warning): void => {
      for (const listener of this.warningListeners) listener(warning);
    };
    const addresses = Object.entries({ ...(databaseUrl && { default: { url: databaseUrl, replicas } }), ...databases });
    this.databases = new Map(
      addresses.map(([name, address]) => [
        name,
        this.backend.driver.open(typeof address === "string" ? { url: address } : address, this.settings, warn),
      ]),
    );
    this.#traits = new LRUCache({
      max: 10_000,
      ttl: TRAITS_LIFETIME,
      allowStale: true,
      fetchMethod: (name: string) => this.backend.introspector.traits(this.database(name).reader(), model),
    });
    if (isMirrored(this.settings)) this.mirror = new Mirror(this);
  }

  /** Starts one request's work. Its queries share their limits and their loads. @alpha */
  session(options?: SessionOptions): Session {
    return new Session(this, options);
  }

  /** @alpha */
  context(caller: Caller = {}): RequestContext {
    const { model, settings } = this;
    const now = this.options.now?.() ?? Date.now();
    const inputs = new RequestInputs(now, caller.claims);
    return { model, settings, caller, calendar: this.#calendar, now, inputs, trusted: false };
  }

  /** @alpha */
  database(name = "default"): Database {
    const database = this.databases.get(name);
    if (database) return database;
    throw new CuboidError("DATABASE_UNAVAILABLE", `No database is named "${name}". Give the service a URL for it.`);
  }

  /** @alpha */
  traits(database = "default"): Promise<Traits> {
    return this.#traits.forceFetch(database);
  }

  /** Ends every connection, after the running statements. */
  async close(): Promise<void> {
    this.liveQueries.close();
    await this.mirror?.close();
    await Promise.all([...this.databases.values()].map((database) => database.close()));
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
