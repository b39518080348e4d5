// Where a statement's rows came from, and how old they may be. It stays with the rows, in the cache too.
import type { FallbackReason } from "../backend/duckdb/sql/refusal.ts";
import type { Row } from "../backend/statement.ts";

export interface Provenance {
  readonly engine: "mirror" | "postgres";
  /** Why the mirror did not answer. */
  readonly engineReason?: string;
  readonly fallback?: FallbackReason;
  /** In epoch milliseconds: the time since which changes may be missing. */
  readonly asOf?: number;
}

const known: WeakMap<readonly Row[], Provenance> = new WeakMap();
const USUAL: Provenance = { engine: "postgres", engineReason: "the mirror is off" };

export function provenanceOf(rows: readonly Row[]): Provenance {
  return known.get(rows) ?? USUAL;
}

export function noting(rows: Row[], found: Partial<Provenance>): Row[] {
  known.set(rows, { ...provenanceOf(rows), ...found });
  return rows;
}

/** The earliest of some times, in ISO 8601. Null if none is set, so that all is current. */
export function earliestOf(times: readonly (number | string | null | undefined)[]): string | null {
  const stated = times.flatMap((time) => (time === null || time === undefined ? [] : new Date(time).getTime()));
  return stated.length > 0 ? new Date(Math.min(...stated)).toISOString() : null;
}
