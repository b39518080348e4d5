import type { TimePart, TimeUnit } from "../model/types.ts";
import type { Condition } from "./condition.ts";
import type { Key } from "./key.ts";
import { ALWAYS } from "./logic.ts";

/** One step from a row's own period towards the one that a metric reads. */
export type TimeStep =
  | { readonly step: "shift"; readonly axis: TimeUnit; readonly unit: TimeUnit; readonly periods: number }
  | { readonly step: "grain"; readonly unit?: TimeUnit; readonly part?: TimePart }
  | { readonly step: "lastDayOfWeek" };

/** The facts of the cell have `key` equal to the row's `from`, after the steps. */
export interface CellKey {
  readonly key: Key;
  readonly from: Key;
  readonly steps: readonly TimeStep[];
}

/** Widens the cell back along its axis: `periods` in all, or to the start of `reset`, or without end. */
export interface TimeWindow {
  readonly axis: Key;
  readonly periods?: number;
  readonly reset?: TimeUnit;
}

/** The facts that a metric reads for a row, as a function of the row's keys. */
export interface Cell {
  readonly keys: readonly CellKey[];
  readonly filter: Condition;
  /** Narrows one metric alone, so that metrics with different filters can still share a scan. */
  readonly narrow: Condition;
  readonly window?: TimeWindow;
  /** For each time dimension moved along, the most days that the move reaches back. */
  readonly reach: ReadonlyMap<string, number>;
}

export function ownCell(keys: readonly Key[], filter: Condition): Cell {
  return { keys: keys.map((key) => ({ key, from: key, steps: [] })), filter, narrow: ALWAYS, reach: new Map() };
}

export function keysIn(cell: Cell): Key[] {
  return cell.keys.map(({ key }) => key);
}

export function keeping(cell: Cell, wanted: (key: Key) => boolean): Cell {
  const window = cell.window && wanted(cell.window.axis) ? cell.window : undefined;
  return { ...cell, keys: cell.keys.filter(({ key }) => wanted(key)), window };
}

export function refiltered(cell: Cell, change: (condition: Condition) => Condition): Cell {
  return { ...cell, filter: change(cell.filter), narrow: change(cell.narrow) };
}
