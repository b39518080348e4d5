import { Column as DrizzleColumn, getTableName, is, SQL, type SQLChunk } from "drizzle-orm";
import { ModelError, quoted } from "../common/errors.ts";
import {
  describePlace,
  type EntityPath,
  FIELD,
  isEntityPath,
  isFieldPath,
  type Place,
  placeOf,
} from "./declare/path.ts";
import type { Input } from "./declare/path-types.ts";
import { columnOfSource } from "./drizzle/source.ts";
import { mapTemplate, referencesOf, templateOf } from "./drizzle/template.ts";
import { routeId } from "./route.ts";
import type { Column, Entity, Expression, ExpressionNode, Field, Route } from "./types.ts";
import { readableType, type TypeName, typeNamed, type ValueType } from "./value-type.ts";

let issued = 0;

export function uniqueId(): string {
  issued += 1;
  return `#${issued}`;
}

export function derived(node: ExpressionNode, type: ValueType): Expression {
  return { ...node, type, id: uniqueId() };
}

export function columnExpression(entity: Entity, column: Column, route: Route = []): Expression {
  return { kind: "column", id: `${routeId(route)}.${column.key}`, type: column.type, route, entity, column };
}

export function readableExpression(stored: Expression): Expression {
  const type = readableType(stored.type);
  return type === stored.type ? stored : { kind: "cast", id: `${stored.id}:read`, type, of: stored };
}

export function keyExpressions(entity: Entity, route: Route = []): Expression[] {
  if (entity.key.length === 0) throw new ModelError(`${entity.name} has no key. Give it one under "keys".`);
  return entity.key.map((column) => columnExpression(entity, column, route));
}

/** Rewrites each route in an expression, so that another entity can read the same value. */
function rerouted(expression: Expression, change: (route: Route) => Route, tag: string): Expression {
  const move = (inner: Expression): Expression => rerouted(inner, change, tag);
  const id = `${tag}(${expression.id})`;
  switch (expression.kind) {
    case "column":
      return { ...expression, ...columnExpression(expression.entity, expression.column, change(expression.route)) };
    case "firstEvent":
      return { ...expression, id, route: change(expression.route) };
    case "sql":
      return { ...expression, id, template: mapTemplate(expression.template, move) };
    case "when":
      return { ...expression, id, of: move(expression.of), tag: move(expression.tag) };
    case "age":
      return { ...expression, id, of: move(expression.of), from: move(expression.from) };
    case "metricOf":
      return { ...expression, id, keys: expression.keys.map(move) };
    case "cast":
    case "jsonPath":
    case "band":
    case "zoned":
    case "localDate":
    case "calendarPeriod":
      return { ...expression, id, of: move(expression.of) };
  }
}

/** The value as the entity at the start of `route` sees it: `name` on a genre becomes `track.genre.name`. */
export function reachedBy(route: Route, expression: Expression): Expression {
  return route.length === 0 ? expression : rerouted(expression, (rest) => [...route, ...rest], routeId(route));
}

/** The value as the entity at the end of `route` sees it. */
export function seenFrom(route: Route, expression: Expression): Expression {
  return route.length === 0 ? expression : rerouted(expression, (all) => all.slice(route.length), `-${route.length}`);
}

function inputsOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case "column":
      return [];
    case "firstEvent":
      return [...expression.subject, expression.time].map((inner) => reachedBy(expression.route, inner));
    case "sql":
      return referencesOf(expression.template);
    case "when":
      return [expression.tag, expression.of];
    case "age":
      return [expression.from, expression.of];
    case "metricOf":
      return [...expression.keys];
    case "cast":
    case "jsonPath":
    case "band":
    case "zoned":
    case "localDate":
    case "calendarPeriod":
      return [expression.of];
  }
}

/** The expression and everything that it is computed from. */
export function partsOf(expression: Expression): Expression[] {
  return [expression, ...inputsOf(expression).flatMap(partsOf)];
}

export function routesOf(expression: Expression): Route[] {
  return partsOf(expression).flatMap((part) => (part.kind === "column" ? [part.route] : []));
}

export function fieldExpression(field: Field, route: Route = []): Expression {
  if (field.kind === "sql") return reachedBy(route, field.expression);
  throw new ModelError(`${field.name} is computed in TypeScript, so SQL cannot read it. Compute it with field(sql…).`);
}

export function placeFrom(root: Entity, path: EntityPath | Place): Place {
  const place = isEntityPath(path) ? placeOf(path) : path;
  if (place.root === root) return place;
  throw new ModelError(
    `${describePlace(place)} starts at ${place.root.name}, so ${root.name} cannot reach it. Start the path at ${root.name}.`,
  );
}

function recognise(root: Entity, chunk: SQLChunk | Input): Expression | undefined {
  if (isFieldPath(chunk)) return fieldExpression(chunk[FIELD].field, placeFrom(root, chunk[FIELD]).route);
  if (isEntityPath(chunk))
    throw new ModelError(`${describePlace(placeOf(chunk))} is a record. Name one of its fields.`);
  const column = is(chunk, DrizzleColumn) ? columnOfSource(root, chunk) : undefined;
  return column && readableExpression(columnExpression(root, column));
}

function unreachable(root: Entity, column: DrizzleColumn): ModelError {
  const table = getTableName(column.table);
  return new ModelError(
    `The table ${table} is unreachable from ${root.name} by its column ${column.name} alone. Declare a relation, and use a path through it.`,
  );
}

export function sqlExpression(root: Entity, source: SQL, type: ValueType): Expression {
  const template = templateOf(source, (chunk) => recognise(root, chunk));
  const chunks = template.flatMap((part) => ("chunk" in part ? [part.chunk] : []));
  for (const chunk of chunks) {
    // Another table's column is fine inside a subquery that names the table.
    if (is(chunk, DrizzleColumn) && !chunks.includes(chunk.table)) throw unreachable(root, chunk);
  }
  return derived({ kind: "sql", template }, type);
}

/** `fallback` is the type of SQL that declares none. */
export function toExpression(root: Entity, input: Input, declared?: TypeName, fallback: TypeName = "text"): Expression {
  if (is(input, SQL)) return sqlExpression(root, input, typeNamed(declared ?? fallback));
  const known = recognise(root, input);
  if (known && declared && declared !== known.type.kind)
    return derived({ kind: "cast", of: known }, typeNamed(declared));
  if (known) return known;
  if (is(input, DrizzleColumn)) throw unreachable(root, input);
  throw new ModelError(`${quoted(input)} is neither a path nor SQL. Use a field of the path, or Drizzle's sql.`);
}

/** One expression for a value, and one for each key column for a path to a record. */
export function toExpressions(root: Entity, input: Input | EntityPath, declared?: TypeName): Expression[] {
  if (!isEntityPath(input)) return [toExpression(root, input, declared)];
  const { entity, route } = placeFrom(root, input);
  return keyExpressions(entity, route);
}

/** True when constraints promise a value for every row. */
export function isNeverNull(value: Expression): boolean {
  if (value.kind !== "column") return (value.kind === "zoned" || value.kind === "cast") && isNeverNull(value.of);
  return (
    value.column.notNull &&
    value.route
      .flatMap(({ hops }) => hops)
      .every(({ enforced, where, from }) => enforced && !where && from.every(isNeverNull))
  );
}

/** The day of a time. Unless `zone` is given, the day of a timestamptz depends on the query's zone. */
export function localDate(of: Expression, zone?: string): Expression {
  if (of.type.kind === "date") return of;
  return { kind: "localDate", id: `day(${of.id}${zone ? ` in ${zone}` : ""})`, type: typeNamed("date"), of, zone };
}

/** True for a date that depends on the query's zone. */
export function awaitsZone(value: Expression): boolean {
  if (value.kind === "calendarPeriod") return awaitsZone(value.of);
  return value.kind === "localDate" && value.zone === undefined && value.of.type.kind === "timestamptz";
}

export function inZone(value: Expression, zone: string): Expression {
  if (!awaitsZone(value)) return value;
  const id = `${value.id} in ${zone}`;
  if (value.kind === "calendarPeriod") return { ...value, id, of: inZone(value.of, zone) };
  return value.kind === "localDate" ? { ...value, id, zone } : value;
}
