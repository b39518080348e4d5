import { present } from "../model/errors.ts";
import { typeNamed } from "../model/value-type.ts";
import { isWithinDay } from "../query/calendar.ts";
import { followsAxis, type Key } from "../query/key.ts";
import type { ResolvedCube } from "../query/resolve-cube.ts";
import { hullOf, type Span } from "../query/span.ts";
import { cast, column, columnsOf, numbered, op, same, select } from "./build.ts";
import type { Expr, Rows, Select, Table } from "./nodes.ts";
import type { Planner } from "./planner.ts";

interface Filling {
  readonly planner: Planner;
  readonly keys: readonly Key[];
  readonly axis: Key;
  /** The groups that have facts. */
  readonly groups: string;
}

function nameOf({ keys }: Filling, key: Key): string {
  return `k${keys.indexOf(key)}`;
}

function grainOf(of: Expr, from: Pick<Key, "type" | "calendar">, { attribute: { unit, part } }: Key): Expr {
  return { kind: "grain", of, type: from.type, calendar: from.calendar, unit, part };
}

/** The first and last period that a span touches. */
function periodsOf({ axis }: Filling, { from, to }: Span): { first?: Expr; last?: Expr } {
  const isZoned = axis.attribute.dimension.expressions[0]?.type.kind === "timestamptz";
  const type = typeNamed(isZoned ? "timestamptz" : "timestamp");
  const period = (microseconds: bigint): Expr =>
    grainOf({ kind: "instant", microseconds, type }, { type, calendar: axis.calendar }, axis);
  return { first: from === undefined ? undefined : period(from), last: to === undefined ? undefined : period(to - 1n) };
}

/** A parent's period bounds its rows where the filter does not. Wide enough is enough: rows outside it are dropped later. */
function parentPeriod(filling: Filling, parents: Table): { first?: Expr; last?: Expr } {
  const { keys, axis } = filling;
  const parent = keys.find((key) => key.inherited && key.attribute.unit && followsAxis(key, axis));
  if (!parent) return {};
  const unit = present(parent.attribute.unit, "a period");
  const of = column(parents, nameOf(filling, parent));
  const next: Expr = {
    kind: "shift",
    of,
    type: parent.type,
    calendar: parent.calendar,
    axis: unit,
    back: { unit, count: -1 },
  };
  const inZone = !isWithinDay(unit) && axis.type.kind === "timestamptz";
  const zone: Expr = { kind: "value", text: axis.calendar.zone, type: typeNamed("text") };
  const [first, last] = [of, next].map((end) =>
    inZone ? op("inZone", cast(end, typeNamed("timestamp")), zone) : grainOf(end, parent, axis),
  );
  return { first, last };
}

/** For each parent, every period of the filter's range or else the data's, in a column `period`. */
function periodsPerParent(filling: Filling, spans: readonly Span[], parents: Table): Select {
  const { planner, keys, axis, groups } = filling;
  const inherited = keys.filter((key) => key.inherited).map((key) => nameOf(filling, key));
  const facts = planner.use(groups);
  const own = column(facts, nameOf(filling, axis));
  const extent = { ...columnsOf(facts, inherited), first: op("min", own), last: op("max", own) };
  const data = planner.table(
    select({ from: facts, columns: extent, where: [op("isFinite", own)], groupBy: inherited.length }),
    "extent",
  );
  const on = inherited.map((name, index) =>
    same(column(data, name), column(parents, name), present(keys[index], "a key").type),
  );
  const bounds = [periodsOf(filling, hullOf(spans)), parentPeriod(filling, parents)];
  const end = (side: "first" | "last"): Expr => {
    const stated = bounds.flatMap((bound) => bound[side] ?? []);
    return stated.length > 0 ? op(side === "first" ? "greatest" : "least", ...stated) : column(data, side);
  };
  const period: Expr = {
    kind: "periods",
    from: end("first"),
    to: end("last"),
    unit: present(axis.attribute.unit, "an axis"),
    type: axis.type,
  };
  return select({
    from: parents,
    joins: [{ kind: "left", table: data, on }],
    columns: { ...columnsOf(parents, inherited), period },
  });
}

function touchesAny(filling: Filling, period: Expr, spans: readonly Span[]): Expr {
  const touches = spans.map((span) => {
    const { first, last } = periodsOf(filling, span);
    return op("and", ...(first ? [op("atLeast", period, first)] : []), ...(last ? [op("atMost", period, last)] : []));
  });
  return op("or", ...touches);
}

/** The keys of the groups with facts, and of each series' empty periods. `parents` has one row per parent. */
export function filledKeys(planner: Planner, query: ResolvedCube, groups: string, parents: Table): Rows {
  const { keys } = query;
  const {
    axis: { id },
    spans,
  } = present(query.fill, "a fill");
  const axis = present(
    keys.find((key) => key.id === id),
    "an axis",
  );
  const filling = { planner, keys, axis, groups };
  const periods = planner.table(periodsPerParent(filling, spans, parents), "periods");
  const step = column(periods, "period");
  const period = axis.attribute.unit === "HOUR" ? grainOf(step, axis, axis) : step;

  const isSeries = (key: Key): boolean => key !== axis && !followsAxis(key, axis);
  const inherited = keys.filter((key) => key.inherited);
  const hasSeries = keys.some((key) => !key.inherited && isSeries(key));
  const facts = planner.use(groups);
  const names = keys.filter((key) => key.inherited || isSeries(key)).map((key) => nameOf(filling, key));
  const series = planner.table(select({ from: facts, columns: columnsOf(facts, names), distinct: true }), "series");
  const on = inherited.map((key) =>
    same(column(series, nameOf(filling, key)), column(periods, nameOf(filling, key)), key.type),
  );

  const values = keys.map((key) => {
    if (key.inherited) return column(periods, nameOf(filling, key));
    if (isSeries(key)) return column(series, nameOf(filling, key));
    return key === axis ? period : grainOf(period, axis, key);
  });
  const lastDay = axis.attribute.unit === "WEEK" ? [op("add", period, { kind: "number", value: 6 })] : [];
  const inParent = inherited
    .filter((key) => !isSeries(key))
    .map((key) =>
      op(
        "or",
        ...[period, ...lastDay].map((day) =>
          op("equal", grainOf(day, axis, key), column(periods, nameOf(filling, key))),
        ),
      ),
    );
  const empty = select({
    from: periods,
    joins: hasSeries ? [{ kind: "inner", table: series, on }] : [],
    columns: numbered("k", values),
    where: [touchesAny(filling, period, spans), ...inParent],
  });
  const real = planner.use(groups);
  return {
    kind: "set",
    operator: "union",
    operands: [select({ from: real, columns: columnsOf(real, Object.keys(empty.columns)) }), empty],
  };
}
