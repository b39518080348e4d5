import type { Statement } from "../../statement.ts";
import type { Pool } from "./pool.ts";
import { PRIMARY_POSITION, REPLAYED_POSITION } from "./statements.ts";

const PROBE_MILLISECONDS = 1000;

async function positionOf(pool: Pool, statement: Statement): Promise<bigint | undefined> {
  const [[position = null] = []] = await pool.probe(statement, AbortSignal.timeout(PROBE_MILLISECONDS)).catch(() => []);
  return position === null ? undefined : BigInt(position);
}

/**
 * Knows which replicas are fit to read. Lag is measured against where the primary's log has been, since a
 * replica that has lost its connection believes that it is up to date.
 */
export class Replicas {
  readonly #primary: Pool;
  readonly #all: readonly Pool[];
  readonly #mostLag: number;
  #history: { readonly at: number; readonly position: bigint }[] = [];
  #fit: readonly Pool[] = [];
  #turn = 0;
  #timer?: NodeJS.Timeout;
  #isClosed = false;

  constructor(primary: Pool, all: readonly Pool[], mostLagMilliseconds: number) {
    this.#primary = primary;
    this.#all = all;
    this.#mostLag = mostLagMilliseconds;
    if (all.length > 0) void this.#check();
  }

  /** The fit replicas, starting with the one whose turn it is. */
  inTurn(): Pool[] {
    this.#turn = (this.#turn + 1) % Math.max(1, this.#fit.length);
    return [...this.#fit.slice(this.#turn), ...this.#fit.slice(0, this.#turn)];
  }

  /** Leaves one out until its next good check. */
  drop(pool: Pool): void {
    this.#fit = this.#fit.filter((other) => other !== pool);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await Promise.all(this.#all.map((pool) => pool.close()));
  }

  async #check(): Promise<void> {
    const at = performance.now();
    const position = await positionOf(this.#primary, PRIMARY_POSITION);
    if (position !== undefined) {
      this.#history = [...this.#history.filter((sample) => at - sample.at <= this.#mostLag), { at, position }];
    }
    const needed = this.#history[0]?.position ?? 0n;
    const replayed = await Promise.all(this.#all.map((pool) => positionOf(pool, REPLAYED_POSITION)));
    this.#fit = this.#all.filter((_, index) => (replayed[index] ?? -1n) >= needed);
    const pause = Math.min(1000, Math.max(50, this.#mostLag / 4));
    if (!this.#isClosed) this.#timer = setTimeout(() => this.#check(), pause).unref();
  }
}
