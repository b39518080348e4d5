// Reads a GraphQL selection, with its fragments, directives and variables applied.

import {
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  getArgumentValues,
  getNamedType,
  isCompositeType,
  isObjectType,
  Kind,
  type ValueNode,
} from "graphql";
import { collectSubfields } from "graphql/execution/collectFields.js";
import { assertDefined } from "../../common/errors.ts";
import { jsonSize, querySignature } from "../../common/json.ts";
import { countShaped } from "../../execute/budget.ts";
import type { ValueType } from "../../model/value-type.ts";
import { withEnumNames } from "../../model/value-type.ts";
import { isPlainObject } from "../../query/input.ts";
import { type ResponseObject, TYPE_NAME } from "../schema/registry.ts";

interface OperationContext {
  readonly schema: GraphQLSchema;
  readonly fragments: Readonly<Record<string, FragmentDefinitionNode>>;
  readonly variableValues: Readonly<Record<string, unknown>>;
}

/** A selected field. It merges all the nodes of the document that have the same response key. */
export interface Selected {
  readonly request: OperationContext;
  readonly alias: string;
  readonly name: string;
  readonly args: Readonly<Record<string, unknown>>;
  readonly nodes: readonly FieldNode[];
  readonly type?: GraphQLNamedType;
}

/** Turns the engine's value into the response's. */
export type Shape<T> = (value: T) => unknown;

/** GraphQL leaves an unset variable out. Putting `undefined` back lets the filter drop the `not` or `or` around it too. */
function markUnset(value: unknown, node: ValueNode, variables: OperationContext["variableValues"]): unknown {
  if (node.kind === Kind.VARIABLE) return Object.hasOwn(variables, node.name.value) ? value : undefined;
  if (node.kind === Kind.LIST && Array.isArray(value))
    return node.values.map((item, index) => markUnset(value[index], item, variables));
  if (node.kind !== Kind.OBJECT) return value;
  // One object where a list is expected has become a list of one.
  if (Array.isArray(value)) return value.map((item) => markUnset(item, node, variables));
  if (!isPlainObject(value)) return value;
  return {
    ...value,
    ...Object.fromEntries(
      node.fields.map(({ name, value: inner }) => [name.value, markUnset(value[name.value], inner, variables)]),
    ),
  };
}

/** Marks unset variables in the items of `orderBy` and `top`, which can each have a `where`. */
function markUnsetInside(value: unknown, node: ValueNode, variables: OperationContext["variableValues"]): unknown {
  if (Array.isArray(value))
    return value.map((item, index) =>
      markUnsetInside(item, node.kind === Kind.LIST ? (node.values[index] ?? node) : node, variables),
    );
  const where = node.kind === Kind.OBJECT ? node.fields.find(({ name }) => name.value === "where") : undefined;
  return where && isPlainObject(value) ? { ...value, where: markUnset(value.where, where.value, variables) } : value;
}

export function selectedOn(
  request: OperationContext,
  parent: GraphQLObjectType,
  alias: string,
  nodes: readonly FieldNode[],
): Selected {
  const node = assertDefined(nodes[0], "a field");
  const name = node.name.value;
  const field = parent.getFields()[name];
  if (!field) return { request, alias, name, args: {}, nodes };
  const args = getArgumentValues(field, node, request.variableValues);
  for (const argument of node.arguments ?? []) {
    const key = argument.name.value;
    if (key === "where" || key === "having") args[key] = markUnset(args[key], argument.value, request.variableValues);
    if (["orderBy", "rowOrder", "columnOrder", "top"].includes(key))
      args[key] = markUnsetInside(args[key], argument.value, request.variableValues);
  }
  return { request, alias, name, args, nodes, type: getNamedType(field.type) };
}

export function selectionOf({ request, nodes, name, type }: Selected, as = type): Selected[] {
  if (!isObjectType(as)) throw new Error(`${name} is not an object.`);
  const collected = collectSubfields(request.schema, request.fragments, request.variableValues, as, nodes);
  return [...collected].map(([alias, own]) => selectedOn(request, as, alias, own));
}

/** Shapes an object, and counts it against the limit on a response's bytes. `shapeOf` is asked once for each selected field, not once for each row. */
export function objectShape<T>(
  parent: Selected,
  shapeOf: (field: Selected) => Shape<T>,
  as = parent.type,
): (value: T) => ResponseObject {
  const typeName = as?.name;
  const fields = selectionOf(parent, as).map((field) => ({
    alias: field.alias,
    shape: field.name === "__typename" ? () => typeName : shapeOf(field),
    isLeaf: !isCompositeType(field.type),
  }));
  const keyBytes = fields.reduce((sum, { alias }) => sum + alias.length + 4, 2);
  const isVariant = as !== parent.type;
  const isPlain = fields.every(({ alias }) => alias !== "__proto__");
  return (value) => {
    const shaped: ResponseObject = isPlain ? {} : Object.create(null);
    let bytes = keyBytes;
    for (const { alias, shape, isLeaf } of fields) {
      const own = shape(value);
      shaped[alias] = own;
      if (isLeaf) bytes += jsonSize(own);
    }
    countShaped(bytes);
    if (isVariant) shaped[TYPE_NAME] = typeName;
    return shaped;
  };
}

/** Shapes data whose properties are named as its fields are, lists included. */
export function plainShape(field: Selected): Shape<unknown> {
  if (!isObjectType(field.type)) return (value) => value ?? null;
  const object = objectShape<object>(field, (inner) => {
    const shape = plainShape(inner);
    return (value) => shape(Reflect.get(value, inner.name));
  });
  const shape: Shape<unknown> = (value) => {
    if (typeof value !== "object" || value === null) return null;
    return Array.isArray(value) ? value.map(shape) : object(value);
  };
  return shape;
}

/** Reads a node's value of a given type. */
export function valueShape(field: Selected, type: ValueType, key: string): Shape<Readonly<Record<string, unknown>>> {
  if (type.enum ?? type.element?.enum) return (node) => withEnumNames(type, node[key]);
  if (!isObjectType(field.type)) return (node) => node[key];
  const shape = plainShape(field);
  return (node) => shape(node[key]);
}

/** Collects what a selection asks of the engine. Equal requests, under any aliases, share one key. */
export class SelectionBuilder<Field> {
  readonly fields: Record<string, Field> = {};
  readonly #keys: Map<string, string> = new Map();

  add(field: Field): string {
    const signature = querySignature(field);
    const key = this.#keys.get(signature) ?? `f${this.#keys.size}`;
    this.#keys.set(signature, key);
    this.fields[key] = field;
    return key;
  }
}
