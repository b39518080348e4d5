// The rows that `fill` and `fillAcross` add for groups that have no facts.

import type { Span } from "../../common/span.ts";
import type { CalendarTable, FactCube, Route } from "../../model/types.ts";
import type { Condition, FiltersByCube } from "../filter/condition.ts";
import type { Key } from "./key.ts";

/** The rows that a query adds to those with facts. Where periods are filled, the spreads make their series. */
export interface AddedRows {
  readonly spreads: readonly Spread[];
  readonly spreadLimit: RowLimit;
  readonly fill?: Fill;
  /** The filters that an added period has to pass. */
  readonly rowCubes: FiltersByCube;
  /** The periods of a table's calendar, in place of `fill`. */
  readonly calendar?: Spread;
}

/** A cross join that adds rows: every value of `keys` with every group of the other keys, inside each parent. */
export type Spread = {
  readonly keys: readonly Key[];
} & (
  | {
      readonly kind: "bins";
      /** The bins in which a value could pass the filter, numbered from 0. */
      readonly spans: readonly Span[];
    }
  | {
      readonly kind: "calendar";
      readonly calendar: CalendarTable;
      readonly days: readonly Span[];
      /** For each cube of facts, its tests of this time's periods and parts. */
      readonly filters: readonly Condition[];
      /** Whether the filter or a parent gives the range that end. Otherwise the facts do. */
      readonly has: { readonly from: boolean; readonly to: boolean };
    }
  | { readonly kind: "values"; readonly tables: readonly ValuesTable[] }
  | { readonly kind: "earlierGroups"; readonly rowCubes: FiltersByCube }
);

/** Where one cube's values of a dimension are read: the rows at the end of `route` that pass `filter`. */
export interface ValuesTable {
  readonly facts: FactCube;
  readonly route: Route;
  readonly filter: Condition;
}

/** How to find the empty periods: the plan tries sample times, and keeps the keys of those that pass the filter. */
export interface Fill {
  /** The keys of the filled rows. A pivot's subtotal has fewer, and takes its rows from these. */
  readonly keys: readonly Key[];
  readonly axis: Key;
  /** The time filter. */
  readonly spans: readonly Span[];
  /** One time is tried in each period of this key, since no key and no test of a part changes inside one. */
  readonly step: Key;
  /** These are tried too: the times at which a test of the time itself can change. */
  readonly bounds: readonly bigint[];
  readonly cohorts: readonly FilledCohort[];
  readonly timesLimit: RowLimit;
  readonly rowsLimit: RowLimit;
}

/** A cohort whose events happen at the filled time, with those of its keys that are grouped. */
export interface FilledCohort {
  readonly starts: readonly Key[];
  readonly ages: readonly Key[];
}

/** How many rows there may be, and what to say if there are more. Only the database can count them. */
export interface RowLimit {
  readonly most: number;
  readonly refusal: string;
}
