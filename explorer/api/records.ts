import { plainText } from "../../src/common/format.ts";
import type { ListState } from "../../src/common/report/types.ts";
import { ask } from "./client.ts";
import { type PagingFragment, PagingFragmentDoc } from "./generated/graphql.ts";
import { type Arguments, Bare, call, Variable } from "./literal.ts";
import { allNamed, type Entity, fieldSelection, type Meta, named, type Relation } from "./meta.ts";

export const PAGE_SIZE: number = 25;

export type Item = Readonly<Record<string, unknown>>;

/** The fields that lead from the root to a connection or a record. A list stands for its first item. */
export type FieldPath = readonly { readonly field: string; readonly args?: Arguments }[];

/** Something that the records panel can show. */
export interface Place {
  readonly kind: "list" | "record";
  readonly title: string;
  readonly entity: Entity;
  readonly path: FieldPath;
}

export interface RecordPage {
  readonly nodes: readonly Item[];
  readonly totalCount: number;
  readonly pageInfo: PagingFragment;
}

export function isItem(value: unknown): value is Item {
  return typeof value === "object" && value !== null;
}

export function keyOf({ key }: Entity, item: Item): unknown {
  const parts = key.map((name) => item[name]);
  return parts.length === 1 ? parts[0] : parts;
}

export function labelOf(entity: Entity, item: Item): string {
  return (
    plainText(item[entity.label ?? ""]) ||
    `${entity.title} ${entity.key.map((name) => plainText(item[name])).join(", ")}`
  );
}

export function namingFields({ key, label }: Entity): string[] {
  return label === null ? [...key] : [...key, label];
}

export function namingSelection(meta: Meta, entity: Entity, prefix = ""): string {
  return namingFields(entity)
    .map((name) => fieldSelection(meta, name, prefix + name))
    .join(" ");
}

function referenceSelection(meta: Meta, { name, entity, variants }: Relation): string {
  const target = named(meta.entities, entity);
  if (target) return `${name} { ${namingSelection(meta, target)} }`;
  // Fields of one name may differ in type between variants, which GraphQL refuses unless they are aliased apart.
  const fragments = allNamed(meta.entities, variants ?? []).map(
    (variant) => `... on ${variant.typeName} { ${namingSelection(meta, variant, `${variant.typeName}_`)} }`,
  );
  return `${name} { __typename ${fragments.join(" ")} }`;
}

function recordSelection(meta: Meta, { fields, relations }: Entity): string {
  const own = fields.map(({ name, type, elementType }) =>
    type === "range" || elementType === "range" ? `${name} { lower upper }` : fieldSelection(meta, name),
  );
  return [
    ...own,
    ...relations.filter(({ isMany }) => !isMany).map((relation) => referenceSelection(meta, relation)),
  ].join(" ");
}

async function fetchAt<T>(path: FieldPath, selection: string, signal: AbortSignal, fragments = ""): Promise<T | null> {
  type Nested = { step?: Nested | Nested[] | null; found?: T | T[] | null };
  const nested = path.reduceRight(
    (inner, { field, args }, index) =>
      `${index === path.length - 1 ? "found" : "step"}: ${call(field, args)} { ${inner} }`,
    selection,
  );
  const follow = ({ step, found }: Nested): T | null => {
    const [next] = [step].flat();
    return next ? follow(next) : ((Array.isArray(found) ? found[0] : found) ?? null);
  };
  const variables = path.flatMap(({ args = {} }) => Object.values(args)).filter((value) => value instanceof Variable);
  const declared = variables.map(({ name, type }) => `$${name}: ${type}`).join(", ");
  const values = Object.fromEntries(variables.map(({ name, value }) => [name, value]));
  return follow(await ask<Nested>(`query ${declared && `(${declared}) `}{ ${nested} }${fragments}`, signal, values));
}

export function withArguments(path: FieldPath, more: Arguments): FieldPath {
  return path.map((step, index) => (index === path.length - 1 ? { ...step, args: { ...step.args, ...more } } : step));
}

export function fetchPage(
  meta: Meta,
  { entity, path }: Place,
  { sort, page }: ListState,
  signal: AbortSignal,
  size: number = PAGE_SIZE,
): Promise<RecordPage | null> {
  const field = named(entity.fields, sort?.field);
  const orderBy = field && [
    { field: new Bare(field.enumValue), direction: new Bare(sort?.descending ? "DESC" : "ASC") },
  ];
  const paging = page?.before ? { last: size, before: page.before } : { first: size, after: page?.after };
  const selection = `totalCount pageInfo { ...Paging } nodes { ${recordSelection(meta, entity)} }`;
  return fetchAt<RecordPage>(withArguments(path, { orderBy, ...paging }), selection, signal, String(PagingFragmentDoc));
}

export function fetchRecord(meta: Meta, { entity, path }: Place, signal: AbortSignal): Promise<Item | null> {
  const counts = entity.relations.filter(({ isMany }) => isMany).map(({ name }) => `${name} { totalCount }`);
  return fetchAt<Item>(path, `${recordSelection(meta, entity)} ${counts.join(" ")}`, signal);
}

export function countOf(item: Item, { name }: Relation): string {
  const connection = item[name];
  return isItem(connection) ? Number(connection.totalCount).toLocaleString("en") : "";
}
