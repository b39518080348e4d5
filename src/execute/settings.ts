import { getHeapStatistics } from "node:v8";
import type { CompileSettings } from "../compile/compiler.ts";
import type { DatabaseSettings } from "../postgres/driver/types.ts";
import { DEFAULT_QUERY_SETTINGS } from "../query/context.ts";
import type { BudgetSettings } from "./budget.ts";

export interface RequestSettings extends CompileSettings, BudgetSettings, DatabaseSettings {
  /** Lets callers read `explain`. Off in production unless set. */
  readonly explain: boolean;
  /** Reads all of a request from one snapshot, on one connection. */
  readonly snapshot: boolean;
  /** The cells that one pivot may have. */
  readonly maxPivotCells: number;
  /** The connections that one request may hold. Two fifths of the pool, unless stated. */
  readonly maxRequestConnections: number;
  /** The memory that all cubes' cached results share. */
  readonly cacheBytes: number;
  /** The PostgreSQL schema that holds the rollup tables. */
  readonly rollupSchema: string;
  /** Up to this many facts, a rollup is compared with them before newer ones are added to it. */
  readonly rollupCheckRows: number;
  /** False ignores all rollups, and reads the facts. */
  readonly useRollups: boolean;
}

/** The given settings, with a default for each that a request needs. */
export function settingsFrom<Given extends Partial<RequestSettings>>(given: Given): Given & RequestSettings {
  const { poolSize = 10, maxStreams = 4 } = given;
  const defaults = {
    ...DEFAULT_QUERY_SETTINGS,
    maxStatements: 200,
    maxRows: 250_000,
    // A response is held as rows, as objects and as text, and a character can take two bytes in each.
    maxResponseBytes: Math.min(250, Math.floor(getHeapStatistics().heap_size_limit / 1e7)) * 1e6,
    poolSize,
    maxRequestConnections: Math.ceil(poolSize * 0.4),
    maxCallerConnections: Math.max(1, Math.floor(poolSize * 0.8)),
    maxQueued: 1000,
    maxStreams,
    maxCallerStreams: Math.max(1, maxStreams - 1),
    statementTimeoutMilliseconds: 30_000,
    prepare: true,
    maxReplicaLagMilliseconds: 10_000,
    snapshot: false,
    cacheBytes: 64_000_000,
    rollupSchema: "cuboid_rollups",
    rollupCheckRows: 100_000,
    useRollups: true,
    maxPivotCells: 100_000,
    explain: process.env.NODE_ENV !== "production",
  };
  const settings = {
    ...defaults,
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
  return { ...given, ...settings, defaultPageSize: Math.min(settings.defaultPageSize, settings.maxPageSize) };
}
