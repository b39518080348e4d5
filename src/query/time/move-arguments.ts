// Checks the arguments of `prior`, `trailing` and `cumulative`, whichever way the move goes through time.

import { badInput } from "../../common/errors.ts";
import { TIME_UNITS, type TimeUnit } from "../../common/periods.ts";
import type { CumulativeStart, PriorSpan } from "../../model/types.ts";
import { choiceInput, integerInput } from "../input.ts";
import type { RunningTotal } from "../resolved/cell.ts";
import type { TimeMove } from "./moving-cell.ts";

const MAX_DAYS_BACK = 366 * 1000;

export const PRIOR_SPANS: readonly PriorSpan[] = ["WHOLE", "SAME"];

export const CUMULATIVE_STARTS: readonly CumulativeStart[] = ["FILTER", "EVER"];

/** The `periods` of a trailing total, or of a prior, where it may be negative. `days` is the length of one period. */
export function periodsOf({ kind, periods = 1 }: TimeMove & { kind: "prior" | "trailing" }, days: number): number {
  const most = Math.min(Math.floor(MAX_DAYS_BACK / days), 10_000_000);
  if (kind === "prior" && periods === 0)
    throw badInput("prior's periods cannot be 0. Use 1 for the period before, or -1 for the one after.");
  return integerInput(periods, `${kind}'s periods`, kind === "prior" ? -most : 1, most);
}

export function unitAsked(move: TimeMove): TimeUnit | undefined {
  const [name, unit] = move.kind === "cumulative" ? ["reset", move.reset] : ["unit", move.unit];
  return unit === undefined ? undefined : choiceInput(unit, `${move.kind}'s ${name}`, TIME_UNITS);
}

export function spanAsked({ span = "WHOLE" }: TimeMove & { kind: "prior" }): PriorSpan {
  return choiceInput(span, "span", PRIOR_SPANS);
}

export function runningTotalOf(move: TimeMove & { kind: "cumulative" }): RunningTotal {
  const [reset, isEver] = [unitAsked(move), choiceInput(move.since ?? "FILTER", "since", CUMULATIVE_STARTS) === "EVER"];
  if (reset && isEver) throw badInput("A total cannot both reset and run since EVER. Keep one of them.");
  return { kind: move.kind, reset, isEver, isOpening: move.isOpening ?? false };
}
