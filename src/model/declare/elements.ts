// An array's elements, as the rows of a to-many relation that no table holds.
import { assertDefined, ModelError } from "../../common/errors.ts";
import { draftEntity } from "../build/entity-draft.ts";
import { fieldExpression, keyExpressions, uniqueId } from "../expression.ts";
import { membersBehind } from "../members-behind.ts";
import type { Column, Entity, Field, Relation } from "../types.ts";
import { type Kind, typeNamed, type ValueType } from "../value-type.ts";
import { described } from "./described.ts";
import { FIELD, type FieldPath, fieldPath, isFieldPath } from "./path.ts";
import type { ValueOf } from "./path-types.ts";

/** Each array has one relation, so that two members on `elements(post.tags)` mean the same tag. */
const relations: WeakMap<Field, Relation> = new WeakMap();

function columnOf(key: string, type: ValueType): Column {
  return { key, databaseName: key, type, notNull: false };
}

function relationTo(owner: Entity, field: Field, type: ValueType): Relation {
  const [array, from] = [fieldExpression(field), keyExpressions(owner)];
  const to = from.map((key, index) => columnOf(`k${index}`, key.type));
  const key = [...to, columnOf("place", typeNamed("integer"))];
  const columns = new Map([...key, columnOf("value", type)].map((column) => [column.key, column]));
  const target = draftEntity(field.name, { source: { kind: "elements", owner, array }, columns }, key);
  target.database = owner.database;
  const value = assertDefined(target.fields.get("value"), "an element");
  // Whatever closes the array closes its elements.
  if (value.kind === "sql")
    target.fields.set("value", { ...value, expression: { ...value.expression, fields: membersBehind(array) } });
  const hops = [{ id: uniqueId(), target, from, to, isInward: true, enforced: false }];
  return {
    ...described(field.name),
    id: `${owner.name}.${field.name}[]`,
    owner,
    target,
    many: true,
    hops,
    orderBy: [],
  };
}

/**
 * Each element of an array, as a path through a to-many relation. `K` is their kind, for the library's types.
 *
 * @example
 * tag: elements(post.tags)
 */
export function elements<K extends Kind = "text">(array: FieldPath): FieldPath<NoInfer<K>, ValueOf<NoInfer<K>> | null>;
export function elements(array: FieldPath): FieldPath {
  const place = isFieldPath(array) ? array[FIELD] : undefined;
  const type = place?.field.type.kind === "array" ? place.field.type.element : undefined;
  if (!place || !type)
    throw new ModelError("elements() takes a path to an array with one dimension, such as post.tags.");
  const { root, route, entity, field } = place;
  const relation = relations.get(field) ?? relationTo(entity, field, type);
  relations.set(field, relation);
  const { target } = relation;
  return fieldPath(
    { root, route: [...route, relation], entity: target },
    assertDefined(target.fields.get("value"), "an element"),
  );
}
