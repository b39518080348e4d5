// From a cube's keys to values of its facts.

import { assertDefined, badInput } from "../../common/errors.ts";
import { ALWAYS, allOf, anyOf, conjunctsOf, isAlways, NEVER, noCondition, rewritten } from "../../common/logic.ts";
import { parseStoredTime } from "../../common/span.ts";
import { seenFrom } from "../../model/expression.ts";
import type { FactCube } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { type Condition, fanOut, holdsOnNulls, tested, type Value } from "../../query/filter/condition.ts";
import { IS_NULL, within } from "../../query/filter/predicate.ts";
import { forkOf } from "../../query/filter/shared-rows.ts";
import { type Key, keyValue, periodWithKey } from "../../query/resolved/key.ts";
import {
  binOf,
  cast,
  column,
  labelled,
  numbered,
  op,
  pairwise,
  predicateExpr,
  readNumbered,
  same,
  select,
} from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Expr } from "../nodes.ts";
import { among } from "../parents.ts";
import { setReturningCall } from "../several-values.ts";
import { collated, collationOf } from "../tables/collations.ts";
import { conditionExpr, conditionExprs, joinRelated, reach } from "../tables/conditions.ts";
import type { JoinScope } from "../tables/join-scope.ts";
import type { GroupedFacts } from "./grouped-facts.ts";
import { keptValues } from "./top-values.ts";

/** Which groups of a to-many dimension a filter leaves. It depends on the group alone, never on the fact. */
function groupLimit(filter: Condition, dimension: string): Condition {
  return rewritten(filter, (atom, positive) =>
    positive && atom.kind === "some" && atom.dimension === dimension ? atom.where : noCondition(positive),
  );
}

/**
 * Joins each fact to its distinct values, so that it counts once in each group:
 * a track on playlists "Music", "Music" and "Grunge" becomes two rows.
 */
function toManyValue(scope: JoinScope, { facts, filter, keys }: GroupedFacts, key: Key): Expr {
  const { name, expressions } = assertDefined(facts.dimensions.get(key.attribute.dimension.name), "a dimension");
  const bridge = scope.joinOnce(`bridge ${name}`, () => {
    const route = fanOut(expressions);
    const { scope: related, owner, from } = reach(scope, route);
    // A parent row has chosen its group already.
    const isOwn = keys.some(({ inherited, attribute }) => !inherited && attribute.dimension.name === name);
    const limit = isOwn ? groupLimit(filter, name) : ALWAYS;
    const keepsNone = holdsOnNulls(limit);
    const flagged = keepsNone && !isAlways(limit);
    const values = numbered("value", related.values(expressions.map((expression) => seenFrom(route, expression))));
    const columns = {
      ...numbered("owner", owner),
      ...values,
      ...(flagged && { unwanted: op("not", conditionExpr(related, limit)) }),
    };
    const rows = related.select({ columns, distinct: true, where: keepsNone ? [] : conditionExprs(related, limit) });
    const table = scope.planning.table(rows, name);
    if (flagged) scope.where(op("not", column(table, "unwanted")));
    return {
      kind: keepsNone ? "left" : "inner",
      table,
      on: pairwise("equal", readNumbered(table, "owner", owner), from),
    };
  });
  return column(bridge, columnId("value", key.index));
}

/** Joins each fact to the distinct values that its SQL gives: the tags `{red, red, blue}` become two rows. */
function eachValue(scope: JoinScope, { expression, unit, part, calendar }: Value): Expr {
  const values = scope.joinOnce(`values ${expression.id}`, () => {
    const rows = select({ columns: { value: scope.anyValues(expression) }, distinct: true });
    return { kind: "left", isLateral: true, table: scope.planning.table(rows, "values"), on: [] };
  });
  const of = column(values, "value");
  return calendar && (unit || part) ? { kind: "grain", of, type: expression.type, unit, part, calendar } : of;
}

function groupValue(scope: JoinScope, grouped: GroupedFacts, key: Key, own: Value): Expr {
  const route = fanOut(grouped.facts.dimensions.get(key.attribute.dimension.name)?.expressions ?? []);
  if (route.length === 0)
    return setReturningCall(scope.planning.tuning, own.expression) ? eachValue(scope, own) : scope.read(own);
  if (!grouped.forks.includes(forkOf(route))) return toManyValue(scope, grouped, key);
  return op("case", joinRelated(scope, route), scope.read(own));
}

/** A key's value in its bins, if it has any. */
function inBins(of: Expr, { attribute: { unit }, type, calendar, width }: Key): Expr {
  if (!width) return of;
  return unit ? { kind: "grain", of, type, calendar, unit, width: Number(width) } : binOf(of, type, width);
}

/** A dimension's value as a key holds it. */
export function asKey(scope: JoinScope, key: Key, own: Value, expr: Expr): Expr {
  if (own.unit || own.part) return inBins(expr, key);
  // Keys are matched as arrays, whose types must agree exactly: varchar does not meet text, nor smallint integer.
  // By way of text, SQL that was wrongly declared whole fails, where a plain cast would round it.
  const mayRound = own.expression.kind === "sql" && key.type.kind === "integer";
  const typed = cast(mayRound ? cast(expr, typeNamed("text")) : expr, key.type);
  // The members of a virtual cube meet under the collation of the first.
  const [ours, shared] = [own.expression, key.attribute.dimension.expressions[key.index] ?? own.expression].map(
    (expression) => collationOf(scope.planning.tuning, expression)?.name,
  );
  return inBins(collated(typed, ours && ours !== shared ? shared : undefined), key);
}

function plainKeyExpr(scope: JoinScope, grouped: GroupedFacts, key: Key): Expr {
  const own = keyValue(grouped.facts, key);
  if ((key.top || key.width) && setReturningCall(scope.planning.tuning, own.expression))
    throw badInput(
      `The SQL of ${key.attribute.name} gives several values, so it cannot be in top or bins. Declare it with elements().`,
    );
  return asKey(scope, key, own, groupValue(scope, grouped, key, own));
}

function keyExpr(scope: JoinScope, grouped: GroupedFacts, key: Key): Expr {
  const { top } = key;
  if (!top) return plainKeyExpr(scope, grouped, key);
  const kept = scope.joinOnce(top.id, () => {
    const table = keptValues(scope.planning, top);
    const on = top.keys.map((own, index) =>
      same(column(table, columnId("key", index)), keyExpr(scope, grouped, own), own.type),
    );
    return { kind: "left", table, on };
  });
  const place = column(kept, "place");
  return key.isOtherFlag ? op("isNull", place) : op("case", op("isNotNull", place), plainKeyExpr(scope, grouped, key));
}

/** A range on the bare time column that holds the wanted periods, for its index and partitions. */
function periodBounds(facts: FactCube, key: Key, starts: readonly (string | null)[]): Condition {
  const { expression, unit } = keyValue(facts, key);
  const stored = starts.filter((start) => start !== null).map(parseStoredTime);
  const sorted = stored.filter((start) => start !== undefined).sort((left, right) => Number(left - right));
  const [first, last] = [sorted[0], sorted.at(-1)];
  if (!unit || key.top || facts.dimensions.get(key.attribute.dimension.name)?.many || sorted.length < stored.length)
    return ALWAYS;
  const times =
    first === undefined || last === undefined
      ? NEVER
      : within([{ from: periodWithKey(key, first).start, to: periodWithKey(key, last).end }]);
  return tested({ expression }, anyOf([times, starts.includes(null) ? IS_NULL : NEVER]));
}

/** Each key's value. The scope is narrowed to the wanted values and to the groups that the filter leaves. */
export function keyExprs(scope: JoinScope, grouped: GroupedFacts): Expr[] {
  return grouped.keys.map((key) => {
    const expr = keyExpr(scope, grouped, key);
    const values = grouped.wanted.get(key.id);
    if (values) {
      const { expression } = keyValue(grouped.facts, key);
      scope.planning.noteTested(expression);
      scope.where(predicateExpr(expr, key.type, among(values, key.type)));
      if (scope.planning.isEnabled("boundParentPeriods") && !setReturningCall(scope.planning.tuning, expression))
        scope.where(...conditionExprs(scope, periodBounds(grouped.facts, key, values)));
    }
    return labelled(key.attribute.name + (key.isOtherFlag ? " is other" : ""), expr);
  });
}

/** Narrows a scope to the filter and gives each key's value. */
export function groupFacts(scope: JoinScope, grouped: GroupedFacts): Expr[] {
  const limited = grouped.keys
    .filter(({ inherited }) => !inherited)
    .map(({ attribute }) => attribute.dimension.name)
    .filter((name) => grouped.facts.dimensions.get(name)?.many);
  // A track in the group "Grunge" is on that playlist, so the filter `playlist: Grunge` need not test it again.
  const implied = (part: Condition): boolean =>
    scope.planning.isEnabled("dropImpliedFilters") &&
    part.logic === "atom" &&
    part.atom.kind === "some" &&
    !part.atom.isJoined &&
    limited.includes(part.atom.dimension ?? "");
  scope.where(...conditionExprs(scope, allOf(conjunctsOf(grouped.filter).filter((part) => !implied(part)))));
  return keyExprs(scope, grouped);
}
