// Row policies: runs the model's functions of the caller, and records what they decided.

import { Column, is, Name, Param, SQL, StringChunk, Table } from "drizzle-orm";
import { CuboidError } from "../../common/errors.ts";
import { ALWAYS, NEVER } from "../../common/logic.ts";
import { FIELD, isEntityPath, isFieldPath } from "../../model/declare/path.ts";
import { routeId } from "../../model/route.ts";
import type { Entity, PolicyCaller } from "../../model/types.ts";
import type { Context } from "../context.ts";
import type { Condition } from "../filter/condition.ts";
import { modelFilter } from "../filter/entity-filter.ts";
import { inServiceCalendar, isPlainObject } from "../input.ts";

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

/** What one of the model's functions decided for a caller, as text that is equal only for equal decisions. */
function decisionSignature(decision: unknown): string {
  return JSON.stringify(described(decision));
}

class MissingClaim extends Error {}

/** Wraps claims so that reading a missing one throws, at any depth. `"name" in claims` tests for an optional one. */
function strict<Claims extends object>(claims: Claims): Claims {
  return new Proxy(structuredClone(claims), {
    get(target, name): unknown {
      const value: unknown = Reflect.get(target, name);
      if (typeof name === "symbol") return value;
      if (value === undefined || value === null) throw new MissingClaim();
      return isPlainObject(value) ? strict(value) : value;
    },
  });
}

function holdsUndefined(value: unknown): boolean {
  if (is(value, SQL)) return value.queryChunks.some(holdsUndefined);
  if (is(value, Param)) return value.value === undefined;
  if (Array.isArray(value) || isPlainObject(value)) return Object.values(value).some(holdsUndefined);
  return value === undefined;
}

/** Runs one of the model's functions of the caller. Undefined when it needs a claim that the caller lacks. */
export function forCaller<T>({ caller, inputs }: Context, decide: (caller: PolicyCaller) => T): T | undefined {
  const withClaims = (claims: PolicyCaller["claims"]): T | undefined => {
    try {
      const result = decide({ claims: strict(claims), roles: caller.roles ?? [] });
      return holdsUndefined(result) ? undefined : result;
    } catch (error) {
      if (error instanceof MissingClaim) return undefined;
      throw error;
    }
  };
  return inputs.decided(decide, withClaims, decisionSignature);
}

/** The rows of an entity that the caller may see. */
export function policyOf(context: Context, entity: Entity): Condition {
  if (!entity.policy || context.unrestricted) return ALWAYS;
  const filter = forCaller(context, entity.policy) ?? false;
  if (typeof filter === "boolean") return filter ? ALWAYS : NEVER;
  try {
    // A query's timeZone must not move the policy's bounds.
    return modelFilter(inServiceCalendar(context), entity, filter);
  } catch (cause) {
    if (!(cause instanceof CuboidError || cause instanceof MissingClaim)) throw cause;
    throw new CuboidError("FORBIDDEN", `Your claims do not fit the policy on ${entity.name}. Check their types.`, {
      cause,
    });
  }
}
