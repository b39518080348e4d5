import { is, Param, SQL } from "drizzle-orm";
import { CuboidError } from "../../common/errors.ts";
import { ALWAYS, NEVER } from "../../common/logic.ts";
import type { Entity, PolicyCaller } from "../../model/types.ts";
import type { Context } from "../context.ts";
import { calendarOf } from "../context.ts";
import type { Condition } from "../filter/condition.ts";
import { modelFilter } from "../filter/entity-filter.ts";
import { isPlainObject } from "../input.ts";
import { decisionSignature } from "./decision-signature.ts";

class MissingClaim extends Error {}

/** Claims that refuse to be absent, at any depth. `"name" in claims` tests for one that is optional. */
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
    // In the service's own calendar, so that no argument of the query can move the policy's bounds.
    return modelFilter(
      { ...context, calendar: calendarOf(context.settings.timeZone, context.settings.weekStart) },
      entity,
      filter,
    );
  } catch (cause) {
    if (!(cause instanceof CuboidError || cause instanceof MissingClaim)) throw cause;
    throw new CuboidError("FORBIDDEN", `Your claims do not fit the policy on ${entity.name}. Check their types.`, {
      cause,
    });
  }
}
