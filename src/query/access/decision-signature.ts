// What one of the model's functions decided for a caller, as text that is equal only for equal decisions.
import { Column, is, Name, Param, SQL, StringChunk, Table } from "drizzle-orm";
import { FIELD, isEntityPath, isFieldPath } from "../../model/declare/path.ts";
import { routeId } from "../../model/route.ts";
import { isPlainObject } from "../input.ts";

const ids: WeakMap<object, number> = new WeakMap();
let issued = 0;

export function objectId(thing: object): number {
  const id = ids.get(thing) ?? ++issued;
  ids.set(thing, id);
  return id;
}

function described(value: unknown): unknown {
  if (typeof value === "function") return ["same", objectId(value)];
  if (typeof value !== "object" || value === null) return [typeof value, String(value)];
  if (isFieldPath(value))
    return ["field", routeId(value[FIELD].route), objectId(value[FIELD].root), objectId(value[FIELD].field)];
  if (isEntityPath(value) || is(value, Column) || is(value, Table)) return ["same", objectId(value)];
  if (is(value, SQL)) return ["sql", value.queryChunks.map(described)];
  if (is(value, StringChunk) || is(value, Name)) return [is(value, Name) ? "name" : "text", value.value];
  if (is(value, Param)) return ["parameter", described(value.value), described(value.encoder)];
  if (value instanceof Date) return ["date", value.getTime()];
  if (Array.isArray(value)) return ["list", value.map(described)];
  // Any other object may have changed inside, so it equals nothing.
  return isPlainObject(value)
    ? ["object", Object.entries(value).map(([name, inner]) => [name, described(inner)])]
    : ++issued;
}

export function decisionSignature(decision: unknown): string {
  return JSON.stringify(described(decision));
}
