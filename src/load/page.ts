import type { Explanation } from "../compile/cube-statement.ts";

/** A cube's row or a record, under the keys of the selection. */
export type Node = Record<string, unknown>;

export interface Around {
  readonly position: number;
  readonly previous: Node | null;
  readonly next: Node | null;
}

export interface Page {
  readonly nodes: readonly Node[];
  cursorAt(index: number): string;
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  readonly totalCount?: number;
  readonly totals?: Node;
  readonly around?: Readonly<Record<string, Around | null>>;
  /** For a cube: null if it is current, and else the time since which changes may be missing, in ISO 8601. */
  readonly asOf?: string | null;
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
