import { type DatabaseSettings, DEFAULT_DATABASE_SETTINGS } from "../backend/driver.ts";
import { DEFAULT_QUERY_SETTINGS, type QuerySettings } from "../query/context.ts";
import { type BudgetSettings, DEFAULT_BUDGET_SETTINGS } from "./budget.ts";

export interface Settings extends QuerySettings, BudgetSettings, DatabaseSettings {
  /** Whether facts are grouped before they are joined. "always" and "never" exist to test one route against the other. */
  readonly aggregateFirst?: "auto" | "always" | "never";
  /** Lets callers read `explain`. Off in production unless set. */
  readonly explain: boolean;
  /** Reads all of a request from one snapshot, on one connection. */
  readonly snapshot: boolean;
  readonly maxPivotCells: number;
  /** The memory that all cubes' cached results share. */
  readonly cacheBytes: number;
  readonly rollupSchema: string;
  /** Up to this many facts, a rollup is compared with them before newer ones are added to it. */
  readonly rollupCheckRows: number;
  /** False reads the facts alone. */
  readonly useRollups: boolean;
  /** Writes SQL in the forms that Citus accepts. Detected unless set. */
  readonly distributed?: boolean;
}

export function settingsFrom(given: Partial<Settings>): Settings {
  const defaults = {
    ...DEFAULT_QUERY_SETTINGS,
    ...DEFAULT_BUDGET_SETTINGS,
    ...DEFAULT_DATABASE_SETTINGS,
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
  return { ...settings, defaultPageSize: Math.min(settings.defaultPageSize, settings.maxPageSize) };
}
