// Checks the options of declarations at run time.
// A model file runs without being type-checked, and an ignored `policies` or `role` would serve everything.
import { Column, is, SQL } from "drizzle-orm";
import { ModelError, quoted } from "../../common/errors.ts";
import { nearestName } from "../../common/nearest.ts";
import { isEntityPath, isFieldPath } from "./path.ts";

export interface Validator {
  /** Completes "It takes …". */
  readonly takes: string;
  readonly isRequired?: boolean;
  /** A validator may throw a more exact error about a part of the value. */
  accepts(value: unknown): boolean;
}

/** A validator for each option, so that an option cannot be added without one. */
export type Validators<Options> = { readonly [Name in keyof Options]-?: Validator };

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

export function validator(takes: string, accepts: Validator["accepts"]): Validator {
  return { takes, accepts };
}

export function required(optional: Validator): Validator {
  return { ...optional, isRequired: true };
}

export function either(...validators: readonly Validator[]): Validator {
  return validator(validators.map(({ takes }) => takes).join(", or "), (value) =>
    validators.some((one) => one.accepts(value)),
  );
}

export function choiceOf(allowed: readonly string[]): Validator {
  return validator(`one of ${allowed.join(", ")}`, (value) => allowed.some((choice) => choice === value));
}

export function listOf(item: Validator, takes: string): Validator {
  return validator(takes, (value) => Array.isArray(value) && value.every(item.accepts));
}

/** True for an object literal: not a path, SQL, a promise, or what one of Cuboid's own functions declared. */
export function isLiteral(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== "object" || value === null) return false;
  const isOwn = (key: symbol): boolean => key.description?.startsWith("cuboid.") ?? false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return (prototype === null || prototype === Object.prototype) && !Object.getOwnPropertySymbols(value).some(isOwn);
}

export function recordOf(item: Validator, takes: string): Validator {
  return validator(takes, (value) => isLiteral(value) && Object.values(value).every(item.accepts));
}

/** An object with options of its own. */
export function nested(validators: Readonly<Record<string, Validator>>, takes: string): Validator {
  return validator(takes, (value) => {
    if (isLiteral(value)) checkOptions(value, validators);
    return isLiteral(value);
  });
}

export const TEXT: Validator = validator("text", (value) => typeof value === "string");
export const FLAG: Validator = validator("true or false", (value) => typeof value === "boolean");
export const NUMBER: Validator = validator("a number", (value) => typeof value === "number" && !Number.isNaN(value));
export const PLAIN_VALUE: Validator = validator(
  "a value",
  (value) => value === null || ["string", "number", "boolean"].includes(typeof value),
);
export const FUNCTION: Validator = validator("a function", (value) => typeof value === "function");
export const NAMES: Validator = listOf(TEXT, 'a list of names, such as ["one", "other"]');
export const SOME_NAMES: Validator = validator(
  "a name, or a list of at least one",
  (value) => TEXT.accepts(value) || (NAMES.accepts(value) && [value].flat().length > 0),
);
export const DURATION: Validator = validator(
  'a length of time, such as "7 days"',
  (value) => typeof value === "string" && /^\d+(\.\d+)? (second|minute|hour|day|week|month|year)s?$/.test(value),
);
export const MEMBERS: Validator = validator("an object with a key for each name", isLiteral);
export const OWN_SQL: Validator = validator("Drizzle's sql", (value) => is(value, SQL));
export const DRIZZLE_COLUMN: Validator = validator("a Drizzle column", (value) => is(value, Column));
export const RECORD_PATH: Validator = validator("a path to a record", isEntityPath);
export const INPUT: Validator = validator(
  "a path to a field, or Drizzle's sql",
  (value) => isFieldPath(value) || (!isEntityPath(value) && (is(value, Column) || is(value, SQL))),
);
export const FILTER: Validator = validator(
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

export function checkValue(name: string, value: unknown, { takes, accepts }: Validator): void {
  if (!accepts(value)) throw new ModelError(`${name} takes ${takes}, not ${shown(value)}.`);
}

function unknownOption(name: string, known: readonly string[]): ModelError {
  const nearest = known.find((one) => SYNONYMS[one]?.includes(name)) ?? nearestName(name, known);
  return new ModelError(
    `There is no option "${name}". Did you mean "${nearest}"? The options are ${known.join(", ")}.`,
  );
}

/** An option that is undefined counts as left out. */
export function checkOptions(given: unknown, validators: Readonly<Record<string, Validator>>): void {
  if (!isLiteral(given)) {
    const hint = given === undefined ? " An arrow function needs parentheses to return one: () => ({ … })." : "";
    throw new ModelError(`Its options must be an object, not ${shown(given)}.${hint}`);
  }
  const stray = Object.keys(given).find((name) => !Object.hasOwn(validators, name));
  if (stray !== undefined) throw unknownOption(stray, Object.keys(validators));
  for (const [name, own] of Object.entries(validators)) {
    if (given[name] !== undefined) checkValue(`"${name}"`, given[name], own);
    else if (own.isRequired) throw new ModelError(`It needs the option "${name}", which takes ${own.takes}.`);
  }
}
