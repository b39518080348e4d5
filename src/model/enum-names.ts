import type { ValueType } from "./value-type.ts";

/** As GraphQL takes it, where an enum goes by its value's name. */
export function withEnumNames(type: ValueType, value: unknown): unknown {
  const { element, labels, enum: names } = type;
  if (element?.enum && Array.isArray(value)) return value.map((item) => withEnumNames(element, item));
  if (!names || typeof value !== "string") return value;
  const name = names.valueNames[labels?.indexOf(value) ?? -1];
  if (name === undefined)
    throw new Error(`The enum ${names.name} has a label that the model does not list. Add it to the Drizzle enum.`);
  return name;
}
