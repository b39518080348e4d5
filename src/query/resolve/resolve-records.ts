import { badInput, CuboidError, choices, quoted } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import { dimensionsOn } from "../../model/declare/model.ts";
import type { Entity, Expression, Field, Relation, SetOperator } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { attributeNamed } from "../attributes.ts";
import { type Context, mayRead, mayUse, requireAccess } from "../context.ts";
import type { Condition } from "../filter/condition.ts";
import { checkedRelation, entityFilter, unknownMember, visibleField } from "../filter/entity-filter.ts";
import { operandText } from "../filter/operand.ts";
import { filterInput, objectInput } from "../input.ts";
import { type PageRequest, resolvePage } from "../paging/page.ts";
import { orderField, recordSorts } from "../paging/record-order.ts";
import { type Sort, sortOf } from "../paging/sort.ts";
import { keysOf } from "../resolved/key.ts";
import type { AroundQuery, PlainRecordQuery, RecordField, RecordSelection, RecordSet } from "../types.ts";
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
  readonly from?: { readonly operator: SetOperator; readonly operands: readonly ResolvedRecords[] };
  /** A record can be listed several times. A number for each copy then follows the sorts, and makes the order total. */
  readonly hasCopies: boolean;
  /** The keys of the records that the listed ones come after, and before. */
  readonly afterKey?: readonly string[];
  readonly beforeKey?: readonly string[];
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
  return checkedRelation(context, relation);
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
    relation: checkedRelation(context, relation),
    selection: resolveSelection(context, relation.target, wanted.select[name] ?? {}),
  }));
  return { kind: "oneOf", variants };
}

export function resolveSelection(context: Context, entity: Entity, select: RecordSelection): ResolvedSelection {
  requireAccess(context, entity.name, mayUse(context.caller, entity));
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

const MAX_OPERANDS = 100;

function operandsIn({ from }: PlainRecordQuery): number {
  return from ? from.operands.reduce((sum, operand) => sum + operandsIn(operand), 0) : 1;
}

/** Each operand has all its records, or its own `first` or `last` of them. */
function resolveSet(context: Context, entity: Entity, set: RecordSet): ResolvedRecords["from"] {
  if (set.operands.length < 2) throw badInput(`${set.operator} needs at least two queries.`);
  if (operandsIn({ from: set }) > MAX_OPERANDS)
    throw new CuboidError(
      "LIMIT_EXCEEDED",
      `Over ${MAX_OPERANDS} queries are combined. Use "or" and "in" in one filter instead.`,
    );
  const operands = set.operands.map((operand) =>
    resolveRecords(context, entity, {
      ...operand,
      stream: true,
      select: undefined,
      around: undefined,
      totalCount: false,
    }),
  );
  return { operator: set.operator, operands };
}

/** `relation` is the to-many relation that the records are reached by, which gives the default order. */
export function resolveRecords(
  context: Context,
  entity: Entity,
  query: PlainRecordQuery,
  relation?: Relation,
): ResolvedRecords {
  requireAccess(context, entity.name, mayUse(context.caller, entity));
  if (entity.key.length === 0)
    throw badInput(`${entity.name} has no key, so its records cannot be listed. Give it one in the model.`);
  const sorts = query.orderBy?.length
    ? recordSorts(context, entity, query.orderBy)
    : recordSorts({ ...context, trusted: true }, entity, relation?.orderBy ?? []);
  // The sort keys travel in cursors, so even the model's own order must be open to the caller.
  for (const { subject } of sorts)
    requireAccess(context, `the default order of ${relation?.id}`, mayRead(context.caller, subject));
  const from = query.from ? resolveSet(context, entity, query.from) : undefined;
  const hasCopies = from?.operator === "unionAll";
  const copy = sortOf(context, "copy", "the copy", typeNamed("bigint"), {});
  return {
    entity,
    from,
    hasCopies,
    afterKey: query.afterKey ? resolveKey(context, entity, query.afterKey) : undefined,
    beforeKey: query.beforeKey ? resolveKey(context, entity, query.beforeKey) : undefined,
    filter: entityFilter(context, entity, filterInput(context, query.where, "where")),
    sorts,
    distinctOn: (query.distinctOn ?? []).map((name) => orderField(context, entity, name)),
    page: resolvePage(context, entity.name, hasCopies ? [...sorts, copy] : sorts, query),
    selection: query.select && resolveSelection(context, entity, query.select),
    totalCount: query.totalCount ?? false,
    around: new Map(
      Object.entries(query.around ?? {}).map(([alias, around]) => [alias, resolveAround(context, entity, around)]),
    ),
  };
}
