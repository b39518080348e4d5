import type { Entity } from "../model/types.ts";
import { objectInput } from "../query/input.ts";
import type { RecordField, RecordSelection } from "../query/types.ts";

function fieldOf(entity: Entity, name: string, wanted: unknown): RecordField {
  const relation = entity.relations.get(name);
  if (relation?.many) {
    const { select, ...query } = objectInput(wanted, name);
    return { many: name, query: { ...query, select: recordSelection(relation.target, select) } };
  }
  if (relation) return { one: name, select: recordSelection(relation.target, wanted) };
  const variants = entity.polymorphics.get(name)?.variants;
  if (!variants) return { field: name };
  const byEntity = objectInput(wanted, name);
  return {
    oneOf: name,
    select: Object.fromEntries(
      [...variants].map(([key, { target }]) => [key, recordSelection(target, byEntity[key] ?? {})]),
    ),
  };
}

/** From `{ name: true, album: { title: true } }` to the engine's form. */
export function recordSelection(entity: Entity, select: unknown): RecordSelection {
  const wanted = Object.entries(objectInput(select, `The selection of ${entity.name}`)).filter(([, value]) => value);
  return Object.fromEntries(wanted.map(([name, value]) => [name, fieldOf(entity, name, value)]));
}
