import { GraphQLError, Kind, type ValueNode, valueFromASTUntyped } from "graphql";
import { assertDefined, CuboidError } from "../../common/errors.ts";
import { capitalised } from "../../common/names.ts";
import type { ValueType } from "../../model/value-type.ts";
import { numberText } from "../../query/filter/operand.ts";
import type { InputField, InputRef, OutputField, OutputRef, Registry, ScalarRules } from "./registry.ts";

function refusal(message: string): GraphQLError {
  return new GraphQLError(message, { extensions: { code: "BAD_USER_INPUT" } });
}

/** Literals keep their digits: they never pass through a float. */
function exactNumber(name: string, description: string): ScalarRules {
  const parseValue = (value: unknown): string => {
    try {
      return numberText(value, name);
    } catch (error) {
      throw error instanceof CuboidError ? refusal(error.message) : error;
    }
  };
  return { description, parseValue, parseLiteral: (node) => parseValue("value" in node ? node.value : undefined) };
}

function textual(name: string, description: string): ScalarRules {
  const parseValue = (value: unknown): string => {
    if (typeof value === "string") return value;
    throw refusal(`${name} takes a string. Put the value in quotes.`);
  };
  return {
    description,
    parseValue,
    parseLiteral: (node) => parseValue(node.kind === Kind.STRING ? node.value : undefined),
  };
}

function anyJson(description: string): ScalarRules {
  const parseLiteral = (node: ValueNode, variables?: Readonly<Record<string, unknown>> | null): unknown =>
    valueFromASTUntyped(node, variables) ?? null;
  return { description, parseValue: (value) => value, parseLiteral };
}

const SCALARS = {
  SafeInt: exactNumber("SafeInt", "A whole number within ±2^53, as a JSON number."),
  BigInt: exactNumber("BigInt", "A whole number of any size, as a string. Inputs take a number too."),
  Decimal: exactNumber("Decimal", "An exact number, as a string. Inputs take a number too."),
  Date: textual("Date", "A day: 2024-03-15."),
  DateTime: textual("DateTime", "ISO 8601 with up to microseconds. It has an offset if the column has a zone."),
  Time: textual("Time", "A time of day: 09:30:00."),
  Duration: textual("Duration", "An interval in ISO 8601: P1DT2H."),
  UUID: textual("UUID", "A UUID in its usual hexadecimal form."),
  Bytes: textual("Bytes", "Bytes in Base64."),
  Inet: textual("Inet", "An IP address or network: 192.0.2.0/24."),
  JSON: anyJson("Any JSON. A number that a float cannot hold comes back as a string."),
  RangeValue: anyJson(
    'A range as text ("[1,5)") or as { lower, upper, lowerInclusive, upperInclusive }, or a single value.',
  ),
} as const;

type ScalarName = keyof typeof SCALARS;

export const SCALAR_NAMES: readonly string[] = Object.keys(SCALARS);

export function scalar(registry: Registry, name: ScalarName): InputRef & OutputRef {
  return registry.scalar(registry.name(name), SCALARS[name]);
}

type LeafName = ScalarName | "Int" | "Float" | "String" | "Boolean";

const LEAVES: Readonly<Partial<Record<ValueType["kind"], LeafName>>> = {
  integer: "Int",
  safeInt: "SafeInt",
  bigint: "BigInt",
  decimal: "Decimal",
  float: "Float",
  boolean: "Boolean",
  date: "Date",
  timestamp: "DateTime",
  timestamptz: "DateTime",
  time: "Time",
  interval: "Duration",
  uuid: "UUID",
  bytea: "Bytes",
  inet: "Inet",
  json: "JSON",
  hstore: "JSON",
  range: "RangeValue",
};

/** The name that a type's own filter and range types start with. */
export function stemOf({ kind, element, enum: labels }: ValueType): string {
  if (labels)
    return labels.name
      .split(/[^A-Za-z\d]+/)
      .map(capitalised)
      .join("")
      .replace(/^(?![A-Z])/, "Enum");
  if (element) return stemOf(element) + (kind === "array" ? "List" : "Range");
  return ["hstore", "tsvector", "band", "other"].includes(kind) ? capitalised(kind) : (LEAVES[kind] ?? "String");
}

/** Tells apart two database enums whose names are spelled alike in GraphQL. */
export function typeOwner({ element, enum: labels, databaseType }: ValueType): string {
  return element ? typeOwner(element) : labels ? databaseType : "";
}

function leaf(registry: Registry, type: ValueType): InputRef & OutputRef {
  const { enum: names, labels = [] } = type;
  if (names) {
    const values = names.valueNames.map(
      (name, index) => [name, { description: name === labels[index] ? undefined : labels[index] }] as const,
    );
    return registry.enumeration(registry.name(stemOf(type), typeOwner(type)), undefined, () =>
      Object.fromEntries(values),
    );
  }
  const name = LEAVES[type.kind] ?? "String";
  return name === "Int" || name === "Float" || name === "String" || name === "Boolean" ? name : scalar(registry, name);
}

export function inputOf(registry: Registry, type: ValueType): InputField {
  return type.kind === "array"
    ? { type: leaf(registry, assertDefined(type.element, "an element")), list: "ofNullable" }
    : { type: leaf(registry, type) };
}

export function outputOf(registry: Registry, type: ValueType): OutputField {
  const { kind, element } = type;
  if (!element) return { type: leaf(registry, type) };
  if (kind === "array") return { ...outputOf(registry, element), list: "ofNullable" };
  const flag = { type: "Boolean", required: true } as const;
  const range = registry.object(registry.name(stemOf(type)), "A range. A null bound is open.", () => ({
    lower: outputOf(registry, element),
    upper: outputOf(registry, element),
    lowerInclusive: flag,
    upperInclusive: flag,
    isEmpty: flag,
  }));
  return { type: range };
}
