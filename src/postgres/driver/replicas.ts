import { messageOf } from "../../common/errors.ts";
import { type Statement, StatementError } from "../statement.ts";
import type { Pool } from "./pool.ts";
import { PRIMARY_POSITION, REPLAYED_POSITION } from "./statements.ts";
import type { Warn } from "./types.ts";

const PROBE_MILLISECONDS = 1000;
/** A replica that stays unusable is logged again this often. */
const REMINDER_MILLISECONDS = 60_000;

/** A server's position in the log, or in words why it cannot be read. */
async function positionOf(pool: Pool, statement: Statement): Promise<bigint | string> {
  const signal = AbortSignal.timeout(PROBE_MILLISECONDS);
  try {
    const [[position = null] = []] = await pool.probe(statement, signal);
    return position === null ? "It is not a streaming replica." : BigInt(position);
  } catch (error) {
    if (signal.aborted) return `It did not answer within ${PROBE_MILLISECONDS} ms.`;
    return error instanceof StatementError ? `${error.detail}.` : messageOf(error);
  }
}

/**
 * Knows which replicas are fit to read. Lag is measured against where the primary's log has been, since a
 * replica that has lost its connection believes that it is up to date.
 */
export class Replicas {
  readonly #primary: Pool;
  readonly #all: readonly Pool[];
  readonly #maxLag: number;
  readonly #warn?: Warn;
  /** For each replica that is left out: why, and when that was last logged. */
  readonly #reported: Map<Pool, { readonly reason: string; readonly at: number }> = new Map();
  #history: { readonly at: number; readonly position: bigint }[] = [];
  #usable: readonly Pool[] = [];
  #turn = 0;
  #timer?: NodeJS.Timeout;
  #isClosed = false;

  constructor(primary: Pool, all: readonly Pool[], maxLagMilliseconds: number, warn?: Warn) {
    this.#primary = primary;
    this.#all = all;
    this.#maxLag = maxLagMilliseconds;
    this.#warn = warn;
    if (all.length > 0) void this.#check();
  }

  /** The usable replicas, starting with the one whose turn it is. */
  inTurn(): Pool[] {
    this.#turn = (this.#turn + 1) % Math.max(1, this.#usable.length);
    return [...this.#usable.slice(this.#turn), ...this.#usable.slice(0, this.#turn)];
  }

  /** Leaves a replica out until its next good check. */
  drop(pool: Pool, reason: string): void {
    this.#usable = this.#usable.filter((other) => other !== pool);
    const [at, last] = [performance.now(), this.#reported.get(pool)];
    if (this.#isClosed || (last?.reason === reason && at - last.at < REMINDER_MILLISECONDS)) return;
    this.#reported.set(pool, { reason, at });
    this.#warn?.({ message: "a replica is not used", server: pool.description, reason });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await Promise.all(this.#all.map((pool) => pool.close()));
  }

  #admit(pool: Pool): void {
    if (!this.#usable.includes(pool)) this.#usable = [...this.#usable, pool];
    if (this.#reported.delete(pool)) this.#warn?.({ message: "a replica is used again", server: pool.description });
  }

  async #check(): Promise<void> {
    const at = performance.now();
    const position = await positionOf(this.#primary, PRIMARY_POSITION);
    const recent = this.#history.filter((sample) => at - sample.at <= this.#maxLag);
    this.#history = typeof position === "bigint" ? [...recent, { at, position }] : recent;
    const needed = this.#history[0]?.position;
    const judge = async (pool: Pool): Promise<void> => {
      const replayed = await positionOf(pool, REPLAYED_POSITION);
      if (typeof replayed === "string") this.drop(pool, replayed);
      else if (needed === undefined)
        this.drop(pool, `Its lag is unknown, since the primary's position cannot be read. ${position}`);
      else if (replayed < needed) this.drop(pool, `It is not known to be within ${this.#maxLag} ms of the primary.`);
      else this.#admit(pool);
    };
    await Promise.all(this.#all.map(judge));
    const pause = Math.min(1000, Math.max(50, this.#maxLag / 4));
    if (!this.#isClosed) this.#timer = setTimeout(() => this.#check(), pause).unref();
  }
}
