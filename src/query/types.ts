// Questions as plain JSON. Each key of a selection names a value in the answer.

import type { Weekday } from "../common/calendar.ts";
import type { TimeUnit } from "../common/periods.ts";
import type {
  CubeOrderBy,
  CumulativeStart,
  Direction,
  OrderBy,
  PriorSpan,
  SetOperator,
  Where,
} from "../model/types.ts";

export interface PageArguments {
  readonly first?: number | null;
  readonly after?: string | null;
  readonly last?: number | null;
  readonly before?: string | null;
  /** Rows to skip. Only the library offers it: cursors cost less and survive inserts. */
  readonly offset?: number | null;
  /** Every row, or exactly `first` of them, past the limit on pages. */
  readonly stream?: boolean;
}

/** Another cell to read a metric at, or what to set it against. */
export type CellReference =
  | { readonly kind: "rollUp" | "share"; readonly over?: readonly string[] | null }
  | {
      readonly kind: "prior";
      readonly periods?: number | null;
      readonly unit?: TimeUnit | null;
      readonly along?: string | null;
      readonly span?: PriorSpan | null;
    }
  | {
      readonly kind: "change";
      readonly periods?: number | null;
      readonly unit?: TimeUnit | null;
      readonly along?: string | null;
    }
  | {
      readonly kind: "trailing";
      readonly periods: number;
      readonly unit?: TimeUnit | null;
      readonly along?: string | null;
    }
  | {
      readonly kind: "cumulative";
      readonly reset?: TimeUnit | null;
      readonly since?: CumulativeStart | null;
      readonly along?: string | null;
    }
  | { readonly kind: "rank"; readonly over?: readonly string[] | null; readonly direction?: Direction | null };

export interface MetricSelection {
  readonly metric: string;
  readonly args?: Readonly<Record<string, unknown>> | null;
  readonly where?: Where | null;
  readonly at?: CellReference;
}

/** The number whose facts are wanted. With no metric, they are those of the cell itself. */
export interface DrillTarget extends Omit<MetricSelection, "metric"> {
  readonly metric?: string | null;
  /** For pivots: where the number has no one set of facts, its coordinates are null and not an error. */
  readonly ifAny?: boolean;
}

export interface CoordinatesSelection {
  readonly coordinates: true | DrillTarget;
}

export type RowField =
  | MetricSelection
  /** `select` reads the record of an entity dimension. Without it, the value is the record's key. */
  | { readonly dimension: string; readonly select?: RecordSelection }
  | { readonly breakdown: PlainCubeQuery }
  | { readonly records: PlainRecordQuery; readonly of?: DrillTarget }
  | CoordinatesSelection
  /** Whether the row merges the other values of this dimension, or of any. */
  | { readonly isOther: string | true }
  | { readonly isPartial: true };

/** Keeps the best values of a grouped dimension, and merges the others. */
export interface TopValues {
  readonly dimension: string;
  readonly count: number;
  /** A metric, with its arguments and its own filter. */
  readonly by: string;
  readonly args?: Readonly<Record<string, unknown>> | null;
  readonly where?: Where | null;
  readonly direction?: Direction | null;
}

/** Groups a number, or a period within a day, in steps of `width`. */
export interface Bins {
  readonly dimension: string;
  readonly width: number | string;
}

export interface PlainCubeQuery extends PageArguments {
  readonly groupBy?: readonly string[] | null;
  readonly where?: Where | null;
  readonly having?: Where | null;
  readonly orderBy?: readonly CubeOrderBy[] | null;
  readonly top?: readonly TopValues[] | null;
  readonly bins?: readonly Bins[] | null;
  readonly timeZone?: string | null;
  readonly weekStart?: Weekday | null;
  readonly fill?: boolean | null;
  /** Grouped dimensions whose every value gets rows, with facts or none. */
  readonly fillAcross?: readonly string[] | null;
  /** Without it, no rows are fetched. */
  readonly select?: Readonly<Record<string, RowField>>;
  readonly totals?: Readonly<Record<string, MetricSelection | CoordinatesSelection>>;
  readonly totalCount?: boolean;
  /** For subtotals: a metric that needs a dimension which is not grouped is null, not an error. */
  readonly subtotal?: boolean;
  /** For subtotals: the dimensions of the whole pivot, which decide its cubes of facts and the time that it moves along. */
  readonly subtotalOf?: readonly string[];
  /** For pivots: the cells that one may have, so that a fill far past them is refused before it is sorted. @internal */
  readonly maxFilledCells?: number;
  /** For pivots: two lists of grouped dimensions. Each group of one gets a row with each group of the other. */
  readonly cross?: readonly [readonly string[], readonly string[]];
}

export type RecordField =
  | { readonly field: string }
  | { readonly one: string; readonly select: RecordSelection }
  | { readonly many: string; readonly query: PlainRecordQuery }
  /** A polymorphic relation, with a selection per entity. Its value is `{ entity, record }`. */
  | { readonly oneOf: string; readonly select: Readonly<Record<string, RecordSelection>> }
  | { readonly cube: string; readonly via?: string | null; readonly query: PlainCubeQuery };

export type RecordSelection = Readonly<Record<string, RecordField>>;

export interface AroundQuery {
  readonly key: Readonly<Record<string, unknown>>;
  readonly wrap?: boolean | null;
  /** What to read of the two neighbours. */
  readonly select?: RecordSelection;
}

/** The records of several queries on one entity. */
export interface RecordSet {
  readonly operator: SetOperator;
  readonly operands: readonly PlainRecordQuery[];
}

export interface PlainRecordQuery extends PageArguments {
  /** In place of all the entity's records. */
  readonly from?: RecordSet | null;
  /** Only the records that the order puts after, or before, the one with this key. */
  readonly afterKey?: Readonly<Record<string, unknown>> | null;
  readonly beforeKey?: Readonly<Record<string, unknown>> | null;
  readonly where?: Where | null;
  readonly orderBy?: readonly OrderBy[] | null;
  readonly distinctOn?: readonly string[] | null;
  /** Without it, no records are fetched. */
  readonly select?: RecordSelection;
  readonly totalCount?: boolean;
  readonly around?: Readonly<Record<string, AroundQuery>>;
}

export type RootQuery = (PlainCubeQuery & { readonly cube: string }) | (PlainRecordQuery & { readonly entity: string });

/** The key values of each parent for which a nested query is answered, as stored text. */
export type Parents = readonly (readonly (string | null)[])[];
