// A plan: relational steps as plain tagged data. `postgres/sql/writer.ts` writes each as SQL.

import type { Calendar } from "../common/calendar.ts";
import type { AgeUnit, TimePart, TimeUnit } from "../common/periods.ts";
import type { Span } from "../common/span.ts";
import type { Aggregate, SetOperator, Template } from "../model/types.ts";
import type { ValueType } from "../model/value-type.ts";
import type { Test } from "../query/filter/predicate.ts";

export type Operation =
  | "and"
  | "or"
  /** Two-valued: true where its operand is false or NULL. */
  | "not"
  | "equal"
  /** Equal, with NULL equal to NULL, in a form that a join can hash. */
  | "same"
  | "sameArray"
  | "less"
  | "greater"
  | "atMost"
  | "atLeast"
  | "isNull"
  | "isNotNull"
  | "isFinite"
  | "tuple"
  | "add"
  | "subtract"
  | "multiply"
  /** NULL where the divisor is zero. */
  | "divide"
  /** The left minus the right, over the size of the right. NULL where that is zero. */
  | "change"
  | "modulo"
  /** The length of an interval, as an exact number. */
  | "seconds"
  /** The multiple of a width at or below an exact number, with the places of that width. */
  | "bin"
  /** A row for each whole number from the first to the second. */
  | "series"
  /** A row for each element of an array, and for the place of each. */
  | "elements"
  | "elementPlaces"
  /** How many items of a sorted array are at or below a value. */
  | "placeAmong"
  /** An array's item, counted from 1. NULL outside the array. */
  | "itemAt"
  /** The last moment before a time. */
  | "justBefore"
  | "coalesce"
  | "greatest"
  | "least"
  /** Pairs of a condition and a result, then perhaps a default. */
  | "case"
  | "inZone"
  /** JSON that is kept as text, in the form that can be compared. That form has no NUL, which becomes U+001A. */
  | "parsedJson"
  | "true"
  | "null"
  | "countRows"
  | "sum"
  | "min"
  | "max"
  | "anyTrue"
  | "rowNumber"
  | "rank"
  | "lag"
  | "lead"
  | "firstValue"
  | "lastValue";

export interface Ordering {
  readonly by: Expr;
  readonly descending?: boolean;
  /** Left out for a value that is never NULL, so that an index in either direction fits. */
  readonly nulls?: "first" | "last";
}

export interface PeriodCount {
  readonly unit: TimeUnit;
  readonly count: number;
}

export interface Window {
  readonly partition: readonly Expr[];
  readonly order?: readonly Ordering[];
  /** From the start through the row's peers, unless stated. */
  readonly frame?: "whole" | PeriodCount;
}

/** A value on a calendar, with the type that tells whether the zone applies. */
export interface Timed {
  readonly of: Expr;
  readonly type: ValueType;
  readonly calendar: Calendar;
}

export type Expr =
  | { readonly kind: "column"; readonly table: Table; readonly id: string }
  /** The same value, with what a column that holds it should be called. */
  | { readonly kind: "labelled"; readonly label: string; readonly of: Expr }
  /** Stored text, always sent as a parameter. Without a type, it takes that of what it is compared to. */
  | { readonly kind: "value"; readonly text: string | null; readonly type?: ValueType }
  /** A list of values of one type, as one parameter. */
  | { readonly kind: "values"; readonly texts: readonly (string | null)[]; readonly type: ValueType }
  /** A whole number that the planner chose. */
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "operation"; readonly name: Operation; readonly args: readonly Expr[] }
  | { readonly kind: "cast"; readonly of: Expr; readonly type: ValueType }
  /** Text that is compared under this collation, whose name is given as SQL writes it. */
  | { readonly kind: "collated"; readonly of: Expr; readonly collation: string }
  | { readonly kind: "test"; readonly of: Expr; readonly type: ValueType; readonly test: Test }
  | { readonly kind: "jsonPath"; readonly of: Expr; readonly at: readonly string[]; readonly type: ValueType }
  /** With a `width`, so many of a unit within a day make one period. */
  | (Timed & { readonly kind: "grain"; readonly unit?: TimeUnit; readonly part?: TimePart; readonly width?: number })
  /** The same period `back` earlier, or NULL where there was none. */
  | (Timed & { readonly kind: "shift"; readonly axis: TimeUnit; readonly back: PeriodCount })
  | (Timed & { readonly kind: "age"; readonly since: Expr; readonly unit: AgeUnit })
  /** The moment at which a date begins, or at which the clock first shows a plain timestamp. */
  | (Timed & { readonly kind: "midnight" })
  /** Where the last stretch of `spans` between two moments ends, or where the first starts. NULL if there is none. */
  | {
      readonly kind: "coveredEnd";
      readonly side: "from" | "to";
      readonly from: Expr;
      readonly to: Expr;
      readonly spans: readonly Span[];
      readonly type: ValueType;
    }
  /** A row for each period from one start to another. For hours and minutes, at least one moment inside each. */
  | {
      readonly kind: "periods";
      readonly from: Expr;
      readonly to: Expr;
      readonly unit: TimeUnit;
      readonly type: ValueType;
    }
  | { readonly kind: "instant"; readonly microseconds: bigint; readonly type: ValueType }
  | { readonly kind: "custom"; readonly template: Template<Expr>; readonly guards: readonly Cte[] }
  | {
      readonly kind: "aggregate";
      readonly aggregate: Aggregate;
      readonly inputs: readonly Expr[];
      readonly filter?: Expr;
    }
  | { readonly kind: "window"; readonly of: Expr; readonly window: Window }
  /** True when `rows` has one whose columns equal `values`. */
  | { readonly kind: "semiJoin"; readonly values: readonly Expr[]; readonly rows: Select; readonly alias: string }
  /** True, unless `rows` has more than `most`. The statement then fails with the refusal. With `size`, each row counts as that column says. */
  | {
      readonly kind: "withinLimit";
      readonly rows: Table;
      readonly size?: string;
      readonly most: number;
      readonly refusal: string;
    }
  /** One column's values, as an array. */
  | { readonly kind: "collect"; readonly rows: Select };

/** By id: a name, or else what `columnId` gives. */
export type Columns = Readonly<Record<string, Expr>>;

export interface Table {
  readonly rows: RelationNode;
  readonly alias: string;
}

export interface Join {
  readonly kind: "left" | "inner";
  /** Its rows are computed from the row that they join. */
  readonly isLateral?: boolean;
  readonly table: Table;
  readonly on: readonly Expr[];
}

/** Rows that later steps refer to by name. */
export interface Cte {
  readonly name: string;
  readonly rows: RelationNode;
}

export interface Select {
  readonly kind: "select";
  readonly with?: readonly Cte[];
  readonly columns: Columns;
  /** Every column of the `from` table, in place of `columns`. */
  readonly everything?: boolean;
  /** True, or the values of which only the first row under `orderBy` is kept. */
  readonly distinct?: boolean | readonly Expr[];
  readonly from?: Table;
  readonly joins?: readonly Join[];
  readonly where?: readonly Expr[];
  /** How many of the first columns are group keys. */
  readonly groupBy?: number;
  readonly orderBy?: readonly Ordering[];
  readonly limit?: number;
  readonly offset?: number;
  /** The rows that a policy leaves. */
  readonly isPolicy?: boolean;
}

export interface ListColumn {
  readonly id: string;
  readonly type: ValueType;
  readonly values: readonly (string | null)[];
}

export type RelationNode =
  | Select
  | { readonly kind: "table"; readonly schema?: string; readonly name: string }
  | { readonly kind: "set"; readonly operator: SetOperator; readonly operands: readonly Select[] }
  /** The model's own query. `names` renames its columns by position. */
  | {
      readonly kind: "custom";
      readonly template: Template<Expr>;
      readonly guards: readonly Cte[];
      readonly names?: readonly string[];
      /** It was written for this caller, so it decides their access. */
      readonly isPolicy?: boolean;
    }
  /** Rows given as one array parameter per column, numbered from 1 in a column `position`. */
  | { readonly kind: "list"; readonly columns: readonly ListColumn[] };
