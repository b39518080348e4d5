// The rows that `fill` adds: those that a fact of some series could have made, had it happened at one of the tried times.

import { assertDefined } from "../../common/errors.ts";
import { allOf, atom, atomsOf, conjunctsOf, isNever, noCondition, rewritten } from "../../common/logic.ts";
import { keyExpressions } from "../../model/expression.ts";
import type { FactCube } from "../../model/types.ts";
import { type Atom, type Condition, holdsOnNulls, signatureOf, typeOfValue } from "../../query/filter/condition.ts";
import type { FilledCohort } from "../../query/resolved/added-rows.ts";
import { followsAxis, type Key, keysOf } from "../../query/resolved/key.ts";
import { column, columnsOf, labelled, logicExpr, numbered, op, predicateExpr, readNumbered, select } from "../build.ts";
import { columnId, keyId } from "../column-ids.ts";
import type { Cte, Expr, RelationNode, Table } from "../nodes.ts";
import { limiting } from "../plan-context.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { hopsOf, JoinScope } from "../tables/join-scope.ts";
import { type Filling, inheritedNames, keysOn, sameParent, triedTimes } from "./fill-times.ts";
import { instantType, keyAt, periodStart, type RowKeys, sharedTime } from "./time-bounds.ts";

/** A test of the filled time or of one of its parts, at a moment. */
function timeTest({ axis }: Filling, { value, predicate }: Atom & { kind: "test" }, at: Expr): Expr {
  const { part, calendar = axis.calendar } = value;
  return predicateExpr(
    { kind: "grain", of: at, type: instantType(axis), calendar, part },
    typeOfValue(value),
    predicate,
  );
}

/** A test of a grouped dimension, on a series' own value. Undefined for a test that the series does not decide. */
function seriesTest({ planning, keys }: Filling, facts: FactCube, test: Atom, row: RowKeys): Expr | undefined {
  const dimension = facts.dimensions.get(test.dimension ?? "");
  const own = keys.filter(
    ({ attribute, top, width }) => attribute.dimension.name === dimension?.name && !top && !width,
  );
  if (!dimension || dimension.many || dimension.time || own.length === 0) return undefined;
  const { entity } = dimension;
  if (!entity) {
    if (test.kind !== "test") return undefined;
    const { calendar } = test.value;
    const key = own.find(({ id, attribute }) => !calendar || keysOf(attribute, calendar)[0]?.id === id);
    return key && predicateExpr(row(key), key.type, test.predicate);
  }
  if (entity.target.database !== facts.entity.database) return undefined;
  const scope = new JoinScope(planning, entity.target, undefined, hopsOf(entity.route));
  const rows = scope.select({
    where: conditionExprs(scope, atom(test)),
    columns: numbered("key", scope.values(keyExpressions(entity.target, entity.route))),
  });
  const passes: Expr = { kind: "semiJoin", values: own.map(row), rows, alias: planning.name("passing") };
  return holdsOnNulls(atom(test)) ? op("or", op("isNull", row(assertDefined(own[0], "a key"))), passes) : passes;
}

/** A series has facts, so it has passed the conditions on its own dimensions. A parent need not have passed its breakdown's. */
function undecidedParts({ axis, keys }: Filling, filter: Condition): Condition {
  const names = [axis, ...keys.filter((key) => key.inherited)].map(({ attribute }) => attribute.dimension.name);
  const parts = conjunctsOf(filter);
  const kept = parts.filter((part) => atomsOf(part).some(({ dimension }) => names.includes(dimension ?? "")));
  return isNever(filter) ? filter : allOf(kept);
}

/** No member's event comes before the cohort began, and only some times are a given age after its start. */
function withinCohort({ starts, ages }: FilledCohort, row: RowKeys, at: Expr): Expr[] {
  const { from, to } = sharedTime(row, starts);
  const type = instantType(assertDefined(starts[0], "a cohort's start"));
  const failures = ages.flatMap((key) => {
    const [age] = key.attribute.dimension.expressions;
    if (age?.kind !== "age") return [];
    const since = (first: Expr): Expr => ({
      kind: "age",
      of: at,
      since: first,
      unit: age.unit,
      type,
      calendar: key.calendar,
    });
    // A member's event has no age only if it has no time.
    const isAgeless = op("and", op("isNotNull", from), op("isNull", row(key)));
    return [isAgeless, op("greater", row(key), since(from)), op("less", row(key), since(op("justBefore", to)))];
  });
  return [op("greater", from, at), ...failures].map((failure) => op("not", failure));
}

/** True for a key that does not change with the filled period. */
export function isSeriesKey({ axis }: Pick<Filling, "axis">, key: Key): boolean {
  return key.inherited || (key.id !== axis.id && !followsAxis(key, axis));
}

/** The keys of the groups with facts, and of the empty periods of each series in the step `seriesName`. `parents` has one row per parent. */
export function filledKeys(
  filling: Filling,
  seriesName: string,
  rowCubes: ReadonlyMap<FactCube, Condition>,
  shown: readonly Key[],
  parents: Table,
): RelationNode {
  const { planning, groups, keys, axis, step, cohorts } = filling;
  const dimension = axis.attribute.dimension.name;
  const isOnTime = (key: Key): boolean => key.attribute.dimension.name === dimension;
  const isSeries = (key: Key): boolean => isSeriesKey(filling, key);
  const filters = [...rowCubes].map(([facts, filter]) => ({ facts, filter: undecidedParts(filling, filter) }));

  const steps: Cte[] = [];
  const limited = limiting(planning, steps);

  // Times that give the same keys and pass the same tests are alike, so few rows are left to meet the series.
  const { from: tried, where: hasFewTimes } = limited(triedTimes(filling, parents), "tried", filling.timesLimit);
  const at = column(tried, "at");
  const timeColumn = (key: Key): string =>
    columnId(
      "time",
      keys.findIndex(({ id }) => id === key.id),
    );
  const tests = new Map<string, Expr>();
  for (const test of filters.flatMap(({ filter }) => atomsOf(filter)))
    if (test.kind === "test" && test.dimension === dimension) tests.set(signatureOf(test), timeTest(filling, test, at));
  const columns = {
    ...columnsOf(tried, inheritedNames(filling)),
    ...Object.fromEntries(
      keys.filter(isOnTime).map((key) => [timeColumn(key), labelled(key.attribute.name, keyAt(at, key))]),
    ),
    ...numbered("passes", [...tests.values()]),
    ...(cohorts.length > 0 && { step: keyAt(at, step) }),
  };
  const times = planning.table(select({ from: tried, columns, where: hasFewTimes, distinct: true }), "times");
  const timeKey: RowKeys = (key) => column(times, timeColumn(key));

  const facts = planning.use(seriesName);
  const names = keys.filter(isSeries).map((key) => keyId(keys, key));
  const series = planning.table(select({ from: facts, columns: columnsOf(facts, names), distinct: true }), "series");
  const row: RowKeys = (key) => (isSeries(key) ? keysOn(filling, key.inherited ? times : series)(key) : timeKey(key));
  const passes = filters.map(({ facts: cube, filter }) => {
    const decided = rewritten(filter, (test, positive) => {
      const index = [...tests.keys()].indexOf(signatureOf(test));
      const outcome = index < 0 ? seriesTest(filling, cube, test, row) : column(times, columnId("passes", index));
      return outcome ? atom(outcome) : noCondition(positive);
    });
    return logicExpr(decided, (outcome) => outcome);
  });
  const hasSeries = keys.some((key) => isSeries(key) && !key.inherited);
  const empty = select({
    from: times,
    joins: hasSeries ? [{ kind: "inner", table: series, on: sameParent(filling, series, times) }] : [],
    columns: numbered("key", keys.map(row)),
    where: [
      ...keys.filter((key) => isOnTime(key) && isSeries(key)).map((key) => op("equal", timeKey(key), row(key))),
      op("or", ...passes),
      ...cohorts.flatMap((cohort) => withinCohort(cohort, row, periodStart(column(times, "step"), step))),
    ],
  });
  const wanted = shown.map((key) => keyId(keys, key));
  const operands = [{ from: planning.use(groups) }, limited(empty, "empty", filling.rowsLimit)].map((rows) =>
    select({
      ...rows,
      columns: numbered(
        "key",
        wanted.map((name) => column(rows.from, name)),
      ),
    }),
  );
  const from = planning.table({ kind: "set", operator: "union", operands }, "all");
  return select({ with: steps, from, columns: numbered("key", readNumbered(from, "key", wanted)) });
}
