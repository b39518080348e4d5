// Questions about whether the data is as the model says.

import { assertDefined } from "../common/errors.ts";
import type { CalendarUnit } from "../common/periods.ts";
import type { CalendarTable, Column, Entity, Expression, Hop, Validity } from "../model/types.ts";
import { typeNamed } from "../model/value-type.ts";
import type { Condition } from "../query/filter/condition.ts";
import { modelFilter } from "../query/filter/entity-filter.ts";
import { column, number, numbered, op, pairwise, readNumbered, select, value } from "./build.ts";
import type { Select } from "./nodes.ts";
import type { PlanContext } from "./plan-context.ts";
import { calendarPeriods } from "./tables/calendar-rows.ts";
import { conditionExprs } from "./tables/conditions.ts";
import { declaredColumns, sourceRows } from "./tables/entity-rows.ts";
import { JoinScope } from "./tables/join-scope.ts";
import { endsOf, hasEnded, hopRows, NEXT_START, startOf } from "./tables/links.ts";

function wholeTable(planning: PlanContext, entity: Entity): JoinScope {
  return new JoinScope(planning, entity, sourceRows(planning, entity));
}

/** Gives no rows. PostgreSQL refuses the statement if the entity's table or one of its columns is missing. */
export function planProbe(planning: PlanContext, entity: Entity): Select {
  const scope = wholeTable(planning, entity);
  return scope.select({ columns: declaredColumns(scope.root, entity), limit: 0 });
}

/** Gives a row if two of the rows that a hop can land on have the same ends. */
export function planDuplicate(planning: PlanContext, hop: Hop): Select {
  const scope = wholeTable(planning, hop.target);
  const values = endsOf(planning, scope.root, hop);
  const scoped = hop.where ? conditionExprs(scope, modelFilter(planning.context, hop.target, hop.where)) : [];
  const where = [...values.map((value) => op("isNotNull", value)), ...scoped];
  const from = planning.table(
    scope.select({ columns: { ...numbered("key", values), rows: op("countRows") }, where, groupBy: values.length }),
    "keys",
  );
  return select({
    from,
    columns: {},
    where: [op("greater", column(from, "rows"), number(1))],
    limit: 1,
  });
}

/** Gives a row if the column holds a NULL. */
export function planNull(planning: PlanContext, entity: Entity, { databaseName }: Column): Select {
  const scope = wholeTable(planning, entity);
  return scope.select({ columns: {}, where: [op("isNull", column(scope.root, databaseName))], limit: 1 });
}

/** Gives a row if a reference leads nowhere. */
export function planOrphan(planning: PlanContext, owner: Entity, hop: Hop): Select {
  const [scope, { root }] = [wholeTable(planning, owner), wholeTable(planning, hop.target)];
  const [own, theirs] = [scope.startsOf(hop), endsOf(planning, root, hop)];
  scope.join({ kind: "left", table: root, on: pairwise("equal", own, theirs) });
  return scope.select({
    columns: {},
    where: [...own.map((value) => op("isNotNull", value)), ...theirs.map((value) => op("isNull", value))],
    limit: 1,
  });
}

/** Gives a row if two rows of an `asOf` relation hold at one time, or if some time lies between two. */
export function planValidityFault(
  planning: PlanContext,
  hop: Hop,
  validity: Validity,
  fault: "overlap" | "gap",
): Select {
  const from = planning.table(hopRows(planning, hop), hop.target.name);
  const { until, through, within } = validity;
  const next = column(from, NEXT_START);
  // A last second such as 23:59:59 is taken to reach the next day.
  const step = value(validity.from.type.kind === "date" ? "1 day" : "1 second", typeNamed("interval"));
  const end = until ? column(from, until.databaseName) : through && op("add", column(from, through.databaseName), step);
  const startsTogether = op(
    "equal",
    next,
    op("coalesce", startOf(from, validity), value("-infinity", validity.from.type)),
  );
  const overlaps = end ? op("not", hasEnded(from, validity, next)) : within ? op("or") : startsTogether;
  const where = [op("isNotNull", next), fault === "overlap" ? overlaps : end ? op("less", end, next) : op("or")];
  return select({
    from,
    columns: numbered("key", [...endsOf(planning, from, hop), next]),
    where: [...endsOf(planning, from, hop).map((key) => op("isNotNull", key)), ...where],
    limit: 1,
  });
}

/** Gives a row if some period's days do not follow each other, each once. With no unit, if the whole calendar's do not. */
export function planBrokenPeriod(planning: PlanContext, calendar: CalendarTable, unit?: CalendarUnit): Select {
  const from = planning.table(calendarPeriods(planning, calendar, unit), "periods");
  const length = op("add", op("subtract", column(from, "last"), column(from, "first")), number(1));
  const days = column(from, "days");
  return select({
    from,
    columns: { first: column(from, "first") },
    where: [op("or", op("less", days, length), op("greater", days, length))],
    limit: 1,
  });
}

/** Gives a row if a fact's time lies before the first of the rows that its `asOf` relation could lead to. */
export function planEarlyFact(planning: PlanContext, owner: Entity, hop: Hop, validity: Validity): Select {
  const from = planning.table(hopRows(planning, hop), hop.target.name);
  const ends = endsOf(planning, from, hop);
  const start = op("min", op("coalesce", startOf(from, validity), value("-infinity", validity.from.type)));
  const table = planning.table(
    select({ from, columns: { ...numbered("key", ends), start }, groupBy: ends.length }),
    "firsts",
  );
  const scope = wholeTable(planning, owner);
  const own = scope.startsOf(hop);
  const time = assertDefined(own.at(-1), "a time");
  scope.join({ kind: "inner", table, on: pairwise("equal", readNumbered(table, "key", ends), own) });
  return scope.select({ columns: { time }, where: [op("less", time, column(table, "start"))], limit: 1 });
}

/** Gives a row if two facts that pass the filter have the same `shared` values, and differ in `differing` if that is given. */
export function planRepeat(
  planning: PlanContext,
  entity: Entity,
  filter: Condition,
  shared: readonly Expression[],
  differing?: readonly Expression[],
): Select {
  const scope = wholeTable(planning, entity);
  const columns = { ...numbered("key", scope.values(shared)), ...numbered("value", scope.values(differing ?? [])) };
  const rows = scope.select({ columns, where: conditionExprs(scope, filter), distinct: differing !== undefined });
  const facts = planning.table(rows, "facts");
  const counts = { ...numbered("key", readNumbered(facts, "key", shared)), rows: op("countRows") };
  const from = planning.table(select({ from: facts, columns: counts, groupBy: shared.length }), "counts");
  return select({ from, columns: {}, where: [op("greater", column(from, "rows"), number(1))], limit: 1 });
}
