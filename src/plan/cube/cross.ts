import { present } from "../../common/errors.ts";
import { AGE_UNITS, isWithinDay, PARTS } from "../../common/periods.ts";
import { finestPeriod, type Key, unitOf } from "../../query/key.ts";
import type { ResolvedCube } from "../../query/resolve/resolve-cube.ts";
import { asStored } from "../../query/time/moved-filters.ts";
import type { PlainCubeQuery } from "../../query/types.ts";
import { column, columnsOf, number, numbered, op, same, select } from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr, Select, Table } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { instantType, keyAt, lastCoveredMoment, type RowKeys, sharedTime } from "../time/time-bounds.ts";

/** Every row of a pivot with every column, so that a cell with no facts is computed like any other. */
export function crossedKeys(
  planning: PlanContext,
  keys: readonly Key[],
  [down, across]: NonNullable<PlainCubeQuery["cross"]>,
  groups: string,
): Select {
  const isIn = (names: readonly string[], key: Key): boolean => names.includes(key.attribute.name);
  const axis = (names: readonly string[]): Table => {
    const from = planning.use(groups);
    const own = keys.flatMap((key, index) => (isIn(names, key) ? [columnId("key", index)] : []));
    return planning.table(select({ from, columns: columnsOf(from, own), distinct: true }), "axis");
  };
  const [rows, columns] = [axis(down), axis(across)];
  const on = keys.flatMap((key, index) =>
    isIn(down, key) && isIn(across, key)
      ? [same(column(rows, columnId("key", index)), column(columns, columnId("key", index)), key.type)]
      : [],
  );
  const values = keys.map((key, index) => column(isIn(down, key) ? rows : columns, columnId("key", index)));
  return select({ from: rows, joins: [{ kind: "inner", table: columns, on }], columns: numbered("key", values) });
}

/** Whether some time from one moment up to another has the part's value, as April to June has no March. */
function hasPart(row: RowKeys, part: Key, axis: Key, { from, to }: { from: Expr; to: Expr }): Expr {
  const { unit: counted, cycle: length } = PARTS[present(part.attribute.part, "a part")];
  const unit = AGE_UNITS.find((one) => one === counted);
  // A day or a longer period has every hour.
  if (!unit) return isWithinDay(unitOf(axis)) ? op("equal", keyAt(from, part), row(part)) : op("true");
  const ahead = op("modulo", op("add", op("subtract", row(part), keyAt(from, part)), number(length)), number(length));
  const of = op("justBefore", to);
  return op("atMost", ahead, { kind: "age", of, since: from, unit, type: instantType(part), calendar: part.calendar });
}

/** Whether a grid's row and column share some time that the filter shows. Undefined where they cannot fail to. */
export function sharesTime(query: ResolvedCube, row: RowKeys, dimension: string): Expr | undefined {
  const keys = query.keys.filter(({ attribute }) => attribute.dimension.name === dimension);
  const axis = finestPeriod(keys, dimension);
  const isOnOneAxis = query.cross?.some((names) => keys.every(({ attribute }) => names.includes(attribute.name)));
  if (!axis || isOnOneAxis) return undefined;
  const shared = sharedTime(
    row,
    keys.filter(({ attribute }) => attribute.unit),
  );
  const overlaps = [
    ...keys.map((key) => op("isNotNull", row(key))),
    op("isNotNull", lastCoveredMoment(shared.from, shared.to, asStored(query.shownTimes(dimension), axis), axis)),
    ...keys.filter(({ attribute }) => attribute.part).map((part) => hasPart(row, part, axis, shared)),
  ];
  return op("or", op("and", ...keys.map((key) => op("isNull", row(key)))), op("and", ...overlaps));
}
