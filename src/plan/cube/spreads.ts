// Adds the rows of a spread: each of its values, with each group of the other keys.

import { assertDefined } from "../../common/errors.ts";
import { atom, noCondition, rewritten } from "../../common/logic.ts";
import { boundsOf, hullOf } from "../../common/span.ts";
import { endOf, startsWith } from "../../model/route.ts";
import type { FactCube } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { type Condition, typeOfValue } from "../../query/filter/condition.ts";
import { within } from "../../query/filter/predicate.ts";
import type { RowLimit, Spread, ValuesTable } from "../../query/resolved/added-rows.ts";
import { type Key, keyValue } from "../../query/resolved/key.ts";
import {
  binOf,
  column,
  columnsOf,
  converted,
  logicExpr,
  number,
  numbered,
  op,
  predicateExpr,
  readNumbered,
  same,
  select,
  value,
} from "../build.ts";
import { columnId } from "../column-ids.ts";
import type { Columns, Cte, Expr, RelationNode, Select, Table } from "../nodes.ts";
import type { RowLimiter } from "../plan-context.ts";
import { limiting } from "../plan-context.ts";
import { setReturningCall } from "../several-values.ts";
import { calendarDays, startColumn } from "../tables/calendar-rows.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { hopsOf } from "../tables/join-scope.ts";
import { keyOfCalendarDay } from "../time/calendar-range.ts";
import { grained } from "../time/time-bounds.ts";
import { mayReadDirectly, scopeAtEnd } from "./fact-scope.ts";
import { asKey } from "./group-keys.ts";
import { groupedFacts } from "./grouped-facts.ts";
import type { CubeSteps } from "./groupings.ts";

interface SpreadInput {
  readonly steps: CubeSteps;
  readonly keys: readonly Key[];
  /** The name of the rows so far. */
  readonly groups: string;
  /** The name of the rows whose other keys it meets, if those are not the rows so far. */
  readonly series?: string;
  /** Gives one row per parent. */
  parents(): Table;
  readonly limit: RowLimit;
}

const [EXACT, DATE] = [typeNamed("decimal"), typeNamed("date")];

function nameOf({ keys }: SpreadInput, key: Key): string {
  return columnId("key", keys.indexOf(key));
}

function parentNames(input: SpreadInput): string[] {
  return input.keys.filter(({ inherited }) => inherited).map((key) => nameOf(input, key));
}

function sameKeys(input: SpreadInput, keys: readonly Key[], left: Table, right: Table): Expr[] {
  return keys.map((key) => same(column(left, nameOf(input, key)), column(right, nameOf(input, key)), key.type));
}

/** Each parent, with the `lowest` and `highest` of a value in its rows. */
function extents(input: SpreadInput, read: (rows: Table) => Expr, isUsable: (of: Expr) => Expr): Table {
  const { planning } = input.steps;
  const [rows, parents, names] = [planning.use(input.groups), input.parents(), parentNames(input)];
  const columns = { ...columnsOf(rows, names), lowest: op("min", read(rows)), highest: op("max", read(rows)) };
  const table = planning.table(
    select({ from: rows, columns, where: [isUsable(read(rows))], groupBy: names.length }),
    "extent",
  );
  const on = sameKeys(input, input.keys.slice(0, names.length), table, parents);
  const all = { ...columnsOf(parents, names), ...columnsOf(table, ["lowest", "highest"]) };
  return planning.table(select({ from: parents, joins: [{ kind: "left", table, on }], columns: all }), "extents");
}

/** From the lowest bin that the filter or else the facts have, to the highest. */
function everyBin(input: SpreadInput, { keys: [only], spans }: Spread & { kind: "bins" }, limited: RowLimiter): Select {
  const [key, names] = [assertDefined(only, "a key"), parentNames(input)];
  const width = assertDefined(key.width, "a width");
  const exact = (given: bigint | string): Expr => value(String(given), EXACT);
  const read = (rows: Table, own: Key = key): Expr => converted(column(rows, nameOf(input, own)), own.type, EXACT);
  const ends = extents(input, read, (of) => op("less", of, exact("Infinity")));
  const { from: first, to: end } = hullOf(spans);
  const countTo = (name: string): Expr => op("divide", column(ends, name), exact(width));
  const lowest = first === undefined ? countTo("lowest") : exact(first);
  const highest = end === undefined ? countTo("highest") : exact(end - 1n);
  const size = op("greatest", op("add", op("subtract", highest, lowest), number(1)), number(0));
  // The bins are counted before any is made.
  const ranges = select({ from: ends, columns: { ...columnsOf(ends, names), lowest, highest, size } });
  const { from: sized, where: areFew } = limited(ranges, "binRanges", input.limit, "size");
  const counts = op("series", column(sized, "lowest"), column(sized, "highest"));
  const from = input.steps.planning.table(
    select({ from: sized, columns: { ...columnsOf(sized, names), count: counts }, where: areFew }),
    "counts",
  );
  const count = column(from, "count");
  const start = op("multiply", count, exact(width));
  const passing = spans.map((span) =>
    op(
      "and",
      ...(span.from === undefined ? [] : [op("atLeast", count, exact(span.from))]),
      ...(span.to === undefined ? [] : [op("less", count, exact(span.to))]),
    ),
  );
  const insideParent = input.keys
    .filter((own) => own.inherited && own.width && own.attribute.name === key.attribute.name)
    .flatMap((own) => [
      op("less", read(from, own), op("add", start, exact(width))),
      op("less", start, op("add", read(from, own), exact(own.width ?? width))),
    ]);
  const columns = {
    ...columnsOf(from, names),
    [nameOf(input, key)]: converted(binOf(start, EXACT, width), EXACT, key.type),
  };
  return select({ from, columns, where: [op("or", ...passing), ...insideParent] });
}

/** The periods of each day that the filter shows. Where it has no start or no end, the rows so far give that. */
function everyPeriod(
  input: SpreadInput,
  { keys, calendar, days, filters, has }: Spread & { kind: "calendar" },
): Select {
  const { planning } = input.steps;
  const table = calendarDays(planning, calendar);
  const day = column(table, "day");
  const passing = filters.map((filter) =>
    logicExpr(filter, (test) => {
      const { value: tested, predicate } = assertDefined(test.kind === "test" ? test : undefined, "a test");
      const { expression, part, calendar: own = planning.context.calendar } = tested;
      const of =
        expression.kind === "calendarPeriod"
          ? column(table, startColumn(expression.unit))
          : grained({ of: day, type: DATE, calendar: own }, { part });
      return predicateExpr(of, typeOfValue(tested), predicate);
    }),
  );
  const periods = keys.filter(({ attribute }) => !attribute.part);
  const isShown = boundsOf(days).length > 0 || days.length === 0 ? [predicateExpr(day, DATE, within(days))] : [];
  const where = [
    ...isShown,
    op("or", ...passing),
    ...periods.map((key) => op("isNotNull", keyOfCalendarDay(table, key))),
  ];
  const columns = Object.fromEntries(keys.map((key) => [nameOf(input, key), keyOfCalendarDay(table, key)]));
  const from = planning.table(select({ from: table, columns, where, distinct: true }), "periods");
  // Periods hold each other whole, so the latest start is that of the shortest.
  const startIn = (rows: Table): Expr => op("greatest", ...periods.map((key) => column(rows, nameOf(input, key))));
  const ends = extents(input, startIn, (of) => op("isNotNull", of));
  const on = [
    ...sameKeys(
      input,
      keys.filter(({ inherited }) => inherited),
      from,
      ends,
    ),
    ...(has.from ? [] : [op("atLeast", startIn(from), column(ends, "lowest"))]),
    ...(has.to ? [] : [op("atMost", startIn(from), column(ends, "highest"))]),
  ];
  return select({
    from,
    joins: [{ kind: "inner", table: ends, on }],
    columns: { ...columnsOf(from, Object.keys(columns)), ...columnsOf(ends, parentNames(input)) },
  });
}

function namedAs(input: SpreadInput, keys: readonly Key[], values: readonly Expr[]): Columns {
  return Object.fromEntries(keys.map((key, index) => [nameOf(input, key), assertDefined(values[index], "a key")]));
}

function groupsWithFacts(input: SpreadInput, keys: readonly Key[], facts: FactCube, filter: Condition): Select {
  const { planning, groupings } = input.steps;
  const from = planning.use(groupings.of(groupedFacts({ facts, keys, filter, wanted: new Map() }).grouped).name);
  return select({ from, columns: namedAs(input, keys, readNumbered(from, "key", keys)) });
}

/** From the dimension's own table, so that a product which never sold is there too. Else from all of the facts. */
function valuesIn(input: SpreadInput, keys: readonly Key[], { facts, route, filter }: ValuesTable): Select {
  const { planning } = input.steps;
  const isPlain = keys.every((key) => !setReturningCall(planning.tuning, keyValue(facts, key).expression));
  if (
    !isPlain ||
    endOf(facts.entity, route).database !== facts.entity.database ||
    !mayReadDirectly(planning, facts.entity, route)
  )
    return groupsWithFacts(input, keys, facts, filter);
  const scope = scopeAtEnd(planning, facts.entity, route);
  const tests = rewritten(filter, (test, positive) => {
    if (test.kind !== "some" || !test.sharesRow) return atom(op("and", ...conditionExprs(scope, atom(test))));
    const isOnRow = positive && startsWith(route, test.route);
    return isOnRow ? atom(op("and", ...conditionExprs(scope, test.where, hopsOf(test.route)))) : noCondition(positive);
  });
  const values = keys.map((key) => asKey(scope, key, keyValue(facts, key), scope.read(keyValue(facts, key))));
  return scope.select({
    columns: namedAs(input, keys, values),
    where: [logicExpr(tests, (test) => test)],
    distinct: true,
  });
}

function valuesOf(input: SpreadInput, spread: Spread, limited: RowLimiter): Select {
  if (spread.kind === "bins") return everyBin(input, spread, limited);
  if (spread.kind === "calendar") return everyPeriod(input, spread);
  const operands =
    spread.kind === "values"
      ? spread.tables.map((table) => valuesIn(input, spread.keys, table))
      : [...spread.rowCubes].map(([facts, filter]) => groupsWithFacts(input, spread.keys, facts, filter));
  const from = input.steps.planning.table({ kind: "set", operator: "union", operands }, "values");
  return select({
    from,
    columns: columnsOf(
      from,
      spread.keys.map((key) => nameOf(input, key)),
    ),
  });
}

export function spreadKeys(input: SpreadInput, spread: Spread): RelationNode {
  const {
    steps: { planning },
    keys,
    groups,
    limit,
  } = input;
  const steps: Cte[] = [];
  const limited = limiting(planning, steps);
  const values = valuesOf(input, spread, limited);
  const { from: table, where } = limited(values, "values", limit);
  const others = keys.filter((key) => key.inherited || !spread.keys.includes(key));
  const distinctOthers = (from: Table): Table =>
    planning.table(
      select({
        from,
        columns: columnsOf(
          from,
          others.map((key) => nameOf(input, key)),
        ),
        distinct: true,
      }),
      "others",
    );
  const from = others.every(({ inherited }) => inherited)
    ? input.parents()
    : distinctOthers(planning.use(input.series ?? groups));
  const on = sameKeys(
    input,
    others.filter((key) => nameOf(input, key) in values.columns),
    from,
    table,
  );
  const columns = numbered(
    "key",
    keys.map((key) => column(others.includes(key) ? from : table, nameOf(input, key))),
  );
  const crossed = limited(select({ from, joins: [{ kind: "inner", table, on }], columns, where }), "crossed", limit);
  const operands = [{ from: planning.use(groups) }, crossed].map((rows) =>
    select({ ...rows, columns: numbered("key", readNumbered(rows.from, "key", keys)) }),
  );
  const all = planning.table({ kind: "set", operator: "union", operands }, "all");
  return select({ with: steps, from: all, columns: numbered("key", readNumbered(all, "key", keys)) });
}
