// For cells that hold a range of some key: each row is repeated for every range that holds it.

import { assertDefined } from "../../common/errors.ts";
import { type Cell, keysIn } from "../../query/resolved/cell.ts";
import { column, columnsOf, numbered, op, pairwise, readNumbered, select } from "../build.ts";
import type { Expr, Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { inRange, rangeSlices } from "./range-bounds.ts";
import { cellKeyValue, type RowKeys } from "./time-bounds.ts";

/** The ranges that rows ask for. */
export interface Targets {
  readonly cell: Cell;
  /** Each distinct `targetBounds`, in columns of the role "bound". */
  readonly rows: Select;
}

/** A column that rows may have: the slice in which a later row replaces each, so that it is in no range that ends then. */
export const REPLACED_AT = "replacedAt";

/** What tells one row's range from another's: its least ages, and then its slices of time. */
export function targetBounds(planning: PlanContext, row: RowKeys, { minAges, range }: Cell): Expr[] {
  return [...minAges.map((age) => cellKeyValue(row, age)), ...(range ? rangeSlices(planning, row, range) : [])];
}

/** `rows` start with the cell's own keys and its bounded ones. In the answer, the targets' bounds replace the latter. */
export function perTarget(
  planning: PlanContext,
  rows: Select,
  { cell, rows: wanted }: Targets,
): { rows: Select; keys: string[] } {
  const [from, targets] = [planning.table(rows, "facts"), planning.table(wanted, "targets")];
  const names = Object.keys(rows.columns);
  const { range, minAges } = cell;
  const fixed = keysIn(cell).length;
  const bounded = names.slice(fixed, fixed + minAges.length + (range ? 1 : 0));
  const own = bounded.map((name) => column(from, name));
  const bounds = readNumbered(targets, "bound", Object.keys(wanted.columns));
  const on = [
    ...pairwise("atLeast", own.slice(0, minAges.length), bounds),
    ...(range ? inRange(assertDefined(own.at(-1), "a slice"), bounds.slice(minAges.length), range) : []),
  ];
  if (REPLACED_AT in rows.columns)
    on.push(op("not", op("atMost", column(from, REPLACED_AT), assertDefined(bounds[minAges.length], "a range's end"))));
  const keys = numbered("key", [...readNumbered(from, "key", cell.keys), ...bounds]);
  const columns = { ...keys, ...columnsOf(from, names.slice(fixed + bounded.length)) };
  return { rows: select({ from, joins: [{ kind: "inner", table: targets, on }], columns }), keys: Object.keys(keys) };
}
