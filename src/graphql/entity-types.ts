import type { ObjectRef } from "@pothos/core";
import { capitalised, upperSnake } from "../model/names.ts";
import type { Cube, Entity, Field, Polymorphic, Relation } from "../model/types.ts";
import { readableType } from "../model/value-type.ts";
import { isJoinable } from "../query/entity-filter.ts";
import { connectionType, type Naming, orderType, PAGE_ARGUMENTS } from "./connection-types.ts";
import { cubeUnderEntity } from "./cube-types.ts";
import { filterType, logicType } from "./filter-types.ts";
import {
  documented,
  type Input,
  type InputRef,
  type Inputs,
  type Output,
  type Registry,
  type Shaped,
  type Types,
} from "./registry.ts";
import { inputOf, outputOf, scalar } from "./scalars.ts";

/** A registry, with the cubes that each entity has as fields. */
export interface Catalogue {
  readonly registry: Registry;
  readonly cubesOn: ReadonlyMap<Entity, ReadonlySet<Cube>>;
}

export function entityNaming(registry: Registry, { name }: Entity): Naming {
  return (suffix) => registry.name(capitalised(name) + suffix, `entity ${name}`);
}

function visibleFields(entity: Entity): Field[] {
  return [...entity.fields.values()].filter((field) => !field.hidden);
}

function queryableFields(entity: Entity): Field[] {
  return visibleFields(entity).filter((field) => field.kind === "sql");
}

function byName<Member extends { name: string }, T>(
  members: Iterable<Member>,
  convert: (member: Member) => T,
): Record<string, T> {
  return Object.fromEntries([...members].map((member) => [member.name, convert(member)]));
}

export function keyArguments(registry: Registry, { key }: Entity): Inputs {
  return Object.fromEntries(
    key.map((column) => [column.key, { ...inputOf(registry, readableType(column.type)), required: true }]),
  );
}

function relationFilter(registry: Registry, { target, many }: Relation): InputRef {
  const where = entityWhere(registry, target);
  if (!many) return where;
  return registry.input(entityNaming(registry, target)("ListWhere"), undefined, () => ({
    some: { type: where },
    every: { type: where, description: "True when there are none." },
    none: { type: where },
  }));
}

export function entityWhere(registry: Registry, entity: Entity): InputRef {
  const named = entityNaming(registry, entity);
  const variantFilter = ({ name, variants }: Polymorphic): Input => ({
    type: registry.input(
      named(`${capitalised(name)}VariantWhere`),
      "Naming a type asks for a record of that type.",
      () =>
        Object.fromEntries(
          [...variants].map(([target, variant]) => [target, { type: relationFilter(registry, variant) }]),
        ),
    ),
  });
  return logicType(registry, named("Where"), `A filter on ${entity.plural}. Its keys are ANDed.`, () => ({
    ...byName(queryableFields(entity), (field) => documented(field, { type: filterType(registry, field.type) })),
    ...byName([...entity.relations.values()].filter(isJoinable), (relation) =>
      documented(relation, { type: relationFilter(registry, relation) }),
    ),
    ...byName(entity.polymorphics.values(), variantFilter),
  }));
}

function fieldEnum(registry: Registry, entity: Entity): InputRef {
  return registry.enumeration(
    entityNaming(registry, entity)("Field"),
    "A field, a field one relation away, or a named order.",
    () => {
      const own = queryableFields(entity).map(
        (field) => [upperSnake(field.name), documented(field, { value: field.name })] as const,
      );
      const orders = [...entity.orders.keys()].map((name) => [upperSnake(name), { value: name }] as const);
      const related = [...entity.relations.values()]
        .filter((relation) => !relation.many && isJoinable(relation))
        .flatMap(({ name, target }) =>
          queryableFields(target).map(
            (field) => [`${upperSnake(name)}_${upperSnake(field.name)}`, { value: `${name}.${field.name}` }] as const,
          ),
        );
      // The entity's own names win, as `albumId` does over `album.id`.
      return Object.fromEntries([...own, ...orders, ...related, ...own, ...orders]);
    },
  );
}

/** A connection of records, with its arguments. */
export function recordsField(catalogue: Catalogue, entity: Entity): Output {
  const { registry } = catalogue;
  const named = entityNaming(registry, entity);
  const record = entityType(catalogue, entity);
  const around = registry.object(named("Around"), undefined, () => ({
    position: { type: scalar(registry, "SafeInt"), required: true, description: "From 1." },
    previous: { type: record },
    next: { type: record },
  }));
  const type = connectionType(registry, named, record, () => ({
    around: {
      type: around,
      description: "Places one record in this filter and order. Null if it is not among them.",
      args: { wrap: { type: "Boolean", default: false }, ...keyArguments(registry, entity) },
    },
  }));
  const field = fieldEnum(registry, entity);
  const args: Inputs = {
    where: { type: entityWhere(registry, entity) },
    orderBy: { type: orderType(registry, named, field), list: "of", description: "The key breaks ties." },
    distinctOn: { type: field, list: "of", description: "Keeps the first record of each value under orderBy." },
    ...PAGE_ARGUMENTS,
  };
  return { type, required: true, args };
}

export function entityType(catalogue: Catalogue, entity: Entity): ObjectRef<Types, Shaped> {
  const { registry, cubesOn } = catalogue;
  const named = entityNaming(registry, entity);
  const relationField = (relation: Relation): Output =>
    documented(
      relation,
      relation.many ? recordsField(catalogue, relation.target) : { type: entityType(catalogue, relation.target) },
    );
  const unionField = (relation: Polymorphic): Output =>
    documented(relation, {
      type: registry.union(named(capitalised(relation.name)), undefined, () =>
        [...relation.variants.values()].map(({ target }) => entityType(catalogue, target)),
      ),
    });
  return registry.object(named(""), entity.description, () => ({
    ...byName(visibleFields(entity), (field) =>
      documented(field, { required: field.notNull && field.type.kind !== "json", ...outputOf(registry, field.type) }),
    ),
    ...byName(
      [...entity.relations.values()].filter(({ target }) => target.key.length > 0),
      relationField,
    ),
    ...byName(entity.polymorphics.values(), unionField),
    ...byName(cubesOn.get(entity) ?? [], (cube) => cubeUnderEntity(catalogue, cube, entity)),
  }));
}
