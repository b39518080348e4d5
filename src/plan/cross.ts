import type { Key } from "../query/key.ts";
import type { CubeQuery } from "../query/types.ts";
import { column, columnsOf, numbered, same, select } from "./build.ts";
import type { Select, Table } from "./nodes.ts";
import type { Planner } from "./planner.ts";

/** Every row of a pivot with every column, so that a cell with no facts is computed like any other. */
export function crossedKeys(
  planner: Planner,
  keys: readonly Key[],
  [down, across]: NonNullable<CubeQuery["cross"]>,
  groups: string,
): Select {
  const isIn = (names: readonly string[], key: Key): boolean => names.includes(key.attribute.name);
  const axis = (names: readonly string[]): Table => {
    const from = planner.use(groups);
    const own = keys.flatMap((key, index) => (isIn(names, key) ? [`k${index}`] : []));
    return planner.table(select({ from, columns: columnsOf(from, own), distinct: true }), "axis");
  };
  const [rows, columns] = [axis(down), axis(across)];
  const on = keys.flatMap((key, index) =>
    isIn(down, key) && isIn(across, key)
      ? [same(column(rows, `k${index}`), column(columns, `k${index}`), key.type)]
      : [],
  );
  const values = keys.map((key, index) => column(isIn(down, key) ? rows : columns, `k${index}`));
  return select({ from: rows, joins: [{ kind: "inner", table: columns, on }], columns: numbered("k", values) });
}
