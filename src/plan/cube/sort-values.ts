import { assertDefined, badInput } from "../../common/errors.ts";
import { routesOf } from "../../model/expression.ts";
import { endOf, sharedPrefix } from "../../model/route.ts";
import { hasExtremes } from "../../model/value-type.ts";
import { type CubeSort, isKey, type KeyLookup } from "../../query/resolved/formula.ts";
import { keyValue } from "../../query/resolved/key.ts";
import { column, numbered, op, pairwise, readNumbered } from "../build.ts";
import type { Expr } from "../nodes.ts";
import { sortValue } from "../paging/sorting.ts";
import type { PlanContext } from "../plan-context.ts";
import type { CellReader } from "./cell-reader.ts";
import { scopeAtEnd } from "./fact-scope.ts";
import { asKey } from "./group-keys.ts";

function lookedUp(planning: PlanContext, reader: CellReader, { facts, keys, by }: KeyLookup): Expr {
  const values = keys.map((key) => keyValue(facts, key));
  const route = sharedPrefix([by, ...values.map(({ expression }) => expression)].flatMap(routesOf));
  if (endOf(facts.entity, route).database !== facts.entity.database)
    throw badInput(`${keys[0]?.attribute.name} is in another database than its facts, so only its key can order them.`);
  const scope = scopeAtEnd(planning, facts.entity, route);
  const own = values.map((value, index) => asKey(scope, assertDefined(keys[index], "a key"), value, scope.read(value)));
  // A type with no minimum can only be a label, of which a record has one.
  const [lowest, groupBy] = hasExtremes(by.type)
    ? [op("min", scope.value(by)), own.length]
    : [scope.value(by), own.length + 1];
  const table = planning.table(scope.select({ columns: { ...numbered("key", own), lowest }, groupBy }), "order");
  reader.join({ kind: "left", table, on: pairwise("equal", readNumbered(table, "key", keys), keys.map(reader.key)) });
  return column(table, "lowest");
}

/** What each sort of a cube's rows orders by. */
export function sortValues(planning: PlanContext, reader: CellReader, sorts: readonly CubeSort[]): Expr[] {
  return sorts.map((sort) => {
    const { subject } = sort;
    const of = isKey(subject)
      ? reader.key(subject)
      : subject.kind === "lookup"
        ? lookedUp(planning, reader, subject)
        : reader.read(subject);
    return sortValue(planning, reader, of, sort);
  });
}
