// A balance carries readings forward, so a group that has no facts inside the filter can still have a value.

import { badInput } from "../../common/errors.ts";
import { formulaParts } from "../../model/declare/metric.ts";
import type { Formula } from "../../model/types.ts";
import type { Condition, FiltersByCube } from "../filter/condition.ts";
import { ownCell } from "../resolved/cell.ts";
import { isOfTime, type Key, timeOfPeriod } from "../resolved/key.ts";
import { withoutStart } from "../time/coverage.ts";
import { markedForMove } from "../time/moving-cell.ts";
import { hasGaps, withoutGaps } from "../time/readings.ts";
import type { Frame } from "./frame.ts";
import { filterEndsOf } from "./frame.ts";

/** The times along which these formulas carry readings. */
export function carriedTimes(formulas: readonly (Formula | undefined)[]): string[] {
  const moves = formulas
    .flatMap((formula) => (formula ? formulaParts(formula) : []))
    .flatMap((part) => (part.kind === "moved" ? [part.move] : []));
  return [
    ...new Set(moves.flatMap((move) => (move.kind === "cumulative" && move.isBalance ? (move.along ?? []) : []))),
  ];
}

/** Each cube's filter with its start and its gaps dropped along these times, which lets the earlier readings in. */
export function withEarlierReadings({ rowCubes }: Frame, times: readonly string[]): FiltersByCube {
  const id = Symbol("balance");
  const opened = (filter: Condition): Condition =>
    times.reduce(
      (sofar, time) => withoutGaps(withoutStart(sofar, time, id), time),
      markedForMove(ownCell([], filter), id).filter,
    );
  return new Map([...rowCubes].map(([facts, filter]) => [facts, opened(filter)]));
}

/** The times whose start or gaps hide some groups of `keys` that have earlier readings. */
export function timesThatHide(frame: Frame, keys: readonly Key[], times: readonly string[]): string[] {
  const hasStart = (time: string): boolean =>
    filterEndsOf(frame, time).some(({ from }) => from !== undefined) ||
    keys.some((key) => key.inherited && timeOfPeriod(key) === time);
  const hides = (time: string): boolean =>
    hasStart(time) || [...frame.rowCubes.values()].some((filter) => hasGaps(filter, time));
  return times.filter((time) => hides(time) && keys.some((key) => !key.inherited && !isOfTime(key, time)));
}

/** Refuses a balance whose groups could lack their rows. `keys` are those that no argument adds rows for. */
export function checkNoGroupHidden(frame: Frame, keys: readonly Key[], selected: readonly string[]): void {
  for (const name of selected) {
    const [time] = timesThatHide(frame, keys, carriedTimes([frame.cube.metrics.get(name)?.sample]));
    if (time)
      throw badInput(
        `${name} carries readings forward, so a group with no reading in this range of ${time} would lack its row. Add fill: true.`,
      );
  }
}
