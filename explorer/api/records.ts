import { keyFilter } from "../../src/common/report/where.ts";
import { ask } from "./client.ts";
import { type Arguments, call, inputOf, Variable } from "./literal.ts";
import type { Typed } from "./meta.ts";
import { allNamed, type Entity, type Meta, named, type Relation } from "./meta.ts";

export const NO_VALUE: string = "(none)";
export const PAGE_SIZE: number = 25;

export type Item = Readonly<Record<string, unknown>>;

/** The fields that lead from the root to a connection or a record. A list stands for its first item. */
export type Route = readonly { readonly field: string; readonly args?: Arguments }[];

/** Something that the records panel can show. */
export interface Place {
  readonly kind: "list" | "record";
  readonly title: string;
  readonly entity: Entity;
  readonly route: Route;
}

export interface RecordPage {
  readonly nodes: readonly Item[];
  readonly totalCount: number;
  readonly pageInfo: { readonly hasNextPage: boolean; readonly endCursor: string | null };
}

function isItem(value: unknown): value is Item {
  return typeof value === "object" && value !== null;
}

export function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  return isItem(value) ? JSON.stringify(value) : String(value);
}

export function valueText({ type, values, labels }: Typed, value: unknown): string {
  const text = textOf(value);
  if (type.startsWith("timestamp")) return text.replace("T", " ").replace(/Z$/, " UTC");
  return labels?.[values?.indexOf(text) ?? -1] ?? text;
}

export function keyOf({ key }: Entity, item: Item): unknown {
  const parts = key.map((name) => item[name]);
  return parts.length === 1 ? parts[0] : parts;
}

export function labelOf(entity: Entity, item: Item): string {
  return (
    textOf(item[entity.label ?? ""]) || `${entity.title} ${entity.key.map((name) => textOf(item[name])).join(", ")}`
  );
}

function namingFields({ key, label }: Entity): string[] {
  return label === null ? [...key] : [...key, label];
}

function referenceSelection({ entities }: Meta, { name, entity, variants }: Relation): string {
  const target = named(entities, entity);
  if (target) return `${name} { ${namingFields(target).join(" ")} }`;
  // Fields of one name may differ in type between variants, which GraphQL refuses unless they are aliased apart.
  const fragments = allNamed(entities, variants ?? []).map(
    (variant) =>
      `... on ${variant.typeName} { ${namingFields(variant)
        .map((field) => `${variant.typeName}_${field}: ${field}`)
        .join(" ")} }`,
  );
  return `${name} { __typename ${fragments.join(" ")} }`;
}

function recordSelection(meta: Meta, { fields, relations }: Entity): string {
  const own = fields.map(({ name, type, elementType }) =>
    type === "range" || elementType === "range" ? `${name} { lower upper }` : name,
  );
  return [
    ...own,
    ...relations.filter(({ isMany }) => !isMany).map((relation) => referenceSelection(meta, relation)),
  ].join(" ");
}

async function fetchAt<T>(route: Route, selection: string, signal: AbortSignal): Promise<T | null> {
  type Nested = { step?: Nested | Nested[] | null; found?: T | T[] | null };
  const nested = route.reduceRight(
    (inner, { field, args }, index) =>
      `${index === route.length - 1 ? "found" : "step"}: ${call(field, args)} { ${inner} }`,
    selection,
  );
  const follow = ({ step, found }: Nested): T | null => {
    const [next] = [step].flat();
    return next ? follow(next) : ((Array.isArray(found) ? found[0] : found) ?? null);
  };
  const variables = route.flatMap(({ args = {} }) => Object.values(args)).filter((value) => value instanceof Variable);
  const declared = variables.map(({ name, type }) => `$${name}: ${type}`).join(", ");
  const values = Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  return follow(await ask<Nested>(`query ${declared && `(${declared}) `}{ ${nested} }`, signal, values));
}

function withArguments(route: Route, more: Arguments): Route {
  return route.map((step, index) => (index === route.length - 1 ? { ...step, args: { ...step.args, ...more } } : step));
}

export function fetchPage(
  meta: Meta,
  { entity, route }: Place,
  after: string | undefined,
  signal: AbortSignal,
): Promise<RecordPage | null> {
  const selection = `totalCount pageInfo { hasNextPage endCursor } nodes { ${recordSelection(meta, entity)} }`;
  return fetchAt<RecordPage>(withArguments(route, { first: PAGE_SIZE, after }), selection, signal);
}

export function fetchRecord(meta: Meta, { entity, route }: Place, signal: AbortSignal): Promise<Item | null> {
  const counts = entity.relations.filter(({ isMany }) => isMany).map(({ name }) => `${name} { totalCount }`);
  return fetchAt<Item>(route, `${recordSelection(meta, entity)} ${counts.join(" ")}`, signal);
}

export function countOf(item: Item, { name }: Relation): string {
  const connection = item[name];
  return isItem(connection) ? Number(connection.totalCount).toLocaleString("en") : "";
}

/** From the root where it can be, so that a long walk does not nest ever deeper. */
function recordPlace(entity: Entity, item: Item, otherwise: Route): Place {
  const key = entity.key.map((name) => [name, inputOf(named(entity.fields, name)?.type, item[name])]);
  const route = entity.hasRootFields ? [{ field: entity.name, args: Object.fromEntries(key) }] : otherwise;
  return { kind: "record", title: labelOf(entity, item), entity, route };
}

export function placeInList({ entity, route }: Place, item: Item): Place {
  return recordPlace(entity, item, [
    ...withArguments(route, { where: keyFilter(entity, [keyOf(entity, item)], inputOf) }),
    { field: "nodes" },
  ]);
}

/** Where a relation of a record leads, if anywhere. */
export function placeBeyond({ entities }: Meta, owner: Place, item: Item, relation: Relation): Place | undefined {
  const [route, value] = [[...owner.route, { field: relation.name }], item[relation.name]];
  const target = named(entities, relation.entity);
  if (relation.isMany) return target && { kind: "list", title: relation.title, entity: target, route };
  if (!isItem(value)) return undefined;
  if (target) return recordPlace(target, value, route);
  const variant = entities.find(({ typeName }) => typeName === value.__typename);
  const fields = variant ? namingFields(variant).map((field) => [field, value[`${variant.typeName}_${field}`]]) : [];
  return variant?.hasRootFields ? recordPlace(variant, Object.fromEntries(fields), route) : undefined;
}
