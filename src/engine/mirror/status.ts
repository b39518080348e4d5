import type { Engine } from "../engine.ts";

export interface MirrorStatus {
  /** While it is "copying" or "waiting", PostgreSQL answers. */
  readonly state: "off" | "copying" | "ready" | "waiting";
  /** Why it is waiting, or why it copies again. It may name tables. */
  readonly reason?: string;
  /** The rows that it holds or has copied so far, and about how many there will be. */
  readonly rows: number;
  readonly expectedRows: number;
  /** For how long it has known of changes that it has not applied. On a schedule, the age of its copy. */
  readonly lagSeconds: number;
  /** The log that the server keeps for its replication slot. Unset while it is off. */
  readonly retainedWalBytes?: number;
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
