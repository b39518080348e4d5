import type { ObjectRef } from "@pothos/core";
import { capitalised, outputName } from "../../common/names.ts";
import type { Cube, Entity, Polymorphic, Relation } from "../../model/types.ts";
import { connectionType, orderType, PAGE_ARGUMENTS } from "../schema/connection-types.ts";
import { byName, entityNaming, entityWhere, fieldEnum, keyArguments, visibleFields } from "../schema/entity-inputs.ts";
import { isRelayNode } from "../schema/global-id.ts";
import {
  documented,
  type InputFields,
  type Interface,
  type OutputField,
  type OutputFields,
  type Registry,
  type ResponseObject,
  type Types,
} from "../schema/registry.ts";
import { outputOf, scalar } from "../schema/scalars.ts";
import { cubeUnderEntity } from "./cube-types.ts";

/** What declaring the types of rows and records needs. */
export interface SchemaContext {
  readonly registry: Registry;
  /** The cubes that each entity has as fields. */
  readonly cubesOn: ReadonlyMap<Entity, ReadonlySet<Cube>>;
  /** The entities whose only cubes are basic. Their lists of records are basic too. */
  readonly basic: ReadonlySet<Entity>;
  /** The field that holds each record's global id, if they have one. */
  readonly globalId?: string;
}

const GLOBAL_ID: OutputField = { type: "ID", required: true, description: "Unique among the records of all types." };

export function nodeInterface(registry: Registry, globalId: string): Interface {
  return registry.interface(registry.name("Node"), "A record that node can fetch again.", { [globalId]: GLOBAL_ID });
}

function ownFields({ registry, globalId }: SchemaContext, entity: Entity): OutputFields {
  const own = visibleFields(entity).map((field) => [
    outputName(field.name, globalId),
    documented(field, { required: field.notNull && field.type.kind !== "json", ...outputOf(registry, field.type) }),
  ]);
  return Object.fromEntries(globalId ? [[globalId, GLOBAL_ID], ...own] : own);
}

function aroundField(schemaContext: SchemaContext, entity: Entity): OutputField {
  const { registry } = schemaContext;
  const record = entityType(schemaContext, entity);
  return {
    type: registry.object(entityNaming(registry, entity)("Around"), undefined, () => ({
      position: { type: scalar(registry, "SafeInt"), required: true, description: "From 1." },
      previous: { type: record },
      next: { type: record },
    })),
    description: "Places one record in this filter and order. Null if it is not among them.",
    args: { wrap: { type: "Boolean", default: false }, ...keyArguments(registry, entity) },
  };
}

/** A connection of records, with its arguments. */
export function recordsField(schemaContext: SchemaContext, entity: Entity): OutputField {
  const { registry } = schemaContext;
  const [named, record, isBasic] = [
    entityNaming(registry, entity),
    entityType(schemaContext, entity),
    schemaContext.basic.has(entity),
  ];
  const extra: OutputFields = isBasic ? {} : { around: aroundField(schemaContext, entity) };
  const type = connectionType(registry, named, record, () => extra);
  const field = fieldEnum(registry, entity, !isBasic);
  const args: InputFields = {
    where: { type: entityWhere(registry, entity) },
    orderBy: { type: orderType(registry, named, field), list: "of", description: "The key breaks ties." },
    ...(!isBasic && {
      distinctOn: { type: field, list: "of", description: "Keeps the first record of each value under orderBy." },
    }),
    ...PAGE_ARGUMENTS,
  };
  return { type, required: true, args };
}

export function entityType(schemaContext: SchemaContext, entity: Entity): ObjectRef<Types, ResponseObject> {
  const { registry, cubesOn, globalId } = schemaContext;
  const named = entityNaming(registry, entity);
  const relationField = (relation: Relation): OutputField =>
    documented(
      relation,
      relation.many
        ? recordsField(schemaContext, relation.target)
        : { type: entityType(schemaContext, relation.target) },
    );
  const unionField = (relation: Polymorphic): OutputField =>
    documented(relation, {
      type: registry.union(named(capitalised(relation.name)), () =>
        [...relation.variants.values()].map(({ target }) => entityType(schemaContext, target)),
      ),
    });
  const fields = (): OutputFields => ({
    ...ownFields(schemaContext, entity),
    ...byName(
      [...entity.relations.values()].filter(({ target }) => target.key.length > 0),
      relationField,
    ),
    ...byName(entity.polymorphics.values(), unionField),
    ...byName(cubesOn.get(entity) ?? [], (cube) => cubeUnderEntity(schemaContext, cube, entity)),
  });
  const interfaces = globalId && isRelayNode(entity) ? [nodeInterface(registry, globalId)] : [];
  const keyFields = globalId === "id" ? [globalId] : entity.key.map(({ key }) => outputName(key, globalId));
  return registry.object(named(""), entity.description, fields, { interfaces, keyFields });
}
