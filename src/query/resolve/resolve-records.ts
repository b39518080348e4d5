import { badInput, choices, quoted } from "../../common/errors.ts";
import { querySignature } from "../../common/query-signature.ts";
import { dimensionsOn } from "../../model/declare/model.ts";
import type { Entity, Expression, Field, Relation } from "../../model/types.ts";
import { attributeNamed } from "../attributes.ts";
import { type Context, demand, mayRead, mayUse } from "../context.ts";
import type { Condition } from "../filter/condition.ts";
import { entityFilter, followed, unknownMember, visibleField } from "../filter/entity-filter.ts";
import { operandText } from "../filter/operand.ts";
import { filterInput, objectInput } from "../input.ts";
import { keysOf } from "../key.ts";
import { type PageRequest, resolvePage } from "../paging/page.ts";
import { orderField, recordSorts } from "../paging/record-order.ts";
import type { Sort } from "../paging/sort.ts";
import type { AroundQuery, PlainRecordQuery, RecordField, RecordSelection } from "../types.ts";
import { cubeNamed, type ResolvedCube, resolveCube } from "./resolve-cube.ts";

export type RecordOutput =
  | { readonly kind: "field"; readonly field: Field }
  | { readonly kind: "one"; readonly relation: Relation; readonly selection: ResolvedSelection }
  | { readonly kind: "many"; readonly relation: Relation; readonly query: ResolvedRecords }
  | {
      readonly kind: "oneOf";
      readonly variants: readonly { readonly relation: Relation; readonly selection: ResolvedSelection }[];
    }
  | { readonly kind: "cube"; readonly query: ResolvedCube };

export interface ResolvedSelection {
  readonly entity: Entity;
  readonly outputs: ReadonlyMap<string, RecordOutput>;
  /** Equal for equal selections, which lets their loads share a statement. */
  readonly signature: string;
}

export interface ResolvedAround {
  readonly key: readonly string[];
  readonly wrap: boolean;
  readonly selection?: ResolvedSelection;
}

export interface ResolvedRecords {
  readonly entity: Entity;
  readonly filter: Condition;
  readonly sorts: readonly Sort<Expression>[];
  readonly distinctOn: readonly Expression[];
  readonly page: PageRequest;
  readonly selection?: ResolvedSelection;
  readonly totalCount: boolean;
  readonly around: ReadonlyMap<string, ResolvedAround>;
}

export function entityNamed(context: Context, name: string): Entity {
  const { entities } = context.model;
  const entity = entities.get(name);
  if (entity && !entity.hidden) return entity;
  const known = [...entities.values()].filter((other) => !other.hidden && mayUse(context.caller, other));
  throw badInput(`There is no entity ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
}

function relationNamed(context: Context, entity: Entity, name: string, many: boolean): Relation {
  const relation = entity.relations.get(name);
  if (relation?.many !== many || relation.target.key.length === 0) throw unknownMember(context, entity, name);
  return followed(context, relation);
}

function cubeUnder(
  context: Context,
  entity: Entity,
  { cube: name, via, query }: Extract<RecordField, { cube: string }>,
): ResolvedCube {
  const cube = cubeNamed(context, name);
  const candidates = dimensionsOn(cube, entity).map((dimension) => dimension.name);
  const [chosen, rival] = candidates.filter((candidate) => !via || candidate === via);
  if (!chosen || rival)
    throw badInput(`${name} needs "via" to name its dimension on ${entity.name}. ${choices(candidates)}`);
  const keys = keysOf(attributeNamed(context, cube, chosen, "groupable"), context.calendar);
  return resolveCube(context, cube, query, { keys, wheres: [] });
}

function outputOf(context: Context, entity: Entity, wanted: RecordField): RecordOutput {
  if ("field" in wanted) {
    const field = visibleField(context, entity, wanted.field);
    if (!field) throw unknownMember(context, entity, wanted.field);
    return { kind: "field", field };
  }
  if ("one" in wanted) {
    const relation = relationNamed(context, entity, wanted.one, false);
    return { kind: "one", relation, selection: resolveSelection(context, relation.target, wanted.select) };
  }
  if ("many" in wanted) {
    const relation = relationNamed(context, entity, wanted.many, true);
    return { kind: "many", relation, query: resolveRecords(context, relation.target, wanted.query, relation) };
  }
  if ("cube" in wanted) return { kind: "cube", query: cubeUnder(context, entity, wanted) };
  const polymorphic = entity.polymorphics.get(wanted.oneOf);
  if (!polymorphic) throw unknownMember(context, entity, wanted.oneOf);
  const variants = [...polymorphic.variants].map(([name, relation]) => ({
    relation: followed(context, relation),
    selection: resolveSelection(context, relation.target, wanted.select[name] ?? {}),
  }));
  return { kind: "oneOf", variants };
}

export function resolveSelection(context: Context, entity: Entity, select: RecordSelection): ResolvedSelection {
  demand(context, entity.name, mayUse(context.caller, entity));
  const outputs = new Map(Object.entries(select).map(([alias, wanted]) => [alias, outputOf(context, entity, wanted)]));
  return { entity, outputs, signature: querySignature([entity.name, select, context.calendar]) };
}

export function resolveKey(context: Context, entity: Entity, input: unknown): string[] {
  const given = objectInput(input, `The key of ${entity.name}`);
  return entity.key.map(({ key, type }) => {
    if (given[key] === undefined || given[key] === null)
      throw badInput(`The key of ${entity.name} needs ${key}. Give it a value.`);
    return operandText(context, type, given[key], key);
  });
}

function resolveAround(context: Context, entity: Entity, { key, wrap, select }: AroundQuery): ResolvedAround {
  return {
    key: resolveKey(context, entity, key),
    wrap: wrap ?? false,
    selection: select && resolveSelection(context, entity, select),
  };
}

/** `relation` is the to-many relation that the records are reached by, which gives the default order. */
export function resolveRecords(
  context: Context,
  entity: Entity,
  query: PlainRecordQuery,
  relation?: Relation,
): ResolvedRecords {
  demand(context, entity.name, mayUse(context.caller, entity));
  if (entity.key.length === 0)
    throw badInput(`${entity.name} has no key, so its records cannot be listed. Give it one in the model.`);
  const sorts = query.orderBy?.length
    ? recordSorts(context, entity, query.orderBy)
    : recordSorts({ ...context, trusted: true }, entity, relation?.orderBy ?? []);
  // The sort keys travel in cursors, so even the model's own order must be open to the caller.
  for (const { subject } of sorts)
    demand(context, `the default order of ${relation?.id}`, mayRead(context.caller, subject));
  return {
    entity,
    filter: entityFilter(context, entity, filterInput(context, query.where, "where")),
    sorts,
    distinctOn: (query.distinctOn ?? []).map((name) => orderField(context, entity, name)),
    page: resolvePage(context, entity.name, sorts, query),
    selection: query.select && resolveSelection(context, entity, query.select),
    totalCount: query.totalCount ?? false,
    around: new Map(
      Object.entries(query.around ?? {}).map(([alias, around]) => [alias, resolveAround(context, entity, around)]),
    ),
  };
}
