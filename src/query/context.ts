import type { Calendar, Weekday } from "../common/calendar.ts";
import { CuboidError } from "../common/errors.ts";
import type { RewriteSettings } from "../common/rewrites.ts";
import { membersBehind } from "../model/members-behind.ts";
import type { Caller, Described, Expression, Model } from "../model/types.ts";
import type { RequestInputs } from "./request-inputs.ts";

export interface QuerySettings extends RewriteSettings {
  /** The rows in a page when the query gives neither `first` nor `last`. */
  readonly defaultPageSize: number;
  /** The most rows that `first` or `last` may ask for. */
  readonly maxPageSize: number;
  /** The most values in one list of a query, such as that of `in`. */
  readonly maxListLength: number;
  /** How deeply a filter may nest. */
  readonly maxFilterDepth: number;
  /** The most conditions in one filter. A list of values counts as one. */
  readonly maxFilterConditions: number;
  /** The most periods that `fill` may add to one series. */
  readonly maxFillPeriods: number;
  /** The most rows that `fill` may make in all of a query's series together. */
  readonly maxFillRows: number;
  /** The IANA zone in which periods and time filters are read, unless a query names another. */
  readonly timeZone: string;
  /** The day on which weeks start, unless a query names another. */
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

/** Everything that resolving a query needs besides the query. */
export interface Context {
  readonly model: Model;
  readonly settings: QuerySettings;
  readonly caller: Omit<Caller, "claims">;
  readonly inputs: RequestInputs;
  readonly calendar: Calendar;
  /** Skips the checks of roles: inside a policy, or inside a relation's scope, which was checked as a whole. */
  readonly trusted: boolean;
  /** Skips row policies, while building a rollup, which holds every row. */
  readonly unrestricted?: boolean;
  /** Allows hidden fields, inside any filter that the model wrote. */
  readonly authored?: boolean;
  /**
   * Collects a fixed form of each filter that depends on the clock or the zone, such as `last`, for coordinates to
   * repeat.
   */
  readonly pins?: Map<object, object>;
}

export function mayUse(caller: Caller, { roles }: Pick<Described, "roles">): boolean {
  return roles === undefined || roles.some((role) => caller.roles?.includes(role));
}

export function mayRead(caller: Caller, expression: Expression): boolean {
  return membersBehind(expression).every((member) => mayUse(caller, member));
}

/** Throws unless allowed. The error names only what the caller asked for, and never the closed members behind it. */
export function requireAccess(context: Context, name: string, allowed: boolean): void {
  if (allowed || context.trusted) return;
  throw new CuboidError("FORBIDDEN", `Your roles do not allow ${name}. Leave it out, or ask for a role that does.`);
}
