// Questions as plain JSON. Each key of a selection names a value in the answer.

import type { Weekday } from "../common/calendar.ts";
import type { TimeUnit } from "../common/periods.ts";
import type { OrderBy, PriorSpan, Where } from "../model/types.ts";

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

/** Another cell to read a metric at. */
export type CellReference =
  | { readonly kind: "rollUp" | "share"; readonly over?: readonly string[] | null }
  | {
      readonly kind: "prior";
      readonly periods?: number | null;
      readonly unit?: TimeUnit | null;
      readonly along?: string | null;
      readonly span?: PriorSpan | null;
    }
  | { readonly kind: "trailing"; readonly periods: number; readonly along?: string | null }
  | { readonly kind: "cumulative"; readonly reset?: TimeUnit | null; readonly along?: string | null };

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
  | CoordinatesSelection;

export interface PlainCubeQuery extends PageArguments {
  readonly groupBy?: readonly string[] | null;
  readonly where?: Where | null;
  readonly having?: Where | null;
  readonly orderBy?: readonly OrderBy[] | null;
  readonly timeZone?: string | null;
  readonly weekStart?: Weekday | null;
  readonly fill?: boolean | null;
  /** Without it, no rows are fetched. */
  readonly select?: Readonly<Record<string, RowField>>;
  readonly totals?: Readonly<Record<string, MetricSelection | CoordinatesSelection>>;
  readonly totalCount?: boolean;
  /** For subtotals: a metric that needs a dimension which is not grouped is null, not an error. */
  readonly subtotal?: boolean;
  /** For subtotals: the dimensions of the whole pivot, which decide its members and the time that it moves along. */
  readonly subtotalOf?: readonly string[];
  /** For pivots: the cells that one may have, so that a fill far past them is refused before it is sorted. @internal */
  readonly mostFilledCells?: number;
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

export interface PlainRecordQuery extends PageArguments {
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
