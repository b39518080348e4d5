// A walk through records, as steps that a link can hold, and the places that they lead to.

import type { TrailStep } from "../../src/common/report/types.ts";
import { keyFilter } from "../../src/common/report/where.ts";
import { inputOf } from "../api/literal.ts";
import { type Entity, type Meta, named, type Relation } from "../api/meta.ts";
import { type FieldPath, type Item, isItem, labelOf, namingFields, type Place, withArguments } from "../api/records.ts";

function keyParts({ key }: Entity, item: Item): NonNullable<TrailStep["key"]> {
  return key
    .map((name) => item[name])
    .map((part) => (typeof part === "number" || typeof part === "boolean" ? part : String(part)));
}

/** From the root where it can be, so that a long walk does not nest ever deeper. */
function recordStep(entity: Entity, item: Item, otherwise: Omit<TrailStep, "title">): TrailStep {
  return {
    title: labelOf(entity, item),
    ...(entity.hasRootFields ? { entity: entity.name, key: keyParts(entity, item) } : otherwise),
  };
}

export function stepToItem({ entity }: Place, item: Item): TrailStep {
  return recordStep(entity, item, { key: keyParts(entity, item) });
}

/** Where a relation of a record leads, if anywhere. */
export function stepBeyond({ entities }: Meta, owner: Place, item: Item, relation: Relation): TrailStep | undefined {
  const along = { relation: relation.name, key: owner.kind === "list" ? keyParts(owner.entity, item) : undefined };
  const [target, value] = [named(entities, relation.entity), item[relation.name]];
  if (relation.isMany) return target && { title: relation.title, ...along };
  if (!isItem(value)) return undefined;
  if (target) return recordStep(target, value, along);
  const variant = entities.find(({ typeName }) => typeName === value.__typename);
  const fields = variant ? namingFields(variant).map((field) => [field, value[`${variant.typeName}_${field}`]]) : [];
  return variant?.hasRootFields ? recordStep(variant, Object.fromEntries(fields), along) : undefined;
}

function placeAfter(
  { entities }: Meta,
  from: Place,
  { title, entity: name, relation: along, key }: TrailStep,
): Place | undefined {
  if (name !== undefined) {
    const entity = named(entities, name);
    const args =
      entity?.key.map((field, index) => [field, inputOf(named(entity.fields, field)?.type, key?.[index])]) ?? [];
    return entity && { kind: "record", title, entity, path: [{ field: entity.name, args: Object.fromEntries(args) }] };
  }
  const where = key && keyFilter(from.entity, [key.length === 1 ? key[0] : key], inputOf);
  const path: FieldPath = where ? [...withArguments(from.path, { where }), { field: "nodes" }] : from.path;
  if (along === undefined) return { kind: "record", title, entity: from.entity, path };
  const relation = named(from.entity.relations, along);
  const entity = named(entities, relation?.entity);
  return (
    relation &&
    entity && { kind: relation.isMany ? "list" : "record", title, entity, path: [...path, { field: relation.name }] }
  );
}

/** The start, and a place for each step. It stops short at a step that leads nowhere now. */
export function placesOf(meta: Meta, start: Place, trail: readonly TrailStep[]): Place[] {
  const places = [start];
  for (const step of trail) {
    const next = placeAfter(meta, places.at(-1) ?? start, step);
    if (!next) break;
    places.push(next);
  }
  return places;
}
