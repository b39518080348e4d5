import { once } from "node:events";
import { abortableSleep } from "../execute/concurrency.ts";
import type { Result } from "../execute/request.ts";
import type { RequestSettings } from "../execute/settings.ts";
import type { PlanGraph } from "../plan/walk.ts";
import { PostgresDatabase } from "../postgres/driver/database.ts";
import type { Database, Warn } from "../postgres/driver/types.ts";
import { sqlStateOf } from "../postgres/statement.ts";
import type { Context } from "../query/context.ts";
import type { LiveCopy } from "./follow/make-copy.ts";
import { makeCopy } from "./follow/make-copy.ts";
import { guardPublication } from "./follow/publication-guard.ts";
import type { WantedData } from "./follow/wanted.ts";
import { addWanted, reachableTables, wantedByMembers } from "./follow/wanted.ts";
import { FALLBACK_REASONS } from "./refusal.ts";
import type { MirrorSettings } from "./settings.ts";
import { checkFixedColumns, storeLimitsOf } from "./settings.ts";
import type { SqlParser } from "./sql/model-sql.ts";
import { Store } from "./store/store.ts";

/** What the mirror is doing. */
export interface MirrorStatus {
  /** While it is "copying" or "waiting", PostgreSQL answers. */
  readonly state: "off" | "copying" | "ready" | "waiting";
  /** Why the mirror is waiting, or why it copies again. The text may name tables. */
  readonly reason?: string;
  /** The rows that the mirror holds, or has copied so far. */
  readonly rows: number;
  /** About how many rows the complete copy will have. */
  readonly expectedRows: number;
  /** For how long the mirror has known of changes that it has not applied. On a schedule, the age of its copy. */
  readonly lagSeconds: number;
  /** The write-ahead log that the server keeps for the mirror's replication slot. Unset while the mirror is off. */
  readonly retainedWalBytes?: number;
}

const FIRST_BACKOFF_MILLISECONDS = 100;
/** A copy may seem to have taken long only because the service was frozen. */
const MAX_FIRST_BACKOFF_MILLISECONDS = 5000;
const MAX_BACKOFF_MILLISECONDS = 30_000;
/** A copy for more columns, or after repeated failures, waits this many times as long as the last one took, to spare the database. */
const BACKOFF_PER_COPY = 10;
const COPIES_AGAIN = "the mirror copies the database again";
const CONNECTION_LOST = "its connection was closed, as it is when the server restarts or the service has been frozen";
const NOT_INSTALLED = 'Its packages are not installed. Run "npm install @duckdb/node-api libpg-query".';

function reasonOf(error: unknown): string {
  if (sqlStateOf(error) === "ERR_MODULE_NOT_FOUND") return NOT_INSTALLED;
  if (!(error instanceof Error)) return String(error);
  if (/\bCONNECTION_(CLOSED|DESTROYED)/.test(error.message)) return CONNECTION_LOST;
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
  readonly settings: MirrorSettings & RequestSettings;
  /** How many of the cubes' statements each engine has answered, from the cache or not. */
  readonly answers: { mirror: number; postgres: number } = { mirror: 0, postgres: 0 };
  readonly fallbacks: Map<string, number> = new Map(FALLBACK_REASONS.map((reason) => [reason, 0]));
  /** The copy that answers queries. Unset until one is complete. */
  live?: LiveCopy;
  /** A pool of the mirror's own, so that its short statements do not queue behind slow queries. */
  readonly #database: Database;
  readonly #context: Context;
  readonly #onWarning: Warn;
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
  #requestNewCopy: (reason: string) => void = () => undefined;

  constructor(context: Context, settings: MirrorSettings & RequestSettings, url: string, onWarning: Warn) {
    checkFixedColumns(context.model, settings);
    this.#context = context;
    this.settings = settings;
    this.#onWarning = onWarning;
    this.#database = new PostgresDatabase(
      { url },
      { ...settings, poolSize: 2, maxCallerConnections: 2, maxStreams: 0 },
    );
    const { mirrorDatabaseUrl, writeDatabaseUrl } = settings;
    const guarded = {
      database: this.#database.primary,
      urls: [mirrorDatabaseUrl, writeDatabaseUrl, url].filter((one) => one !== undefined),
      warn: (message: string, reason: string) => this.#warn(message, reason),
    };
    // On a schedule too, since a publication may be left from before.
    this.#ended = Promise.all([this.#run(), guardPublication(guarded, this.#closing.signal)]);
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

  countAnswer({ engine = "postgres", reason }: Partial<Result>): void {
    this.answers[engine] += 1;
    if (reason) this.fallbacks.set(reason.kind, (this.fallbacks.get(reason.kind) ?? 0) + 1);
  }

  /** Has the next copy hold what this plan reads. */
  requestColumns(graph: PlanGraph, reason: string): void {
    if (this.#wanted) addWanted(this.#wanted, graph);
    this.#requestNewCopy(reason);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#ended;
    await Promise.all(this.#retiring);
    await Promise.all([this.#tools?.store.close(), this.#database.close()]);
  }

  #warn(message: string, reason: string): void {
    if (!this.#closing.signal.aborted) this.#onWarning({ message, server: this.#database.description, reason });
  }

  /** Gives each warning once until the next copy is complete. Reasons that differ only in their figures count as one. */
  #warnOnce(message: string, reason: string): void {
    const id = message + reason.replace(/\d+ (s|bytes)\b/g, "");
    if (!this.#warned.has(id)) this.#warn(message, reason);
    this.#warned.add(id);
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    const timeReading = (): number => performance.now() - (this.#readingSince ?? performance.now());
    let [backoff, hasFailed] = [0, false];
    while (!signal.aborted) {
      this.#readingSince = undefined;
      try {
        const requested = new Promise<string>((resolve) => {
          this.#requestNewCopy = resolve;
        });
        const live = await this.#makeCopy();
        const took = timeReading();
        hasFailed = false;
        this.#use(live);
        await this.#untilReplaced(live, requested, took);
        // Only copies that keep being given up wait longer and longer.
        const lasted = timeReading() - took;
        backoff =
          !live.stop.signal.aborted || lasted > took
            ? 0
            : Math.max(FIRST_BACKOFF_MILLISECONDS, Math.min(2 * backoff, BACKOFF_PER_COPY * took));
      } catch (error) {
        [this.#reason, this.#isWaiting] = [reasonOf(error), true];
        // One copy that is cut short, as by a migration, is routine.
        const isRoutine = this.#readingSince !== undefined && !hasFailed;
        this.#warnOnce(isRoutine ? COPIES_AGAIN : "the mirror cannot copy the database", this.#reason);
        hasFailed = true;
        const took = timeReading();
        const longest = Math.max(MAX_BACKOFF_MILLISECONDS, BACKOFF_PER_COPY * took);
        backoff = Math.min(
          longest,
          Math.max(FIRST_BACKOFF_MILLISECONDS, 2 * backoff, Math.min(took, MAX_FIRST_BACKOFF_MILLISECONDS)),
        );
      }
      await abortableSleep(backoff, signal);
    }
  }

  /** Waits until the copy is given up or a new one is due. A copy that is still good answers until the next is complete. */
  async #untilReplaced({ stop: { signal }, asOf }: LiveCopy, requested: Promise<string>, took: number): Promise<void> {
    const over = new AbortController();
    const after = (milliseconds: number): Promise<undefined> =>
      abortableSleep(Math.min(2 ** 31 - 1, milliseconds), over.signal);
    const { mirrorEverySeconds = 0 } = this.settings;
    const need = await Promise.race([
      signal.aborted ? undefined : once(signal, "abort").then(() => undefined),
      after(BACKOFF_PER_COPY * took).then(() => requested),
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

  async #makeCopy(): Promise<LiveCopy> {
    this.#wanted ??= wantedByMembers(this.#context);
    return makeCopy({
      ...(await this.#openTools()),
      database: this.#database,
      settings: this.settings,
      tables: reachableTables(this.#context.model),
      wanted: this.#wanted,
      closing: this.#closing.signal,
      requestNewCopy: (reason) => this.#requestNewCopy(reason),
      onLeftOut: (reason) => this.#warnOnce("the mirror leaves out a table", reason),
      onStart: (filling) => {
        [this.#filling, this.#isWaiting] = [filling, false];
      },
      onWait: (transaction) => {
        this.#reason = `it waits for an open transaction: ${transaction}`;
        this.#warnOnce("the mirror's copy waits for an open transaction", transaction);
      },
      onRead: () => {
        this.#readingSince = performance.now();
      },
    }).finally(() => {
      this.#filling = undefined;
    });
  }

  async #openTools(): Promise<{ store: Store; parse: SqlParser }> {
    const earlier = this.#tools;
    earlier?.store.checkFolder();
    if (earlier && !earlier.store.failure.aborted) return earlier;
    this.#tools = undefined;
    await earlier?.store.close().catch(() => undefined);
    const { loadModule, parseSync } = await import("libpg-query");
    await loadModule();
    this.#tools = { store: await Store.open(storeLimitsOf(this.settings)), parse: parseSync };
    return this.#tools;
  }
}
