import { once } from "node:events";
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
import { guardPublication } from "./publication-guard.ts";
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
const COPIES_AGAIN = "the mirror copies the database again";
const NOT_INSTALLED = 'Its packages are not installed. Run "npm install @duckdb/node-api libpg-query".';

function reasonOf(error: unknown): string {
  if (sqlStateOf(error) === "ERR_MODULE_NOT_FOUND") return NOT_INSTALLED;
  if (!(error instanceof Error)) return String(error);
  // DuckDB's messages can quote values.
  const [kind] = /^[A-Z][\w ]+ Error(?=:)/.exec(error.message) ?? [];
  const isOutOfRoom = [error, error.cause].some(
    (one) => one instanceof Error && one.message.startsWith("Out of Memory Error"),
  );
  if (isOutOfRoom) return "It is out of room. Raise --mirror-memory-bytes or --mirror-disk-bytes.";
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
  readonly #ended: Promise<unknown>;
  readonly #retiring: Set<Promise<unknown>> = new Set();
  readonly #warned: Set<string> = new Set();
  #wanted?: WantedData;
  #tools?: { readonly store: Store; readonly parse: SqlParser };
  #filling?: Pick<LiveCopy, "copy" | "follower">;
  /** When the last copy began to read. The wait for open transactions before that cost the database nothing. */
  #readingSince?: number;
  #reason?: string;
  #isWaiting = false;
  #wantMore: (reason: string) => void = () => undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#tables = reachableTables(engine.model);
    const own = { ...engine.settings, poolSize: 2, maxCallerConnections: 2, maxStreams: 0 };
    this.database = engine.backend.driver.open({ url: engine.database(MIRRORED_DATABASE).url }, own);
    const { mirrorEverySeconds, mirrorDatabaseUrl, writeDatabaseUrl } = engine.settings;
    const guarded = {
      replication: engine.backend.replication,
      database: this.database.primary,
      urls: [mirrorDatabaseUrl, writeDatabaseUrl, this.database.url].filter((url) => url !== undefined),
      warn: (message: string, reason: string) => this.#warn(message, reason),
    };
    const guarding = mirrorEverySeconds === undefined && guardPublication(guarded, this.#closing.signal);
    this.#ended = Promise.all([this.#run(), guarding]);
  }

  get status(): MirrorStatus {
    const { live } = this;
    const { rows = 0, expectedRows = 0 } = (live ?? this.#filling)?.copy.size ?? {};
    const lag = live?.asOf === undefined ? (live?.follower.lagMilliseconds ?? 0) : Date.now() - live.asOf;
    const state = live ? "ready" : this.#isWaiting ? "waiting" : "copying";
    const retainedWalBytes = Math.max(...[live, this.#filling].map((own) => own?.follower.retainedWalBytes ?? 0));
    const reason = live ? undefined : this.#reason;
    return { state, reason, rows, expectedRows, lagSeconds: lag / 1000, retainedWalBytes };
  }

  /** Has the next copy hold what this plan reads. */
  want(graph: PlanGraph, reason: string): void {
    if (this.#wanted) addWanted(this.#wanted, graph);
    this.#wantMore(reason);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#ended;
    await Promise.all(this.#retiring);
    await Promise.all([this.#tools?.store.close(), this.database.close()]);
  }

  #warn(message: string, reason: string): void {
    if (this.#closing.signal.aborted) return;
    for (const listener of this.#engine.warningListeners)
      listener({ message, server: this.database.description, reason });
  }

  /** Once until the next copy is complete. A reason that differs only in its figures is the same. */
  #warnOnce(message: string, reason: string): void {
    const id = message + reason.replace(/\d+ (s|bytes)\b/g, "");
    if (!this.#warned.has(id)) this.#warn(message, reason);
    this.#warned.add(id);
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    const timeReading = (): number => performance.now() - (this.#readingSince ?? performance.now());
    let pause = 0;
    while (!signal.aborted) {
      this.#readingSince = undefined;
      try {
        const wantsMore = new Promise<string>((resolve) => {
          this.#wantMore = resolve;
        });
        const live = await this.#copyAnew();
        const took = timeReading();
        this.#use(live);
        await this.#untilReplaced(live, wantsMore, took);
        // Only copies that keep being given up wait longer and longer.
        const lasted = timeReading() - took;
        pause =
          !live.stop.signal.aborted || lasted > took
            ? 0
            : Math.max(FIRST_PAUSE_MILLISECONDS, Math.min(2 * pause, PAUSE_PER_COPY * took));
      } catch (error) {
        [this.#reason, this.#isWaiting] = [reasonOf(error), true];
        this.#warnOnce("the mirror cannot copy the database", this.#reason);
        const took = timeReading();
        const longest = Math.max(LONGEST_PAUSE_MILLISECONDS, PAUSE_PER_COPY * took);
        pause = Math.min(longest, Math.max(FIRST_PAUSE_MILLISECONDS, 2 * pause, took));
      }
      await sleep(pause, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  /** A copy that is still good answers until the next is complete. */
  async #untilReplaced({ stop: { signal }, asOf }: LiveCopy, wantsMore: Promise<string>, took: number): Promise<void> {
    const over = new AbortController();
    const after = (milliseconds: number): Promise<undefined> =>
      sleep(Math.min(2 ** 31 - 1, milliseconds), undefined, { signal: over.signal, ref: false }).catch(() => undefined);
    const { mirrorEverySeconds = 0 } = this.#engine.settings;
    const need = await Promise.race([
      signal.aborted ? undefined : once(signal, "abort").then(() => undefined),
      after(PAUSE_PER_COPY * took).then(() => wantsMore),
      ...(asOf === undefined ? [] : [after(Math.max(0, asOf + 1000 * mirrorEverySeconds - Date.now()))]),
    ]);
    over.abort();
    if (need) this.#warn(COPIES_AGAIN, need);
  }

  #use(live: LiveCopy): void {
    const earlier = this.live;
    this.live = live;
    this.#warned.clear();
    earlier?.stop.abort();
    const forget = (): void => {
      if (this.live !== live) return;
      [this.live, this.#reason] = [undefined, reasonOf(live.stop.signal.reason)];
      this.#warn(COPIES_AGAIN, this.#reason ?? "");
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
    const tools = await this.#openTools();
    this.#wanted ??= wantedByMembers(this.#engine.context());
    const source: FollowedSource = {
      changeStamp: async () => (await primary.run(backend.introspector.changeStamp))[0]?.[0],
      state: (slot) => backend.replication.state(primary, this.#tables, slot),
      changes: await backend.replication.trackChanges(primary, this.#tables),
      flushLog: () => primary.run(backend.replication.flushLog),
    };
    // Read before the survey, so that any change from here on shows as another fingerprint.
    const { fingerprint } = await source.state();
    const survey = await backend.replication.survey(primary, this.#tables, isFollowed);
    const copy = new Copy(
      {
        ...tools,
        readZone: (zone) => backend.replication.zoneOffsets(primary, zone),
        wantAnother: (reason) => this.#wantMore(reason),
      },
      survey,
      this.#wanted,
      isFollowed,
    );
    const origin = { url: settings.mirrorDatabaseUrl ?? this.database.url, database: primary, tables: copy.tables };
    await this.#checkFit(survey, copy, await backend.replication.userObstacles(origin, isFollowed), isFollowed);

    const stop = new AbortController();
    for (const signal of [this.#closing.signal, tools.store.failure]) {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => stop.abort(signal.reason), { signal: stop.signal });
    }
    const follower = new Follower(copy, source, fingerprint, stop);
    const asOf = isFollowed ? undefined : Date.now();
    [this.#filling, this.#isWaiting] = [{ copy, follower }, false];
    const onWait = (transaction: string): void => {
      this.#reason = `it waits for an open transaction: ${transaction}`;
      this.#warnOnce("the mirror's copy waits for an open transaction", transaction);
    };
    try {
      await backend.replication.withSnapshot(
        { ...origin, signal: stop.signal, mostWalBytes: settings.mirrorWalBytes, onWait },
        isFollowed ? follower : undefined,
        (snapshot, stream) => {
          this.#readingSince = performance.now();
          follower.attach(snapshot, stream);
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
    const earlier = this.#tools;
    earlier?.store.checkFolder();
    if (earlier && !earlier.store.failure.aborted) return earlier;
    this.#tools = undefined;
    await earlier?.store.close().catch(() => undefined);
    const { loadModule, parseSync } = await import("libpg-query");
    await loadModule();
    this.#tools = { store: await Store.open(storeLimitsOf(this.#engine.settings)), parse: parseSync };
    return this.#tools;
  }

  async #checkFit(survey: Survey, copy: Copy, userObstacles: readonly string[], isFollowed: boolean): Promise<void> {
    const publication = isFollowed
      ? await this.#engine.backend.replication.publication(this.database.primary)
      : undefined;
    const obstacles = [...survey.obstacles, ...userObstacles];
    if (publication?.hasAllChanges === false)
      obstacles.push('The publication leaves out some changes. Run "cuboid mirror setup".');
    if (obstacles.length > 0) throw new Error(obstacles.join("\n"));
    if (copy.tables.length === 0) throw new Error('It has no table to copy. Run "cuboid mirror setup" to see why.');
    for (const table of survey.tables.filter(({ references }) =>
      references.some((id) => this.#wanted?.columns.has(id)),
    )) {
      const obstacle = copy.obstacleOf(table);
      if (obstacle) this.#warnOnce("the mirror leaves out a table", `${table.name}: ${obstacle}`);
    }
  }
}
