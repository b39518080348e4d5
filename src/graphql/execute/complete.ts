// Whether a root field's response is already what graphql-js would make of it.
import {
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from "graphql";
import { isNode } from "../read/connection-shape.ts";
import { type Selected, selectionOf } from "../read/selected.ts";
import { TYPE_NAME } from "../schema/registry.ts";

export type Check = (value: unknown) => boolean;

function leafCheck(type: GraphQLLeafType): Check {
  return (value) => {
    try {
      return type.serialize(value) === value && !(value instanceof Error || value instanceof Promise);
    } catch {
      return false;
    }
  };
}

function objectCheck(parent: Selected, type: GraphQLObjectType): Check {
  const checks = selectionOf(parent, type).flatMap((field) => {
    const own = type.getFields()[field.name];
    return own ? [{ alias: field.alias, check: completeCheck(field, own.type) }] : [];
  });
  return (value) => isNode(value) && checks.every(({ alias, check }) => check(value[alias]));
}

function valueCheck(field: Selected, type: GraphQLOutputType): Check {
  if (isNonNullType(type)) return valueCheck(field, type.ofType);
  if (isLeafType(type)) return leafCheck(type);
  if (isObjectType(type)) return objectCheck(field, type);
  if (isListType(type)) {
    const check = completeCheck(field, type.ofType);
    return (value) => Array.isArray(value) && value.every(check);
  }
  const variants = field.request.schema.getPossibleTypes(type);
  const checks = new Map<unknown, Check>(variants.map((variant) => [variant.name, objectCheck(field, variant)]));
  return (value) =>
    typeof value === "object" && value !== null && checks.get(Reflect.get(value, TYPE_NAME))?.(value) === true;
}

/** The check fails on a NULL in a column that was declared `notNull()`, say, or on a number in a computed text field. */
export function completeCheck(field: Selected, type: GraphQLOutputType): Check {
  const check = valueCheck(field, type);
  const mayBeNull = !isNonNullType(type);
  return (value) => (value === null ? mayBeNull : value !== undefined && check(value));
}
