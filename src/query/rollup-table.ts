// Rollup format 1: a table named after a digest of its definition, with keys k0… and states m0…, and its state as JSON in its comment.
// The digest reads the model alone, never a plan, so that a better planner leaves built tables in use.
import { createHash } from "node:crypto";
import { is, SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import type { Calendar } from "../common/calendar.ts";
import { assertDefined } from "../common/errors.ts";
import { type PeriodAt, periodAt } from "../common/period-at.ts";
import { mapTemplate } from "../model/drizzle/template.ts";
import type { Expression, FactCube, Hop, Rollup, RollupKey, Route, SourceWithColumns } from "../model/types.ts";
import { calendarFor, isZoned } from "./attributes.ts";
import { type Key, keysOf } from "./resolved/key.ts";

function sqlOutline(source: SQL): unknown {
  const { sql: text, params } = new PgDialect().sqlToQuery(source);
  return [text, params.map(String)];
}

function sourceOutline({ source }: SourceWithColumns): unknown {
  switch (source.kind) {
    case "table":
      return [source.schema ?? null, source.name];
    case "set":
      return [source.operator, source.operands.map(sourceOutline)];
    case "pairs":
      return sqlOutline(source.sql(...source.owner.key.map(() => sql`keys`)));
    case "elements":
      return [sourceOutline(source.owner), outline(source.array)];
    case "sql":
      return is(source.sql, SQL) ? sqlOutline(source.sql) : "per caller";
  }
}

function hopOutline({ target, from, to, where, pick, validity }: Hop): unknown {
  const scope = is(where, SQL) ? sqlOutline(where) : (where ?? null);
  const own = [
    sourceOutline(target),
    from.map(outline),
    to.map(({ databaseName }) => databaseName),
    scope,
    pick ?? null,
  ];
  if (!validity) return own;
  return [...own, [validity.from, validity.until, validity.through].map((end) => end?.databaseName), validity.within];
}

function routeOutline(route: Route): unknown {
  return route.flatMap(({ hops }) => hops.map(hopOutline));
}

function outline(expression: Expression): unknown {
  const head = [expression.kind, expression.type.kind];
  switch (expression.kind) {
    case "column":
      return [...head, routeOutline(expression.route), expression.column.databaseName];
    case "sql": {
      const parts = mapTemplate(expression.template, (inner) => sql.raw(JSON.stringify(outline(inner))));
      return [...head, sqlOutline(sql.join(parts.map((part) => ("chunk" in part ? part.chunk : part.reference))))];
    }
    case "firstEvent":
      return [...head, routeOutline(expression.route), expression.subject.map(outline), outline(expression.time)];
    case "when":
      return [...head, outline(expression.of), outline(expression.tag), expression.equals];
    case "age":
      return [...head, outline(expression.of), outline(expression.from), expression.unit];
    case "band":
      return [...head, outline(expression.of), expression.bounds, expression.type.labels];
    case "jsonPath":
      return [...head, outline(expression.of), expression.at];
    case "metricOf":
    case "calendarPeriod":
      throw new Error("A rollup was given a dimension that it cannot hold.");
    case "localDate":
    case "zoned":
      return [...head, outline(expression.of), expression.zone];
    case "cast":
      return [...head, outline(expression.of)];
  }
}

const names: WeakMap<Rollup, string> = new WeakMap();

/** A changed definition gives another name, so its old table is never read. */
export function rollupTableName(cube: FactCube, rollup: Rollup): string {
  const known = names.get(rollup);
  if (known) return known;
  const keys = rollup.keys.map(({ attribute: { dimension, unit, part }, index }) => [
    dimension.expressions.map(outline)[index],
    unit ?? part ?? null,
    dimension.time?.fiscalYearStart ?? null,
  ]);
  const states = rollup.states.map(({ aggregate }) => [aggregate.fn, aggregate.inputs.map(outline)]);
  const definition = JSON.stringify([cube.name, rollup.name, sourceOutline(cube.entity), keys, states, rollup.zone]);
  const name = `${`${cube.name}_${rollup.name}`.toLowerCase().slice(0, 48)}_${createHash("sha256").update(definition).digest("hex").slice(0, 12)}`;
  names.set(rollup, name);
  return name;
}

/** A rollup's weeks start on Monday. */
export function rollupCalendar({ zone }: Rollup, { attribute }: RollupKey): Calendar {
  return calendarFor({ zone, weekStart: 1, fiscalYearStart: 1 }, attribute.dimension);
}

export function keyOfRollup(rollup: Rollup, stored: RollupKey): Key {
  return assertDefined(keysOf(stored.attribute, rollupCalendar(rollup, stored))[stored.index], "a rollup's key");
}

/** The stored period that holds a time. */
export function storedPeriodAt(rollup: Rollup, stored: RollupKey, time: bigint): PeriodAt {
  const clock = { calendar: rollupCalendar(rollup, stored), zoned: isZoned(stored.attribute.dimension) };
  return periodAt(time, assertDefined(stored.attribute.unit, "a period"), clock);
}
