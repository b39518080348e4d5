// The explorer, the agents' tools and dashboards all describe a question as a report. `form.ts`
// checks these when they come from a link. The types are written out, since a model's own types reach them.

export interface TimeLength {
  readonly count: number;
  readonly unit: "DAY" | "WEEK" | "MONTH" | "QUARTER" | "YEAR";
}

export interface Choice {
  readonly key: unknown;
  readonly label: string;
}

export type ReportFilter = { readonly member: string } & (
  | { readonly kind: "values"; readonly values: readonly Choice[]; readonly exclude?: boolean }
  | { readonly kind: "range"; readonly min?: string; readonly max?: string }
  /** `to` is included, and `before` is not. */
  | { readonly kind: "dates"; readonly from?: string; readonly to?: string; readonly before?: string }
  | { readonly kind: "text"; readonly contains: string }
  /** That many whole periods before this one; with 0, this one, which `toDate` ends today. */
  | ({ readonly kind: "recent"; readonly toDate?: boolean } & TimeLength)
  | { readonly kind: "segment"; readonly args: Readonly<Record<string, string>> }
);

/** One number of a report: its metric, and the keys of its row and its column. */
export interface CellAddress {
  readonly metric: string;
  readonly row: readonly unknown[];
  readonly column: readonly unknown[];
  /** The null among its keys stands for the values that `top` has merged. */
  readonly isOther?: boolean;
  /** In a comparison, the earlier number. */
  readonly isPrior?: boolean;
}

/** How a list of records is ordered, and which page of it is open. */
export interface ListState {
  readonly sort?: { readonly field: string; readonly descending: boolean };
  readonly page?: { readonly skipped: number; readonly after?: string; readonly before?: string };
}

/** From one place to the next: along a relation, to a record of the list, or to a record that has a root field. */
export interface TrailStep extends ListState {
  readonly title: string;
  readonly relation?: string;
  readonly entity?: string;
  readonly key?: readonly (string | number | boolean | null)[];
}

/** The cell whose records are open. With `at` they are those that made its number, and `filters` only describe it. */
export interface OpenCell extends ListState {
  /** The cube of facts. For a virtual cube, it is one of the cubes inside it. */
  readonly cube: string;
  readonly filters: readonly ReportFilter[];
  readonly at?: CellAddress;
  readonly trail?: readonly TrailStep[];
}

export interface Report {
  readonly cube: string;
  readonly rows: readonly string[];
  readonly columns: readonly string[];
  readonly metrics: readonly string[];
  readonly filters: readonly ReportFilter[];
  readonly view: "table" | "chart" | "line" | "bar" | "stacked" | "heat" | "headline";
  readonly show: "VALUE" | "SHARE" | "PRIOR" | "CHANGE" | "COMPARISON";
  readonly yearBefore: boolean;
  /** How far back a comparison looks, in place of one period. */
  readonly priorBy?: TimeLength;
  readonly totals: boolean;
  readonly fill: boolean;
  readonly timeZone?: string;
  readonly top?: { readonly dimension: string; readonly count: number; readonly by: string; readonly lowest?: boolean };
  /** With `column`, by the cells under the column that has those keys. */
  readonly sort?: { readonly member: string; readonly descending: boolean; readonly column?: string };
  readonly records?: OpenCell;
}

/** `latest` is that many periods, the last of which has the latest data and ends with it. */
export type DateRange = "all" | { readonly latest: TimeLength } | { readonly from: string; readonly to: string };

/** What all the numbers on a page are narrowed to, and set against. */
export interface PageScope {
  readonly range?: DateRange;
  readonly compare: "PRIOR_PERIOD" | "PRIOR_YEAR" | "NONE";
  readonly filters: readonly ReportFilter[];
}

export interface Tile {
  readonly title?: string;
  /** In quarters of the page. */
  readonly width?: 1 | 2 | 3 | 4;
  /** The time dimension that the range applies to, or false for none. */
  readonly time?: string | false;
  readonly report: Report;
}

export interface DashboardDefinition extends PageScope {
  readonly title: string;
  readonly description?: string;
  readonly tiles: readonly Tile[];
}
