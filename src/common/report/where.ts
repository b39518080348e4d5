// From a report's filters to a cube's `where`.

import type { ReportFilter } from "./types.ts";

type Test = Readonly<Record<string, unknown>>;

interface NamedType {
  readonly name: string;
  readonly type: string;
}

interface KeyedEntity {
  readonly name: string;
  readonly key: readonly string[];
  readonly label?: string | null;
  readonly fields: readonly NamedType[];
}

/** As much of `meta` as a filter needs. */
export interface FilterScope {
  readonly cube: {
    readonly title: string;
    readonly dimensions: readonly (NamedType & { readonly entity?: string | null })[];
    readonly segments: readonly { readonly name: string; readonly arguments: readonly NamedType[] }[];
  };
  readonly entities: readonly KeyedEntity[];
  /** A value as its reader takes it. A GraphQL document has enums and numbers without quotes. */
  operand(type: string | undefined, value: unknown): unknown;
}

export function named<M extends { readonly name: string }>(
  members: readonly M[],
  name: string | null | undefined,
): M | undefined {
  return members.find((member) => member.name === name);
}

/** The records with one of these keys. A composite key is a list, and null stands for no record. */
export function keyFilter(
  { key, fields }: KeyedEntity,
  keys: readonly unknown[],
  operand: FilterScope["operand"],
): Test {
  const among = (name: string, values: readonly unknown[]): [string, Test] => [
    name,
    { in: values.map((value) => operand(named(fields, name)?.type, value)) },
  ];
  const matching = (parts: unknown): Test =>
    Object.fromEntries(key.map((name, index) => among(name, [Array.isArray(parts) ? parts[index] : parts])));
  return key.length === 1 ? Object.fromEntries(key.map((name) => among(name, keys))) : { or: keys.map(matching) };
}

function testOf(
  { entities, operand }: FilterScope,
  { type, entity: entityName }: FilterScope["cube"]["dimensions"][number],
  filter: Exclude<ReportFilter, { kind: "segment" }>,
): Test {
  const entity = named(entities, entityName);
  switch (filter.kind) {
    case "values": {
      const keys = filter.values.map(({ key }) => key);
      return entity ? keyFilter(entity, keys, operand) : { in: keys.map((key) => operand(type, key)) };
    }
    case "text": {
      const test = { contains: filter.contains, ignoreCase: true };
      return entity?.label ? { [entity.label]: test } : test;
    }
    case "range":
      return { gte: filter.min && operand(type, filter.min), lte: filter.max && operand(type, filter.max) };
    case "dates":
      return { gte: filter.from, lte: filter.to, lt: filter.before };
    case "recent": {
      const unit = operand("enum", filter.unit);
      if (filter.count !== 0) return { last: { count: filter.count, unit } };
      return filter.toDate ? { toDate: unit } : { current: unit };
    }
  }
}

function conditionOf(scope: FilterScope, filter: ReportFilter): Test {
  const { segments, dimensions, title } = scope.cube;
  const lacking = (): never => {
    throw new Error(`${title} cannot be filtered by "${filter.member}". Remove that filter.`);
  };
  if (filter.kind === "segment") {
    const { name, arguments: parameters } = named(segments, filter.member) ?? lacking();
    const given = parameters.filter((parameter) => filter.args[parameter.name] !== undefined);
    const args = given.map((parameter) => [parameter.name, scope.operand(parameter.type, filter.args[parameter.name])]);
    return { segment: { [name]: parameters.length === 0 || Object.fromEntries(args) } };
  }
  const dimension = named(dimensions, filter.member) ?? lacking();
  const condition = { [dimension.name]: testOf(scope, dimension, filter) };
  return filter.kind === "values" && filter.exclude ? { not: condition } : condition;
}

export function whereFrom(scope: FilterScope, filters: readonly ReportFilter[]): Test | undefined {
  const conditions = filters.map((filter) => conditionOf(scope, filter));
  return conditions.length > 1 ? { and: conditions } : conditions[0];
}

/** Converts an operand for the engine, which takes values as JSON has them: "5" becomes 5 for an integer. */
export function plainOperand(type: string | undefined, value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (type === "boolean" && /^(true|false)$/.test(value)) return value === "true";
  return (type === "float" || type === "integer") && value.trim() !== "" && Number.isFinite(Number(value))
    ? Number(value)
    : value;
}
