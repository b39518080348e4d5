// A model file runs without being type-checked, and an ignored `policies` or `role` would serve everything.
import { Column, is, SQL } from "drizzle-orm";
import { ModelError, quoted } from "../../common/errors.ts";
import { nearestName } from "../../common/nearest.ts";
import { isEntityPath, isFieldPath } from "./path.ts";

export interface ValueForm {
  /** Completes "It takes …". */
  readonly takes: string;
  readonly isRequired?: boolean;
  /** It may throw a more exact error about a part of the value. */
  accepts(value: unknown): boolean;
}

/** A form for each option, so that an option cannot be added without one. */
export type OptionForms<Options> = { readonly [Name in keyof Options]-?: ValueForm };

/** What other tools call our options. No likeness of spelling would find these. */
const SYNONYMS: Readonly<Record<string, readonly string[]>> = {
  where: ["filter", "filters", "condition", "if", "when", "scope"],
  policy: ["policies", "where", "filter", "rls", "access"],
  roles: ["role", "permissions", "access", "allow", "scopes"],
  hidden: ["hide", "private", "public", "visible", "shown"],
  metrics: ["measures", "aggregates"],
  title: ["label", "name"],
  rollups: ["preAggregations"],
  orderBy: ["order", "sort"],
  by: ["fields", "foreignKey", "on", "orderBy"],
  seconds: ["ttl", "maxAge"],
  zone: ["timeZone"],
};

export function form(takes: string, accepts: ValueForm["accepts"]): ValueForm {
  return { takes, accepts };
}

export function required(optional: ValueForm): ValueForm {
  return { ...optional, isRequired: true };
}

export function either(...forms: readonly ValueForm[]): ValueForm {
  return form(forms.map(({ takes }) => takes).join(", or "), (value) => forms.some((one) => one.accepts(value)));
}

export function choiceOf(allowed: readonly string[]): ValueForm {
  return form(`one of ${allowed.join(", ")}`, (value) => allowed.some((choice) => choice === value));
}

export function listOf(item: ValueForm, takes: string): ValueForm {
  return form(takes, (value) => Array.isArray(value) && value.every(item.accepts));
}

/** Written with braces: not a path, SQL, a promise, or what one of Cuboid's own functions declared. */
export function isLiteral(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== "object" || value === null) return false;
  const isOwn = (key: symbol): boolean => key.description?.startsWith("cuboid.") ?? false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return (prototype === null || prototype === Object.prototype) && !Object.getOwnPropertySymbols(value).some(isOwn);
}

export function recordOf(item: ValueForm, takes: string): ValueForm {
  return form(takes, (value) => isLiteral(value) && Object.values(value).every(item.accepts));
}

/** An object with options of its own. */
export function nested(forms: Readonly<Record<string, ValueForm>>, takes: string): ValueForm {
  return form(takes, (value) => {
    if (isLiteral(value)) checkOptions(value, forms);
    return isLiteral(value);
  });
}

export const TEXT: ValueForm = form("text", (value) => typeof value === "string");
export const FLAG: ValueForm = form("true or false", (value) => typeof value === "boolean");
export const NUMBER: ValueForm = form("a number", (value) => typeof value === "number" && !Number.isNaN(value));
export const PLAIN_VALUE: ValueForm = form(
  "a value",
  (value) => value === null || ["string", "number", "boolean"].includes(typeof value),
);
export const FUNCTION: ValueForm = form("a function", (value) => typeof value === "function");
export const NAMES: ValueForm = listOf(TEXT, 'a list of names, such as ["one", "other"]');
export const SOME_NAMES: ValueForm = form(
  "a name, or a list of at least one",
  (value) => TEXT.accepts(value) || (NAMES.accepts(value) && [value].flat().length > 0),
);
export const DURATION: ValueForm = form(
  'a length of time, such as "7 days"',
  (value) => typeof value === "string" && /^\d+(\.\d+)? (second|minute|hour|day|week|month|year)s?$/.test(value),
);
export const MEMBERS: ValueForm = form("an object with a key for each name", isLiteral);
export const OWN_SQL: ValueForm = form("Drizzle's sql", (value) => is(value, SQL));
export const DRIZZLE_COLUMN: ValueForm = form("a Drizzle column", (value) => is(value, Column));
export const RECORD_PATH: ValueForm = form("a path to a record", isEntityPath);
export const INPUT: ValueForm = form(
  "a path to a field, or Drizzle's sql",
  (value) => isFieldPath(value) || (!isEntityPath(value) && (is(value, Column) || is(value, SQL))),
);
export const FILTER: ValueForm = form(
  'a filter object such as { state: { eq: "paid" } }, or SQL such as eq(row.state, "paid")',
  (value) => isLiteral(value) || (!isEntityPath(value) && is(value, SQL)),
);

function shown(value: unknown): string {
  if (isEntityPath(value) || isFieldPath(value)) return "a path";
  if (typeof value === "function") return "a function";
  if (value instanceof Promise) return "a promise";
  if (is(value, SQL)) return "SQL";
  if (Array.isArray(value)) return value.every((item) => typeof item !== "object") ? quoted(value) : "this list";
  return typeof value === "object" && value !== null ? "this object" : quoted(value);
}

export function checkValue(name: string, value: unknown, { takes, accepts }: ValueForm): void {
  if (!accepts(value)) throw new ModelError(`${name} takes ${takes}, not ${shown(value)}.`);
}

function unknownOption(name: string, known: readonly string[]): ModelError {
  const nearest = known.find((one) => SYNONYMS[one]?.includes(name)) ?? nearestName(name, known);
  return new ModelError(
    `There is no option "${name}". Did you mean "${nearest}"? The options are ${known.join(", ")}.`,
  );
}

/** An option that is undefined counts as left out. */
export function checkOptions(given: unknown, forms: Readonly<Record<string, ValueForm>>): void {
  if (!isLiteral(given)) {
    const hint = given === undefined ? " An arrow function needs parentheses to return one: () => ({ … })." : "";
    throw new ModelError(`Its options must be an object, not ${shown(given)}.${hint}`);
  }
  const stray = Object.keys(given).find((name) => !Object.hasOwn(forms, name));
  if (stray !== undefined) throw unknownOption(stray, Object.keys(forms));
  for (const [name, own] of Object.entries(forms)) {
    if (given[name] !== undefined) checkValue(`"${name}"`, given[name], own);
    else if (own.isRequired) throw new ModelError(`It needs the option "${name}", which takes ${own.takes}.`);
  }
}
