import type { TimeUnit } from "../common/periods.ts";
import type { Attribute, CubeOrderBy, Format, Where } from "../model/types.ts";
import type { PlainCubeQuery } from "../query/types.ts";

export interface PivotLayout {
  readonly rows?: readonly string[] | null;
  readonly columns?: readonly string[] | null;
  readonly metrics: readonly string[];
  /** Adds subtotals and grand totals, each after the entries that it covers. */
  readonly totals?: boolean | null;
  readonly metricsOn?: "ROWS" | "COLUMNS" | null;
}

export type PivotShow = "VALUE" | "SHARE" | "PRIOR" | "CHANGE" | "COMPARISON";

export interface PivotQuery
  extends PivotLayout,
    Pick<PlainCubeQuery, "where" | "having" | "timeZone" | "weekStart" | "fill" | "fillAcross" | "top" | "bins"> {
  /** Orders each level of the axis, by its dimension or by any metric. */
  readonly rowOrder?: readonly CubeOrderBy[] | null;
  readonly columnOrder?: readonly CubeOrderBy[] | null;
  /**
   * In place of each value: its share of the grand total, the prior period's, or the relative change since then.
   * COMPARISON gives the value, the prior of the same span and the change, side by side.
   */
  readonly show?: PivotShow | null;
  readonly priorUnit?: TimeUnit | null;
  /** How many periods, or of `priorUnit`, to look back: 1 unless stated. */
  readonly priorPeriods?: number | null;
  /** Sets `isPartial` on the headers of periods that the filter or the clock cuts. */
  readonly markPartial?: boolean;
}

export interface PivotMetric {
  readonly name: string;
  readonly title: string;
  readonly format?: Format;
  readonly isNumber: boolean;
  /** Under COMPARISON, which of the metric's three numbers this is. */
  readonly shown?: PivotShow;
}

/** A row or a column. A total has only the keys that it covers. */
export interface PivotHeader {
  /** The value of each of the axis's dimensions. */
  readonly keys: readonly unknown[];
  /** Each key as text to show, such as a customer's name for their id. */
  readonly labels: readonly string[];
  /** Set on the axis that the metrics are on. */
  readonly metric: string | null;
  readonly isTotal: boolean;
  /** Set where one of its keys merges the values that `top` has not kept. That key is null. */
  readonly isOther?: boolean;
  /** Under COMPARISON, which of its metric's three numbers it holds. */
  readonly shown?: PivotShow;
  /** Under `markPartial`, set where the filter or the clock cuts its period. */
  readonly isPartial?: boolean;
}

/** One value of a pivot. */
export interface PivotCell {
  readonly value: unknown;
  /** The value as text, in its metric's format. */
  readonly formatted: string;
  /** The filter that selects the facts behind the value. */
  readonly coordinates: Where;
}

/** A cross-table. Each row has one cell for each of `columns`, in their order. */
export interface Pivot {
  readonly title: string;
  readonly rowDimensions: readonly Attribute[];
  readonly columnDimensions: readonly Attribute[];
  readonly metrics: readonly PivotMetric[];
  readonly columns: readonly PivotHeader[];
  readonly rows: readonly (PivotHeader & { readonly cells: readonly PivotCell[] })[];
  /** If the pivot may lack recent changes, the time up to which it has them, in ISO 8601. */
  readonly asOf?: string;
}

/** One group of a grouping, with its keys and labels in the order of the dimensions asked for. */
export interface Group {
  readonly keys: readonly unknown[];
  readonly labels: readonly string[];
  readonly values: readonly unknown[];
  readonly isPartial?: boolean;
  /** Unset where no `where` selects the group's facts. */
  readonly coordinates?: Where;
  /** Beside each value that was read from other facts than the group's own. */
  readonly metricCoordinates?: readonly (Where | undefined)[];
}

/** Where a pivot's groups come from: the database, or a result in memory. */
export interface GroupSource {
  /** The groups of the first `down` row dimensions and `across` column dimensions. On one axis alone, in its order. */
  groups(down: number, across: number): Promise<readonly Group[]>;
  /** The values of a cell that has no group. */
  readonly missing: readonly unknown[];
  /** Some cells are left out, so rows and columns with none left go too. */
  readonly isFiltered: boolean;
  /** The groups include empty periods, which need not be on an axis. */
  readonly isFilled?: boolean;
  /** Each level has an order of its own. */
  readonly isOrdered: boolean;
}
