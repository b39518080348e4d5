// The moments that `fill` tries: one in each period of its range, and those on either side of each bound of the filter.

import { assertDefined } from "../../common/errors.ts";
import { isWithinDay } from "../../common/periods.ts";
import { clockText, hullOf, MICROSECONDS_PER_DAY } from "../../common/span.ts";
import type { Fill } from "../../query/resolved/added-rows.ts";
import { followsAxis, unitOf } from "../../query/resolved/key.ts";
import { column, columnsOf, keyColumn, op, same, select } from "../build.ts";
import { columnId, keyId } from "../column-ids.ts";
import type { Expr, Select, Table } from "../nodes.ts";
import { parentTable } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { instantType, keyAt, periodStart, type RowKeys, sharedTime } from "./time-bounds.ts";

export interface Filling extends Fill {
  readonly planning: PlanContext;
  /** The name of the groups that have facts. */
  readonly groups: string;
}

export function keysOn(filling: Filling, table: Table): RowKeys {
  return (key) => keyColumn(table, filling.keys, key);
}

export function inheritedNames(filling: Filling): string[] {
  return filling.keys.filter((key) => key.inherited).map((key) => keyId(filling.keys, key));
}

export function sameParent(filling: Filling, left: Table, right: Table): Expr[] {
  return filling.keys
    .filter((key) => key.inherited)
    .map((key) => same(keysOn(filling, left)(key), keysOn(filling, right)(key), key.type));
}

/** Each parent with the moments `from` and `to`: the filter's and its own period's, or else those of its rows. */
function rangePerParent(filling: Filling, parents: Table): Select {
  const { planning, keys, axis, groups, spans } = filling;
  const periods = keys.filter((key) => key.attribute.unit && (key.id === axis.id || followsAxis(key, axis)));
  const inherited = inheritedNames(filling);
  const facts = planning.use(groups);
  const own = sharedTime(keysOn(filling, facts), periods);
  const extent = select({
    from: facts,
    columns: { ...columnsOf(facts, inherited), from: op("min", own.from), to: op("max", own.to) },
    where: [op("isFinite", keysOn(filling, facts)(axis))],
    groupBy: inherited.length,
  });
  const data = planning.table(extent, "extent");
  const parentPeriods = periods.filter((key) => key.inherited);
  const end = (side: "from" | "to"): Expr => {
    const microseconds = hullOf(spans)[side];
    const stated: Expr[] = [
      ...(microseconds === undefined ? [] : [{ kind: "instant", microseconds, type: instantType(axis) } as const]),
      ...(parentPeriods.length > 0 ? [sharedTime(keysOn(filling, parents), parentPeriods)[side]] : []),
    ];
    return stated.length > 0 ? op(side === "from" ? "greatest" : "least", ...stated) : column(data, side);
  };
  return select({
    from: parents,
    joins: [{ kind: "left", table: data, on: sameParent(filling, data, parents) }],
    columns: { ...columnsOf(parents, inherited), from: end("from"), to: end("to") },
  });
}

/** For each parent, the moments to try, in a column `at`. */
export function triedTimes(filling: Filling, parents: Table): Select {
  const { planning, axis, step, bounds } = filling;
  const type = instantType(axis);
  const ranges = planning.table(rangePerParent(filling, parents), "ranges");
  const kept = columnsOf(ranges, [...inheritedNames(filling), "from", "to"]);
  const periods: Expr = {
    kind: "periods",
    from: keyAt(column(ranges, "from"), step),
    to: keyAt(op("justBefore", column(ranges, "to")), step),
    unit: unitOf(step),
    type: step.type,
  };
  const each = planning.table(select({ from: ranges, columns: { ...kept, at: periods } }), "periods");
  const inPeriod = isWithinDay(unitOf(step)) ? column(each, "at") : periodStart(column(each, "at"), step);
  const perPeriod = select({ from: each, columns: { ...columnsOf(each, Object.keys(kept)), at: inPeriod } });
  const isDate = assertDefined(axis.attribute.dimension.expressions[0], "a time").type.kind === "date";
  const sides = bounds
    .flatMap((bound) => [bound - (isDate ? MICROSECONDS_PER_DAY : 1n), bound])
    .map((time) => clockText(time))
    .filter((text) => /^(?!0000)\d/.test(text));
  const listed = parentTable(
    planning,
    sides.map((text) => [type.kind === "timestamptz" ? `${text}Z` : text]),
    [type],
  );
  const atBounds = select({
    from: ranges,
    joins: [{ kind: "inner", table: listed, on: [] }],
    columns: { ...kept, at: column(listed, columnId("key", 0)) },
  });
  const operands = [perPeriod, ...(sides.length > 0 ? [atBounds] : [])];
  const from = planning.table({ kind: "set", operator: "unionAll", operands }, "times");
  const at = column(from, "at");
  return select({
    from,
    columns: columnsOf(from, [...inheritedNames(filling), "at"]),
    where: [op("atLeast", at, column(from, "from")), op("less", at, column(from, "to"))],
  });
}
