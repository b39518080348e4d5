// Documents carry their values in place, so that one text can be shown, exported and opened in GraphiQL.

/** An enum value or an exact number, written without quotes. */
export class Bare {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** For JSON from the service, which does not show which of its strings are enum values. */
export class Variable {
  readonly name: string;
  readonly type: string;
  readonly value: unknown;

  constructor(name: string, type: string, value: unknown) {
    this.name = name;
    this.type = type;
    this.value = value;
  }
}

export type Arguments = Readonly<Record<string, unknown>>;

/** Anything else is quoted, so that a link cannot add to the document. */
const NAME_OR_NUMBER = /^([A-Za-z_]\w*|-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?)$/i;

function entriesOf(value: object): string[] {
  return Object.entries(value).flatMap(([key, inner]) => (inner === undefined ? [] : [`${key}: ${literal(inner)}`]));
}

export function literal(value: unknown): string {
  if (value instanceof Bare) return NAME_OR_NUMBER.test(value.text) ? value.text : JSON.stringify(value.text);
  if (value instanceof Variable) return `$${value.name}`;
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  return typeof value === "object" && value !== null ? `{ ${entriesOf(value).join(", ")} }` : JSON.stringify(value);
}

/** A field with its arguments, each on a line of its own when `indent` is given. */
export function call(field: string, args: Arguments = {}, indent?: string): string {
  const entries = entriesOf(args);
  if (entries.length === 0) return field;
  if (indent === undefined) return `${field}(${entries.join(", ")})`;
  return `${field}(\n${entries.map((entry) => `${indent}  ${entry}\n`).join("")}${indent})`;
}

const UNQUOTED: readonly string[] = ["enum", "boolean", "integer", "safeInt", "float"];

/** A value from a response, as an argument of that type. */
export function inputOf(type: string | undefined, value: unknown): unknown {
  return UNQUOTED.includes(type ?? "") && typeof value === "string" ? new Bare(value) : value;
}
