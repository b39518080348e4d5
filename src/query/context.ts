import type { Calendar, Weekday } from "../common/calendar.ts";
import { CuboidError } from "../common/errors.ts";
import type { RewriteSettings } from "../common/rewrites.ts";
import { membersBehind } from "../model/members-behind.ts";
import type { Caller, Described, Expression, Model } from "../model/types.ts";
import type { RequestInputs } from "./request-inputs.ts";

export interface QuerySettings extends RewriteSettings {
  readonly defaultPageSize: number;
  readonly maxPageSize: number;
  readonly maxListLength: number;
  readonly maxFilterDepth: number;
  /** The conditions in one filter. A list of values is one. */
  readonly maxFilterConditions: number;
  /** The most periods that `fill` may add to one series. */
  readonly maxFillPeriods: number;
  /** The most rows that it may make in all of a query's series together. */
  readonly maxFillRows: number;
  readonly timeZone: string;
  readonly weekStart: Weekday;
}

export const DEFAULT_QUERY_SETTINGS: QuerySettings = {
  defaultPageSize: 100,
  maxPageSize: 10_000,
  maxListLength: 50_000,
  maxFilterDepth: 32,
  maxFilterConditions: 5000,
  maxFillPeriods: 1_000_000,
  maxFillRows: 5_000_000,
  timeZone: "UTC",
  weekStart: "MONDAY",
};

/** What a question is resolved under. */
export interface Context {
  readonly model: Model;
  readonly settings: QuerySettings;
  readonly caller: Omit<Caller, "claims">;
  readonly inputs: RequestInputs;
  readonly calendar: Calendar;
  /** Inside a policy, which may use members that are closed to the caller, or a relation's scope, which was checked as a whole. */
  readonly trusted: boolean;
  /** While building a rollup, which holds every row. */
  readonly unrestricted?: boolean;
  /** Inside any filter that the model wrote, which may use hidden fields. */
  readonly authored?: boolean;
  /** Collects, for each filter object that depends on the clock or the zone, one that does not. */
  readonly pins?: Map<object, object>;
}

export function mayUse(caller: Caller, { roles }: Pick<Described, "roles">): boolean {
  return roles === undefined || roles.some((role) => caller.roles?.includes(role));
}

export function mayRead(caller: Caller, expression: Expression): boolean {
  return membersBehind(expression).every((member) => mayUse(caller, member));
}

/** `name` is what the caller asked for: the members behind it stay unnamed. */
export function demand(context: Context, name: string, allowed: boolean): void {
  if (allowed || context.trusted) return;
  throw new CuboidError("FORBIDDEN", `Your roles do not allow ${name}. Leave it out, or ask for a role that does.`);
}
