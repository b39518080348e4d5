// The rows of a cube's query, before any metric is read for them.

import { assertDefined } from "../../common/errors.ts";
import type { AddedRows, Spread } from "../../query/resolved/added-rows.ts";
import type { Groups, ResolvedAggregate } from "../../query/resolved/formula.ts";
import type { Key } from "../../query/resolved/key.ts";
import { column, numbered, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Table } from "../nodes.ts";
import { filledKeys, isSeriesKey } from "../time/fill.ts";
import type { RowKeys } from "../time/time-bounds.ts";
import { aggregatedRows } from "./aggregations.ts";
import { type GroupedFacts, groupedFacts, groupedId, scanOf } from "./grouped-facts.ts";
import type { CubeSteps } from "./groupings.ts";
import { spreadKeys } from "./spreads.ts";

/** Named rows with one row per cell, and a column for each key. */
export interface Spine {
  readonly name: string;
  readonly keys: readonly Key[];
  /** For a pivot's grid: the rows that it was crossed from. */
  readonly uncrossed?: string;
  /** For a pivot's grid: whether a row's periods of this time dimension have any time in common. */
  isPossible?(row: RowKeys, dimension: string): Expr | undefined;
}

/** For each cube of facts, a grouping that has all its groups: one that a metric needs anyway, where there is one. */
export function groupingPerCube(
  { groupings }: CubeSteps,
  { keys, rowCubes }: Groups,
  wanted: GroupedFacts["wanted"],
  leaves: readonly ResolvedAggregate[],
): string[] {
  return [...rowCubes].map(([facts, filter]) => {
    const { grouped } = groupedFacts({ facts, keys, filter, wanted });
    const own = leaves.filter((leaf) => groupedId(scanOf(leaf, wanted).grouped) === groupedId(grouped));
    const kindsOfRows = own.map(({ aggregate }) => aggregatedRows(aggregate));
    return groupings.of(
      grouped,
      kindsOfRows.includes("facts") ? undefined : own[kindsOfRows.indexOf("related")]?.aggregate,
    ).name;
  });
}

/** The values of `wanted` in any of some steps, each of which has `keys`. */
export function unionOfKeys(
  steps: CubeSteps,
  groups: readonly string[],
  keys: readonly Key[],
  wanted: readonly Key[] = keys,
): string {
  const places = wanted.map(({ id }) => keys.findIndex((key) => key.id === id));
  if (groups.length === 1 && groups[0] && String(places) === String([...keys.keys()])) return groups[0];
  const operands = groups
    .map((name) => steps.planning.use(name))
    .map((from) => {
      const columns = numbered(
        "key",
        places.map((place) => column(from, columnId("key", place))),
      );
      return select({ from, columns, distinct: groups.length === 1 });
    });
  return steps.add("cells", { kind: "set", operator: "union", operands });
}

/** The groups, and each spread's values beside each group of the other keys. */
function crossedWith(
  steps: CubeSteps,
  groups: string,
  keys: readonly Key[],
  { spreads, spreadLimit: limit }: AddedRows,
  parents: () => Table,
): string {
  const inTurn = (first: string, some: readonly Spread[]): string =>
    some.reduce(
      (sofar, one) => steps.add("spread", spreadKeys({ steps, keys, groups: sofar, parents, limit }, one)),
      first,
    );
  const ofValues = spreads.filter(({ kind }) => kind !== "earlierGroups");
  const needsFacts = keys.some((key) => !key.inherited && !ofValues.some((one) => one.keys.includes(key)));
  if (ofValues.length < 2 || needsFacts) return inTurn(groups, spreads);
  // With no facts, there is no group for the first spread to meet. So the grid is built up, one spread's keys at a time.
  const known = inTurn(
    groups,
    spreads.filter((one) => !ofValues.includes(one)),
  );
  let grid: { keys: readonly Key[]; name?: string } = { keys: keys.filter(({ inherited }) => inherited) };
  for (const one of ofValues) {
    const own = [...new Set([...grid.keys, ...one.keys])];
    const input = {
      steps,
      keys: own,
      groups: unionOfKeys(steps, [known], keys, own),
      series: grid.name,
      parents,
      limit,
    };
    grid = { keys: own, name: steps.add("spread", spreadKeys(input, one)) };
  }
  // A value that only facts have, such as NULL, has yet to meet the values of the earlier spreads.
  return inTurn(unionOfKeys(steps, [assertDefined(grid.name, "a grid")], grid.keys, keys), ofValues.slice(0, -1));
}

/** The values of `wanted` in the groups with facts, and in the rows that are added to them. `parents` gives one row per parent. */
export function withAddedRows(
  steps: CubeSteps,
  groups: string,
  keys: readonly Key[],
  added: AddedRows,
  wanted: readonly Key[],
  parents: () => Table,
): string {
  const { spreads, fill, rowCubes, calendar, spreadLimit: limit } = added;
  const spreadOver = (own: readonly Key[]): string =>
    crossedWith(steps, unionOfKeys(steps, [groups], keys, own), own, added, parents);
  if (!fill && !calendar) return unionOfKeys(steps, [spreadOver(keys)], keys, wanted);
  // The spreads leave the periods out, so that they make series even where no period has facts.
  const seriesKeys = keys.filter(
    (key) => key.inherited || (fill ? isSeriesKey(fill, key) : !calendar?.keys.includes(key)),
  );
  const from = spreads.length > 0 ? steps.planning.use(spreadOver(seriesKeys)) : undefined;
  const columns =
    from && seriesKeys.map((key, index) => [columnId("key", keys.indexOf(key)), column(from, columnId("key", index))]);
  const series = columns ? steps.add("series", select({ from, columns: Object.fromEntries(columns) })) : groups;
  if (fill)
    return steps.add(
      "filled",
      filledKeys({ ...fill, planning: steps.planning, groups }, series, rowCubes, wanted, parents()),
    );
  const periods = spreadKeys({ steps, keys, groups, series, parents, limit }, assertDefined(calendar, "a calendar"));
  return unionOfKeys(steps, [steps.add("filled", periods)], keys, wanted);
}
