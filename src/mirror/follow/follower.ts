import { abortableSleep } from "../../execute/concurrency.ts";
import { READ_CHANGE_STAMP } from "../../postgres/driver/statements.ts";
import type { Runner } from "../../postgres/driver/types.ts";
import type { Commit } from "../../postgres/replication/pgoutput.ts";
import type { SourceSnapshot } from "../../postgres/replication/snapshot.ts";
import type { TableReference } from "../../postgres/replication/source.ts";
import type { SourceState } from "../../postgres/replication/state.ts";
import { FLUSH_LOG, readState } from "../../postgres/replication/state.ts";
import type { SlotStream, StreamListener } from "../../postgres/replication/stream.ts";
import { MirrorRefusal } from "../refusal.ts";
import type { Copy } from "./copy.ts";

/** The tables that a follower watches, and how they were when they were copied. */
interface FollowedSource {
  readonly database: Runner;
  readonly tables: readonly TableReference[];
  readonly fingerprint: string;
  /** Says in words why the fingerprint has changed. */
  changes(): Promise<string>;
}

interface Check {
  readonly done: Promise<boolean>;
  /** A request is waiting for this check. */
  isAwaited: boolean;
}

/** Past this, the stream is paused until the commits that wait have been applied. */
const MAX_WAITING_BYTES = 32_000_000;
const MAX_SILENT_MILLISECONDS = 60_000;
/** A busy server flushes its log this soon by itself. */
const FLUSH_DELAY_MILLISECONDS = 2;
const TICK_MILLISECONDS = 100;
/** Applying a few commits takes about as long as applying many, so they wait this long for a request to need them. */
const BUSY_MILLISECONDS = 1000;
const EAGER_BYTES = 1_000_000;
/** With no commit to apply, the follower still looks this often for an altered table. */
const IDLE_MILLISECONDS = 2000;

/**
 * Keeps a copy in step. A commit is applied only once a snapshot has been read that sees it, together with a fingerprint
 * which shows that no table was altered by then. So the copy only ever passes through states that the database had.
 */
export class Follower implements StreamListener {
  retainedWalBytes = 0;
  readonly #copy: Copy;
  readonly #source: FollowedSource;
  readonly #stop: AbortController;
  #stream?: SlotStream;
  #waiting: Commit[] = [];
  #waitingBytes = 0;
  #position = 0n;
  #heardAt: number = performance.now();
  #wake?: () => void;
  /** The database's change stamp when the copy was last found to be up to date. */
  #checkedStamp?: string;
  /** For a copy on a schedule: the change stamp of its snapshot. */
  #copiedStamp?: string;
  #isQuiet = true;
  #checkedAt = 0;
  #behindSince?: number;
  #running: Promise<unknown> = Promise.resolve();
  #next?: Check;

  constructor(copy: Copy, source: FollowedSource, stop: AbortController) {
    this.#copy = copy;
    this.#source = source;
    this.#stop = stop;
  }

  /** For how long the follower has known of commits that it has not applied. */
  get lagMilliseconds(): number {
    return this.#behindSince === undefined ? 0 : performance.now() - this.#behindSince;
  }

  attach({ changeStamp }: SourceSnapshot, stream?: SlotStream): void {
    this.#stream = stream;
    if (!this.#copy.hasForeignTables) this.#copiedStamp = changeStamp;
  }

  commit(commit: Commit): void {
    this.#waiting.push(commit);
    this.#waitingBytes += commit.bytes;
    this.#behindSince ??= performance.now();
    if (this.#waitingBytes > MAX_WAITING_BYTES) this.#stream?.pause();
  }

  reach(position: bigint): void {
    this.#position = position;
    this.#heardAt = performance.now();
    this.#wake?.();
  }

  retain(bytes: number): void {
    this.retainedWalBytes = bytes;
  }

  end(reason: Error): void {
    this.#stop.abort(reason);
  }

  /**
   * Brings in every commit that was made before this call. With no stream it only checks that no table or grant has changed,
   * and gives false if anything has been committed since the copy. Calls share a check that has not yet begun.
   */
  catchUp(isAwaited = true): Promise<boolean> {
    const next: Check = this.#next ?? {
      isAwaited,
      done: this.#running.then(async () => {
        this.#next = undefined;
        await this.#check(next.isAwaited);
        return this.#stream !== undefined || this.#checkedStamp === this.#copiedStamp;
      }),
    };
    next.isAwaited ||= isAwaited;
    this.#next = next;
    this.#running = next.done.catch(() => undefined);
    return next.done;
  }

  /** Applies commits in the background until the copy is given up. */
  async follow(): Promise<void> {
    const { signal } = this.#stop;
    while (!signal.aborted) {
      await abortableSleep(TICK_MILLISECONDS, signal);
      const isDue =
        performance.now() - this.#checkedAt > (this.#waiting.length > 0 ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
      if (isDue || this.#waitingBytes > EAGER_BYTES) await this.catchUp(false).catch(() => undefined);
    }
    await this.#running;
  }

  #checkAlive(): void {
    if (this.#stop.signal.aborted) throw new MirrorRefusal("the mirror is copying its tables again", "copying");
  }

  #giveUp(reason: unknown): void {
    this.#stop.abort(reason);
    this.#checkAlive();
  }

  async #check(isAwaited: boolean): Promise<void> {
    this.#checkAlive();
    const start = performance.now();
    this.#checkedAt = start;
    const known = this.#checkedStamp;
    const { database, tables, fingerprint } = this.#source;
    // The stamp is quicker to read than the whole state.
    if (isAwaited && this.#isQuiet && known && (await database.run(READ_CHANGE_STAMP))[0]?.[0] === known) return;
    const state = await readState(database, tables, this.#stream?.slot);
    if (state.fingerprint !== fingerprint) this.#giveUp(new Error(await this.#source.changes()));
    this.#isQuiet = state.changeStamp === known;
    if (!this.#stream) {
      this.#checkedStamp = state.changeStamp;
      return;
    }
    if (!state.hasSlot) this.#giveUp(new Error("the database does not have the mirror's slot"));
    if (this.#isQuiet) return;
    // A commit under synchronous_commit = off is seen before it is flushed. Only a request is worth a flush.
    const target = isAwaited ? state.written : state.flushed;
    this.#behindSince ??= start;
    await this.#applyThrough(target, state, this.#stream);
    this.#checkedStamp = target >= state.written ? state.changeStamp : undefined;
    this.#behindSince = this.#waiting.length > 0 ? performance.now() : undefined;
  }

  async #applyThrough(target: bigint, state: SourceState, stream: SlotStream): Promise<void> {
    const start = performance.now();
    let needsFlush = target > state.flushed;
    while (this.#position < target) {
      if (this.#waitingBytes > MAX_WAITING_BYTES) await this.#applySeen(state);
      const waited = performance.now() - start;
      if (needsFlush && waited >= FLUSH_DELAY_MILLISECONDS) {
        needsFlush = false;
        this.#source.database.run(FLUSH_LOG).catch(() => undefined);
      }
      if (performance.now() - Math.max(start, this.#heardAt) > MAX_SILENT_MILLISECONDS)
        this.#giveUp(new Error("the stream of changes fell silent"));
      stream.ping();
      await this.#reached(target, Math.min(100, Math.max(1, waited / 4)));
      this.#checkAlive();
    }
    await this.#applySeen(state);
  }

  #reached(target: bigint, milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.#wake = () => {
        if (this.#position < target) return;
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Applies the commits that the snapshot sees. The others still held their locks then, so none of these builds on them. */
  async #applySeen({ sees }: SourceState): Promise<void> {
    const seen = this.#waiting.filter(({ xid }) => sees(xid));
    if (seen.length === 0) return;
    this.#waiting = this.#waiting.filter(({ xid }) => !sees(xid));
    await this.#copy.apply(seen).catch((error: unknown) => this.#giveUp(error));
    this.#waitingBytes -= seen.reduce((sum, { bytes }) => sum + bytes, 0);
    if (this.#waitingBytes <= MAX_WAITING_BYTES) this.#stream?.resume();
  }
}
