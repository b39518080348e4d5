import { LRUCache } from "lru-cache";
import type { Intake } from "../../backend/driver.ts";
import { FALLBACK_REASONS, type FallbackReason, MirrorRefusal } from "../../backend/duckdb/sql/refusal.ts";
import type { StoreConnection } from "../../backend/duckdb/store/store.ts";
import { MOST_READERS } from "../../backend/duckdb/store/threads.ts";
import { cancelled, Gate } from "../../backend/gate.ts";
import type { CostEstimate } from "../../backend/replication.ts";
import type { Row, Statement } from "../../backend/statement.ts";
import { statementKey } from "../cache/result-cache.ts";
import type { Prepared } from "../prepared.ts";
import { noting, provenanceOf } from "../provenance.ts";
import type { Session } from "../session.ts";
import { observed } from "../statement-events.ts";
import { type Candidate, candidateOf, type WrittenPlan } from "./candidate.ts";
import type { Copy, Versions } from "./copy.ts";
import type { LiveCopy, Mirror } from "./mirror.ts";
import { runOnCopy } from "./run-on-copy.ts";
import { caughtUp } from "./snapshot.ts";
import { MIRRORED_DATABASE } from "./wanted.ts";

/** A cube's statement, and the two ways in which PostgreSQL can answer it. */
export interface Routed extends Pick<Prepared, "statement" | "shape" | "rollupUse"> {
  readonly plan: WrittenPlan;
  readonly database: string;
  /** As if there were no mirror. */
  usually(): Promise<Row[]>;
  /** With no cache. */
  afresh(signal: AbortSignal | undefined, admit: Intake): Promise<Row[]>;
}

const FASTER = new MirrorRefusal("PostgreSQL is faster for it", "faster");
const OLD_ACCESS = new MirrorRefusal(
  "a copy on a schedule may be too old to judge its policy; --mirror-fixed-columns names the columns that never change",
  "policy",
);
const BUSY = new MirrorRefusal("too many queries are waiting for the mirror", "busy");
/** In the planner's units, where a scan of 10,000 narrow rows costs about 200 and takes as long as any statement in DuckDB. */
const LEAST_SCAN_COST = 200;
/** Work through indexes costs far more units than it takes time, once their pages are in memory. */
const LEAST_COST = 2000;
const ROWS_PER_COST = 400;

/** Chooses between the mirror and PostgreSQL, and keeps either's answer until a table that it read changes. */
export class Router {
  /** How many of the cubes' statements each has answered, from the cache or not. */
  readonly answers: { mirror: number; postgres: number } = { mirror: 0, postgres: 0 };
  readonly fallbacks: Map<FallbackReason, number> = new Map(FALLBACK_REASONS.map((reason) => [reason, 0]));
  readonly #mirror: Mirror;
  readonly #candidates: WeakMap<Copy, WeakMap<WrittenPlan, Candidate>> = new WeakMap();
  readonly #estimates: LRUCache<string, CostEstimate> = new LRUCache({
    maxSize: 4_000_000,
    sizeCalculation: (_, key) => key.length,
    ttl: 600_000,
  });
  readonly #readers: Gate = new Gate({ places: MOST_READERS, sharedPlaces: 2, mostWaiting: 1000 }, BUSY.message);

  constructor(mirror: Mirror) {
    this.#mirror = mirror;
  }

  /** Inside a snapshot of the mirror it throws the refusal, since PostgreSQL's rows might not agree with the others. */
  async answer(session: Session, routed: Routed): Promise<Row[]> {
    const rows = await this.#route(session, routed).catch(async (error: unknown) => {
      if (!(error instanceof MirrorRefusal) || session.mirrorSnapshot) throw error;
      return noting(await routed.usually(), { engineReason: error.message, fallback: error.reason });
    });
    const { engine, fallback } = provenanceOf(rows);
    this.answers[engine] += 1;
    if (fallback) this.fallbacks.set(fallback, (this.fallbacks.get(fallback) ?? 0) + 1);
    return rows;
  }

  #liveFor({ connections, mirrorSnapshot }: Session, { database, rollupUse }: Routed): LiveCopy {
    if (database !== MIRRORED_DATABASE) throw new MirrorRefusal("only the default database is mirrored", "table");
    if (connections.purpose)
      throw new MirrorRefusal("it shares a snapshot with statements that need PostgreSQL", "snapshot");
    if (rollupUse) throw new MirrorRefusal("a rollup answers it", "rollup");
    const live = mirrorSnapshot?.live ?? this.#mirror.live;
    if (live) return live;
    if (this.#mirror.status.state === "copying") throw new MirrorRefusal("the mirror is still copying", "copying");
    throw new MirrorRefusal("the mirror cannot copy the database; the log says why", "unavailable");
  }

  #candidateFor(copy: Copy, plan: WrittenPlan): Candidate {
    const known = this.#candidates.get(copy) ?? new WeakMap();
    const candidate = known.get(plan) ?? candidateOf(copy, plan);
    this.#candidates.set(copy, known.set(plan, candidate));
    return candidate;
  }

  async #isFaster(session: Session, { statement }: Routed, copy: Copy, { tables = [] }: Candidate): Promise<boolean> {
    const { engine } = session;
    if (engine.settings.mirror === "always") return true;
    const key = statementKey(statement);
    const estimate = this.#estimates.get(key) ?? (await this.#estimate(session, statement));
    if (!estimate) return true;
    if (!this.#estimates.has(key)) this.#estimates.set(key, estimate);
    const rows = tables.reduce((sum, oid) => sum + (copy.rowsOf(oid) ?? 0), 0);
    const isLarge = estimate.cost > Math.max(LEAST_COST, rows / ROWS_PER_COST);
    return isLarge || estimate.scanCost > Math.max(LEAST_SCAN_COST, rows / ROWS_PER_COST);
  }

  /** Undefined where PostgreSQL cannot plan it, as while it is down. */
  async #estimate({ engine, connections, options }: Session, statement: Statement): Promise<CostEstimate | undefined> {
    const runner = await connections.to(engine.database());
    return engine.backend.replication
      .estimate({ run: (own) => runner.run(own, options.signal) }, statement)
      .catch(() => undefined);
  }

  async #route(session: Session, routed: Routed): Promise<Row[]> {
    const { engine, mirrorSnapshot: snapshot } = session;
    const live = this.#liveFor(session, routed);
    const { copy, asOf } = live;
    const candidate = this.#candidateFor(copy, routed.plan);
    if (candidate.lacking) this.#mirror.want(candidate.graph, `a query needs ${candidate.lacking.join(", ")}`);
    if (candidate.refusal) throw candidate.refusal;
    const keyAt = (versions: Versions): string =>
      `${copy.id} ${candidate.tables?.map((oid) => versions.get(oid))} ${statementKey(routed.statement)}`;
    if (snapshot) snapshot.isFaster ??= this.#isFaster(session, routed, copy, candidate);
    const isFaster = await (snapshot?.isFaster ?? this.#isFaster(session, routed, copy, candidate));
    // A replica's answer may be older than the versions say, and a timed copy's versions say nothing of PostgreSQL's.
    const keepsPostgres = !snapshot && asOf === undefined && !engine.database().hasReplicas && !candidate.isReplaceable;
    if (!isFaster && !keepsPostgres) throw FASTER;
    const fromPostgres = async (
      { message, reason }: MirrorRefusal,
      signal: AbortSignal | undefined,
      admit: Intake,
    ): Promise<Row[]> => noting(await routed.afresh(signal, admit), { engineReason: message, fallback: reason });

    if (!isFaster && !engine.results.has(keyAt(copy.versions))) {
      // Its own answer is current, so it need not wait for the copy. Every commit in these versions is in it too.
      const key = keyAt(copy.versions);
      return engine.results.keep(key, await session.fetchAlone((signal, admit) => fromPostgres(FASTER, signal, admit)));
    }
    if (isFaster) await copy.zones.load(candidate.zones);
    const { versions, isCurrent } = await (snapshot?.state() ??
      caughtUp(live).then((isCurrent) => ({ versions: copy.versions, isCurrent })));
    const { ownColumns, readsOtherRows } = candidate.policies;
    const isFixed = (name: string): boolean => engine.settings.mirrorFixedColumns?.includes(name) === true;
    if (!isCurrent && (readsOtherRows || ![...ownColumns].every(isFixed))) throw OLD_ACCESS;
    const fetch = async (signal: AbortSignal | undefined, admit: Intake): Promise<Row[]> => {
      if (!isFaster) return fromPostgres(FASTER, signal, admit);
      return this.#run(session, routed, live, candidate, signal, admit).catch((error: unknown) =>
        error instanceof MirrorRefusal && keepsPostgres ? fromPostgres(error, signal, admit) : Promise.reject(error),
      );
    };
    if (candidate.isReplaceable) return session.fetchAlone(fetch);
    if (!snapshot) return session.fetchShared(keyAt(versions), Infinity, fetch);
    // Outside a snapshot, a statement may run on a later state than its key says, so the two share no rows.
    const key = `exactly ${keyAt(versions)}`;
    return engine.results.peek(key) ?? engine.results.keep(key, await session.fetchAlone(fetch));
  }

  async #run(
    session: Session,
    routed: Routed,
    live: LiveCopy,
    candidate: Candidate,
    own: AbortSignal | undefined,
    admit: Intake,
  ): Promise<Row[]> {
    const { engine, connections, mirrorSnapshot: snapshot, options } = session;
    const { statementTimeoutMilliseconds: timeout } = engine.settings;
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    let isTooLarge = false;
    const means = {
      compiler: engine.backend.compiler,
      postgres: await connections.to(engine.database()),
      signal: stop.signal,
      admit(bytes: number): boolean {
        isTooLarge = true;
        const isAdmitted = admit(bytes);
        isTooLarge = false;
        return isAdmitted;
      },
    };
    const read = async (connection: StoreConnection): Promise<Row[]> => {
      let isPinned = snapshot !== undefined;
      const pin = async (): Promise<void> => {
        if (!isPinned) await live.copy.pin(connection);
        isPinned = true;
      };
      const rows = await runOnCopy(live.copy, candidate, { ...means, connection, pin });
      if (isPinned && !snapshot) await connection.run("rollback");
      return rows;
    };
    const { caller } = connections.holder;
    const timed = async (work: () => Promise<Row[]>): Promise<Row[]> => {
      await this.#readers.enter(timeout, own, caller).catch(() => Promise.reject(BUSY));
      const timer = setTimeout(abort, timeout);
      own?.addEventListener("abort", abort);
      try {
        const event = {
          statement: routed.statement,
          database: routed.database,
          requestId: options.requestId,
          shape: routed.shape,
        };
        return await observed({ ...event, engine: "mirror" }, engine.listeners, work);
      } finally {
        clearTimeout(timer);
        own?.removeEventListener("abort", abort);
        this.#readers.leave(caller);
      }
    };
    try {
      const rows = await (snapshot
        ? snapshot.inTurn((connection) => timed(() => read(connection)))
        : timed(() => live.store.withConnection(read)));
      return noting(rows, { engine: "mirror", engineReason: undefined, asOf: live.asOf });
    } catch (error) {
      if (own?.aborted) throw cancelled();
      // PostgreSQL's rows would be just as large. For all else, it gets its turn, and says whose fault a failure is.
      if (isTooLarge || error instanceof MirrorRefusal) throw error;
      const message = stop.signal.aborted
        ? "the mirror did not answer within the timeout"
        : "the mirror could not compute it, as when a number is too large for it, or a time too far off";
      throw new MirrorRefusal(message, "failed", { cause: error });
    }
  }
}
