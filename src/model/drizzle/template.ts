import { is, Param, SQL, type SQLChunk, sql } from "drizzle-orm";
import { ModelError } from "../../common/errors.ts";
import { arrayText } from "../../common/stored-text.ts";
import { FIELD, type FieldPath, isEntityPath, isFieldPath } from "../declare/path.ts";
import type { Field, Template } from "../types.ts";
import { driverValue } from "./source.ts";

/** The operand of one of Drizzle's operators on a path, as it would be sent for the column itself. */
function operandFor({ [FIELD]: { entity, field } }: FieldPath, value: unknown): SQLChunk {
  const column = entity.columns.get(field.name);
  const isKept = value === null || value === undefined || value instanceof Date || isEntityPath(value);
  const sent = isKept ? value : column ? driverValue(column, value) : plainDriverValue(field, value);
  // As a bare chunk, a plain value is given a type, and rollup tables keep their names.
  const isPlain = isKept || (typeof value !== "object" && String(sent) === String(value) && field.type.kind !== "json");
  return isPlain ? sql`${value}`.queryChunks[1] : sql.param(sent);
}

function plainDriverValue({ type }: Field, value: unknown): unknown {
  if (type.kind === "json") return JSON.stringify(value);
  return Array.isArray(value) ? arrayText(value.map((item) => (item === null ? null : String(item)))) : value;
}

/** Flattens Drizzle SQL, turning the chunks that `recognise` knows into references. */
export function templateOf<R>(source: SQL, recognise: (chunk: SQLChunk) => R | undefined): Template<R> {
  const visit = (chunk: SQLChunk): Template<R> => {
    if (chunk === undefined) throw new ModelError("Its SQL holds an undefined value. Check each interpolation.");
    if (!isEntityPath(chunk) && is(chunk, Param) && isFieldPath(chunk.encoder))
      return visit(operandFor(chunk.encoder, chunk.value));
    const reference = recognise(chunk);
    if (reference !== undefined) return [{ reference }];
    if (is(chunk, SQL)) return chunk.queryChunks.flatMap(visit);
    if (!Array.isArray(chunk)) return [{ chunk }];
    // Drizzle reads an array as a list in parentheses.
    const items = chunk.flatMap((item, index) => [...(index > 0 ? text(", ") : []), ...visit(item)]);
    return [...text("("), ...items, ...text(")")];
  };
  const text = (words: string): Template<R> => visit(sql.raw(words));
  return visit(source);
}

export function referencesOf<R>(template: Template<R>): R[] {
  return template.flatMap((part) => ("reference" in part ? [part.reference] : []));
}

export function mapTemplate<From, To>(template: Template<From>, convert: (reference: From) => To): Template<To> {
  return template.map((part) => ("reference" in part ? { reference: convert(part.reference) } : part));
}
