import type { Explanation } from "../compile/cube-statement.ts";

/** A cube's row or a record, under the keys of the selection. */
export type Node = Record<string, unknown>;

export interface Around {
  readonly position: number;
  readonly previous: Node | null;
  readonly next: Node | null;
}

/** One page of a cube's rows or of an entity's records. */
export interface Page {
  readonly nodes: readonly Node[];
  /** The cursor of the node at this index, to pass as `after` or `before`. */
  cursorAt(index: number): string;
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  /** The number of rows on all pages, if it was asked for. */
  readonly totalCount?: number;
  /** The metrics over all rows, if they were asked for. */
  readonly totals?: Node;
  /** For each record that `around` named: its position and its neighbours, or null if the list does not have it. */
  readonly around?: Readonly<Record<string, Around | null>>;
  /** For a cube: null if it is current, and else the time since which changes may be missing, in ISO 8601. */
  readonly asOf?: string | null;
  /** The SQL, and where the numbers came from. */
  readonly explain?: Explanation;
}

export function isPage(value: unknown): value is Page {
  return typeof value === "object" && value !== null && "cursorAt" in value;
}

/** A value, with the number of rows that it puts into a response. */
export interface Sized<T> {
  readonly value: T;
  readonly size: number;
}
