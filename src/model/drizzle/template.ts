import { is, SQL, type SQLChunk, sql } from "drizzle-orm";
import { ModelError } from "../../common/errors.ts";
import type { Template } from "../types.ts";

/** Flattens Drizzle SQL, turning the chunks that `recognise` knows into references. */
export function templateOf<R>(source: SQL, recognise: (chunk: SQLChunk) => R | undefined): Template<R> {
  const visit = (chunk: SQLChunk): Template<R> => {
    if (chunk === undefined) throw new ModelError("Its SQL holds an undefined value. Check each interpolation.");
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
