// The facts of each parent's cell, as records.

import { assertDefined } from "../../common/errors.ts";
import { keyExpressions } from "../../model/expression.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Drill } from "../../query/metrics/drill.ts";
import { type Cell, keysIn } from "../../query/resolved/cell.ts";
import { keyValue } from "../../query/resolved/key.ts";
import type { Parents } from "../../query/types.ts";
import { column, numbered, op, pairwise, readNumbered, same } from "../build.ts";
import { groupFacts } from "../cube/group-keys.ts";
import { groupedFacts, mayRepeatFacts, narrowed } from "../cube/grouped-facts.ts";
import type { Columns, Expr } from "../nodes.ts";
import { PARENT } from "../paging/pager.ts";
import { parentTable, skipsParentJoin, valuesAt } from "../parents.ts";
import type { PlanContext } from "../plan-context.ts";
import { JoinScope } from "../tables/join-scope.ts";
import { instantType } from "../time/time-bounds.ts";

/** A parent gives the cell's keys. If the cell has moved in time, it then says whether it exists, and gives its range. */
export function placeTypes(cell: Cell): ValueType[] {
  const moment = cell.range && instantType(cell.range.slice);
  return [
    ...keysIn(cell).map(({ type }) => type),
    ...(cell.movedAlong.length > 0 ? [typeNamed("boolean")] : []),
    ...(moment ? [moment, moment] : []),
  ];
}

function joinParents(scope: JoinScope, { facts, cell }: Drill, parents: Parents, values: readonly Expr[]): Columns {
  const types = placeTypes(cell);
  if (cell.movedAlong.length === 0 && skipsParentJoin(scope.planning, parents, types)) return {};
  const table = parentTable(scope.planning, parents, types);
  const given = readNumbered(table, "key", types);
  const on = cell.keys.map(({ key }, index) =>
    same(assertDefined(given[index], "a key"), assertDefined(values[index], "a key"), key.type),
  );
  const [exists, from, to] = given.slice(on.length);
  if (exists) on.push(exists);
  if (cell.range && from && to) {
    const time = scope.value(keyValue(facts, cell.range.slice).expression);
    on.push(op("not", op("less", time, from)), op("less", time, to));
  }
  scope.join({ kind: "inner", table, on });
  return { [PARENT]: column(table, "position") };
}

/** The scope has a fact once for each parent whose cell holds it. `parent` is the column that says which, if there are several. */
export function cellRecords(
  planning: PlanContext,
  target: Drill,
  parents: Parents,
): { scope: JoinScope; parent: Columns } {
  const { facts, cell } = target;
  const keys = keysIn(cell);
  const wanted = new Map(keys.map(({ id }, index) => [id, valuesAt(parents, index)]));
  const { grouped, narrow } = groupedFacts({ facts, keys, filter: cell.filter, wanted }, cell.narrow);
  const scope = new JoinScope(planning, facts.entity);
  const parent = joinParents(scope, target, parents, groupFacts(scope, narrowed(grouped, narrow)));
  if (!mayRepeatFacts(grouped)) return { scope, parent };

  // Joined to its related rows, a fact can be in one cell several times.
  const key = keyExpressions(facts.entity);
  const columns = { ...numbered("key", scope.values(key)), ...parent };
  const table = planning.table(scope.select({ columns, distinct: true }), "inCell");
  const records = new JoinScope(planning, facts.entity);
  records.join({
    kind: "inner",
    table,
    on: pairwise("equal", readNumbered(table, "key", key), records.values(key)),
  });
  return { scope: records, parent: PARENT in parent ? { [PARENT]: column(table, PARENT) } : {} };
}
