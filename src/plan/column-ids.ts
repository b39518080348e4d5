// A step's keys, states and the like are found by their place, as in "key#0". The SQL calls each after what it holds.

import type { Key } from "../query/resolved/key.ts";

export type ColumnRole =
  /** A grouped value, or the key of a parent. */
  | "key"
  /** An aggregate before it is finished. */
  | "state"
  | "metric"
  /** What the rows are ordered by. */
  | "sort"
  /** A value of a record. */
  | "field"
  /** The key of the row that a related row belongs to. */
  | "owner"
  /** The reference that leads from one step of a relation to the next. */
  | "link"
  | "value"
  /** The start or end of a range that some row asks for. */
  | "bound"
  | "distinct"
  /** An aggregate's input, in the steps before it is aggregated. */
  | "input"
  /** Whether a row passes a metric's own filter. */
  | "counted"
  | "fact"
  /** Where a moved cell lies. */
  | "cell"
  | "time"
  | "passes"
  /** The keys of a record's neighbours. */
  | "before"
  | "after";

export function columnId(role: ColumnRole, index: number): string {
  return `${role}#${index}`;
}

/** The column of one of a step's `keys`. */
export function keyId(keys: readonly Key[], { id }: Key): string {
  const index = keys.findIndex((key) => key.id === id);
  return columnId("key", index);
}

/** The role in an id that `columnId` made. Any other id is the column's name as it stands. */
export function roleOf(id: string): string | undefined {
  return /^([a-z]+)#\d+$/.exec(id)?.[1];
}
