// The inputs that filter, order and find an entity's records.
import { capitalised, upperSnake } from "../../common/names.ts";
import type { Entity, Field, Polymorphic, Relation } from "../../model/types.ts";
import { readableType } from "../../model/value-type.ts";
import { isJoinable } from "../../query/filter/entity-filter.ts";
import type { Naming } from "./connection-types.ts";
import { filterType, logicType } from "./filter-types.ts";
import { documented, type InputField, type InputFields, type InputRef, type Registry } from "./registry.ts";
import { inputOf } from "./scalars.ts";

export function entityNaming(registry: Registry, { name }: Entity): Naming {
  return (suffix) => registry.name(capitalised(name) + suffix, `entity ${name}`);
}

export function visibleFields(entity: Entity): Field[] {
  return [...entity.fields.values()].filter((field) => !field.hidden);
}

function queryableFields(entity: Entity): Field[] {
  return visibleFields(entity).filter((field) => field.kind === "sql");
}

export function byName<Member extends { name: string }, T>(
  members: Iterable<Member>,
  convert: (member: Member) => T,
): Record<string, T> {
  return Object.fromEntries([...members].map((member) => [member.name, convert(member)]));
}

export function keyArguments(registry: Registry, { key }: Entity): InputFields {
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
  const variantFilter = ({ name, variants }: Polymorphic): InputField => ({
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

export function fieldEnum(registry: Registry, entity: Entity, withRelated: boolean): InputRef {
  return registry.enumeration(
    entityNaming(registry, entity)("Field"),
    withRelated ? "A field, a field one relation away, or a named order." : undefined,
    () => {
      const own = queryableFields(entity).map(
        (field) => [upperSnake(field.name), documented(field, { value: field.name })] as const,
      );
      const orders = [...entity.orders.keys()].map((name) => [upperSnake(name), { value: name }] as const);
      const related = [...entity.relations.values()]
        .filter((relation) => withRelated && !relation.many && isJoinable(relation))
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
