import { setTimeout as sleep } from "node:timers/promises";
import type { Database } from "../../backend/driver.ts";
import type { SqlParser } from "../../backend/duckdb/sql/model-sql.ts";
import { Store } from "../../backend/duckdb/store/store.ts";
import type { Survey, TableReference } from "../../backend/replication.ts";
import { sqlStateOf } from "../../backend/statement.ts";
import type { PlanGraph } from "../../plan/walk.ts";
import type { Engine } from "../engine.ts";
import { Copy } from "./copy.ts";
import { type FollowedSource, Follower } from "./follower.ts";
import { Router } from "./router.ts";
import { storeLimitsOf } from "./settings.ts";
import type { MirrorStatus } from "./status.ts";
import { addWanted, MIRRORED_DATABASE, reachableTables, type WantedData, wantedByMembers } from "./wanted.ts";

/** A complete copy, for as long as it is in use. */
export interface LiveCopy {
  readonly copy: Copy;
  readonly store: Store;
  readonly follower: Follower;
  /** For a copy on a schedule: when its snapshot was taken, in epoch milliseconds. */
  readonly asOf?: number;
  readonly stop: AbortController;
}

const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 30_000;
/** A copy for more columns, or after repeated failures, waits this many times as long as the last one took, to spare the database. */
const PAUSE_PER_COPY = 10;
const NOT_INSTALLED = 'Its packages are not installed. Run "npm install @duckdb/node-api libpg-query".';

function reasonOf(error: unknown): string {
  if (sqlStateOf(error) === "ERR_MODULE_NOT_FOUND") return NOT_INSTALLED;
  if (!(error instanceof Error)) return String(error);
  // DuckDB's messages can quote values.
  const [kind] = /^[A-Z][\w ]+ Error(?=:)/.exec(error.message) ?? [];
  if (kind === "Out of Memory Error") return "It is out of room. Raise --mirror-memory-bytes or --mirror-disk-bytes.";
  return kind ? `DuckDB failed (${kind}).` : error.message;
}

/** Keeps a copy of the default database at hand: it makes one, and another whenever that has to be given up. */
export class Mirror {
  /** For its own short statements, which must not queue behind slow queries. */
  readonly database: Database;
  readonly router: Router = new Router(this);
  live?: LiveCopy;
  readonly #engine: Engine;
  readonly #tables: readonly TableReference[];
  readonly #closing: AbortController = new AbortController();
  readonly #ended: Promise<void>;
  readonly #retiring: Set<Promise<unknown>> = new Set();
  readonly #warned: Set<string> = new Set();
  #wanted?: WantedData;
  #tools?: { readonly store: Store; readonly parse: SqlParser };
  #filling?: Copy;
  #reason?: string;
  #isWaiting = false;
  #wantMore: () => void = () => undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#tables = reachableTables(engine.model);
    const own = { ...engine.settings, poolSize: 2, maxCallerConnections: 2, maxStreams: 0 };
    this.database = engine.backend.driver.open({ url: engine.database(MIRRORED_DATABASE).url }, own);
    this.#ended = this.#run();
  }

  get status(): MirrorStatus {
    const { live } = this;
    const { rows = 0, expectedRows = 0 } = (live?.copy ?? this.#filling)?.size ?? {};
    const lag = live?.asOf === undefined ? (live?.follower.lagMilliseconds ?? 0) : Date.now() - live.asOf;
    const state = live ? "ready" : this.#isWaiting ? "waiting" : "copying";
    return { state, reason: live ? undefined : this.#reason, rows, expectedRows, lagSeconds: lag / 1000 };
  }

  /** Has the next copy hold what this plan reads. */
  want(graph: PlanGraph): void {
    if (this.#wanted) addWanted(this.#wanted, graph);
    this.#wantMore();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#ended;
    await Promise.all(this.#retiring);
    await Promise.all([this.#tools?.store.close(), this.database.close()]);
  }

  #warn(message: string, reason: string): void {
    if (this.#closing.signal.aborted || this.#warned.has(message + reason)) return;
    this.#warned.add(message + reason);
    for (const listener of this.#engine.warningListeners)
      listener({ message, server: this.database.description, reason });
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    let pause = 0;
    while (!signal.aborted) {
      const start = performance.now();
      try {
        const wantsMore = new Promise<void>((resolve) => {
          this.#wantMore = resolve;
        });
        const live = await this.#copyAnew();
        const took = performance.now() - start;
        this.#use(live);
        await this.#untilReplaced(live, wantsMore, took);
        // Only copies that keep being given up wait longer and longer.
        const lasted = performance.now() - start - took;
        pause =
          !live.stop.signal.aborted || lasted > took
            ? 0
            : Math.max(FIRST_PAUSE_MILLISECONDS, Math.min(2 * pause, PAUSE_PER_COPY * took));
      } catch (error) {
        [this.#reason, this.#isWaiting] = [reasonOf(error), true];
        this.#warn("the mirror cannot copy the database", this.#reason);
        const took = performance.now() - start;
        const longest = Math.max(LONGEST_PAUSE_MILLISECONDS, PAUSE_PER_COPY * took);
        pause = Math.min(longest, Math.max(FIRST_PAUSE_MILLISECONDS, 2 * pause, took));
      }
      await sleep(pause, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  /** A copy that is still good answers until the next is complete. */
  async #untilReplaced({ stop: { signal }, asOf }: LiveCopy, wantsMore: Promise<void>, took: number): Promise<void> {
    const over = new AbortController();
    const after = (milliseconds: number): Promise<unknown> =>
      sleep(Math.min(2 ** 31 - 1, milliseconds), undefined, { signal: over.signal, ref: false }).catch(() => undefined);
    const { mirrorEverySeconds = 0 } = this.#engine.settings;
    await Promise.race([
      new Promise((resolve) => (signal.aborted ? resolve(undefined) : signal.addEventListener("abort", resolve))),
      Promise.all([wantsMore, after(PAUSE_PER_COPY * took)]),
      ...(asOf === undefined ? [] : [after(Math.max(0, asOf + 1000 * mirrorEverySeconds - Date.now()))]),
    ]);
    over.abort();
  }

  #use(live: LiveCopy): void {
    const earlier = this.live;
    this.live = live;
    this.#warned.clear();
    earlier?.stop.abort();
    const forget = (): void => {
      if (this.live !== live) return;
      [this.live, this.#reason] = [undefined, reasonOf(live.stop.signal.reason)];
      this.#warn("the mirror copies the database again", this.#reason ?? "");
    };
    if (live.stop.signal.aborted) forget();
    live.stop.signal.addEventListener("abort", forget);
    const retired = live.follower
      .follow()
      .then(() => live.copy.drop())
      .catch(() => undefined);
    this.#retiring.add(retired);
    void retired.then(() => this.#retiring.delete(retired));
  }

  async #copyAnew(): Promise<LiveCopy> {
    const { backend, settings } = this.#engine;
    const isFollowed = settings.mirrorEverySeconds === undefined;
    const { primary } = this.database;
    const source: FollowedSource = {
      snapshot: async () => (await primary.run(backend.introspector.currentSnapshot))[0]?.[0],
      state: (slot) => backend.replication.state(primary, this.#tables, slot),
      flushLog: () => primary.run(backend.replication.flushLog),
    };
    const tools = await this.#openTools();
    this.#wanted ??= wantedByMembers(this.#engine.context());
    // Read before the survey, so that any change from here on shows as another fingerprint.
    const { fingerprint } = await source.state();
    const survey = await backend.replication.survey(primary, this.#tables, isFollowed);
    const copy = new Copy(
      {
        ...tools,
        readZone: (zone) => backend.replication.zoneOffsets(primary, zone),
        wantAnother: () => this.#wantMore(),
      },
      survey,
      this.#wanted,
      isFollowed,
    );
    const url = settings.mirrorDatabaseUrl ?? this.database.url;
    await this.#checkFit(survey, copy, isFollowed ? await backend.replication.userObstacles(url) : []);

    const stop = new AbortController();
    this.#closing.signal.throwIfAborted();
    this.#closing.signal.addEventListener("abort", () => stop.abort(), { signal: stop.signal });
    const follower = new Follower(copy, source, fingerprint, stop);
    const asOf = isFollowed ? undefined : Date.now();
    [this.#filling, this.#isWaiting] = [copy, false];
    try {
      await backend.replication.withSnapshot(
        { url, tables: copy.tables, signal: stop.signal },
        isFollowed ? follower : undefined,
        (snapshot, stream) => {
          follower.attach(stream);
          // Before the stream is closed, whose end would otherwise pass for the cause.
          return copy.fill(snapshot, stop.signal).catch((error: unknown) => stop.abort(error));
        },
      );
      stop.signal.throwIfAborted();
      await copy.buildLinks(settings.aggregateFirst === "always", stop.signal);
      await follower.catchUp(false);
      return { copy, store: tools.store, follower, asOf, stop };
    } catch (error) {
      const reason: unknown = stop.signal.reason ?? error;
      stop.abort();
      await copy.drop().catch(() => undefined);
      throw reason;
    } finally {
      this.#filling = undefined;
    }
  }

  async #openTools(): Promise<{ store: Store; parse: SqlParser }> {
    if (this.#tools) return this.#tools;
    const { loadModule, parseSync } = await import("libpg-query");
    await loadModule();
    this.#tools = { store: await Store.open(storeLimitsOf(this.#engine.settings)), parse: parseSync };
    return this.#tools;
  }

  async #checkFit(survey: Survey, copy: Copy, userObstacles: readonly string[]): Promise<void> {
    const { driver, replication } = this.#engine.backend;
    for (const table of survey.tables.filter(({ lacksIdentity }) => lacksIdentity)) {
      const statement = replication.unpublish(table);
      const outcome = await driver
        .writing(this.#engine.settings.mirrorDatabaseUrl ?? this.database.url, (transaction) =>
          transaction("read committed", (own) => own.run(statement)),
        )
        .then(
          () => "It was taken out of the publication.",
          () => `Its updates and deletes fail until you run: ${statement.text}`,
        );
      this.#warn("a published table has lost its replica identity", `${table.name}. ${outcome}`);
    }
    const obstacles = [...survey.obstacles, ...userObstacles];
    if (obstacles.length > 0) throw new Error(obstacles.join("\n"));
    if (copy.tables.length === 0) throw new Error('It has no table to copy. Run "cuboid mirror setup" to see why.');
    for (const table of survey.tables.filter(({ references }) =>
      references.some((id) => this.#wanted?.columns.has(id)),
    )) {
      const obstacle = copy.obstacleOf(table);
      if (obstacle) this.#warn("the mirror leaves out a table", `${table.name}: ${obstacle}`);
    }
  }
}
