import type { Column, SQL } from "drizzle-orm";
import type { Duration, OrderBy, Where } from "../types.ts";
import type { Description } from "./described.ts";

/** Drizzle columns, or their keys. */
export type ColumnList = string | Column | readonly (string | Column)[];

export interface ScopeOptions extends Description {
  /** Only these related rows. */
  readonly where?: Where | SQL;
  /** The default order of a to-many relation; a to-one relation takes the first row under it. */
  readonly orderBy?: readonly OrderBy[];
}

export interface RelationOptions extends ScopeOptions {
  /** The columns that hold the reference. Needed only when no foreign key, or more than one, links the two. */
  readonly by?: ColumnList;
  /** The columns that `by` refers to, when they are not the key. */
  readonly references?: ColumnList;
}

export interface AsOfOptions extends Omit<ScopeOptions, "orderBy"> {
  /** The values that the two rows share, such as "currency" or "invoice.currency". With `[]`, time alone decides. */
  readonly by: string | readonly string[];
  /** The target's columns that `by` refers to, when their keys differ. */
  readonly references?: ColumnList;
  /** The time of this row, such as "soldAt" or "invoice.issuedAt". */
  readonly at: string;
  /** The target's column with the time from which it holds. */
  readonly from: string | Column;
  /** The target's column with the first time at which the row does not hold. */
  readonly until?: string | Column;
  /** The target's column with the last time at which the row holds, in place of `until`. */
  readonly through?: string | Column;
  /** For how long a row holds at most. */
  readonly within?: Duration;
  /** The zone whose days count, where `from` is a date and `at` has a zone: UTC unless stated. */
  readonly zone?: string;
  /** Keeps `check` from reporting the times between one row's end and the next one's start. */
  readonly allowsGaps?: boolean;
}

export interface AsOfDeclaration<Target extends string = string> {
  readonly relationKind: "asOf";
  readonly target: Target;
  readonly options: AsOfOptions;
}

export interface RelationDeclaration<Target extends string = string, Many extends boolean = boolean> {
  readonly relationKind: "belongsTo" | "has" | "sql";
  readonly target: Target;
  readonly many: Many;
  readonly options: RelationOptions;
  readonly pairs?: (...keys: SQL[]) => SQL;
}

export interface ThroughDeclaration<Steps extends readonly string[] = readonly string[]> {
  readonly relationKind: "through";
  readonly steps: Steps;
  readonly options: ScopeOptions;
}

export interface PolymorphicOptions<Target extends string> extends Description {
  /** The column that says which entity is meant. */
  readonly type: string | Column;
  readonly by: ColumnList;
  /** Each value of `type`, and the entity that it means. */
  readonly targets: Readonly<Record<string, Target>>;
}

export interface PolymorphicDeclaration<Target extends string = string> {
  readonly relationKind: "polymorphic";
  readonly options: PolymorphicOptions<Target>;
}

export type AnyRelation<Target extends string = string> =
  RelationDeclaration<Target> | AsOfDeclaration<Target> | ThroughDeclaration | PolymorphicDeclaration<Target>;

/**
 * The row that this one refers to.
 *
 * @example
 * invoice: { customer: belongsTo("customer") }
 */
export function belongsTo<const Target extends string>(
  target: Target,
  options: RelationOptions = {},
): RelationDeclaration<Target, false> {
  return { relationKind: "belongsTo", target, many: false, options };
}

/**
 * One row that refers to this one: the first under `orderBy`, if there are several.
 *
 * @example
 * latestInvoice: hasOne("invoice", { orderBy: [{ field: "invoiceDate", direction: "DESC" }] })
 */
export function hasOne<const Target extends string>(
  target: Target,
  options: RelationOptions = {},
): RelationDeclaration<Target, false> {
  return { relationKind: "has", target, many: false, options };
}

/**
 * The rows that refer to this one.
 *
 * @example
 * customer: { invoices: hasMany("invoice") }
 */
export function hasMany<const Target extends string>(
  target: Target,
  options: RelationOptions = {},
): RelationDeclaration<Target, true> {
  return { relationKind: "has", target, many: true, options };
}

/**
 * The row that holds at this row's time: the latest that began at or before it, unless that has ended.
 *
 * @example
 * sale: { rate: asOf("rate", { by: "currency", at: "soldAt", from: "validFrom" }) }
 */
export function asOf<const Target extends string>(target: Target, options: AsOfOptions): AsOfDeclaration<Target> {
  return { relationKind: "asOf", target, options };
}

/**
 * A chain of other relations; a many-to-many is two.
 *
 * @example
 * playlists: through(["placements", "playlist"])
 */
export function through<const Steps extends readonly string[]>(
  steps: Steps,
  options: ScopeOptions = {},
): ThroughDeclaration<Steps> {
  return { relationKind: "through", steps, options };
}

/**
 * A reference to one of several entities, chosen by a type column.
 *
 * @example
 * subject: polymorphic({ type: "subjectType", by: "subjectId", targets: { page: "page", product: "product" } })
 */
export function polymorphic<const Target extends string>(
  options: PolymorphicOptions<Target>,
): PolymorphicDeclaration<Target> {
  return { relationKind: "polymorphic", options };
}

/**
 * Related rows chosen by your own SQL. It receives an array of keys for each key column, and selects
 * pairs: this entity's key, then the target's.
 *
 * @example
 * sqlMany("track", (ids) => sql`select track_id, other_id from bought_together where track_id = any(${ids})`)
 */
export function sqlMany<const Target extends string>(
  target: Target,
  pairs: (...keys: SQL[]) => SQL,
  options: ScopeOptions = {},
): RelationDeclaration<Target, true> {
  return { relationKind: "sql", target, many: true, options, pairs };
}

/**
 * As `sqlMany`, for one row: the one with the lowest key, if the SQL gives several.
 *
 * @example
 * anyTag: sqlOne("tag", (ids) => sql`select account_id, tag_id from tagging where account_id = any(${ids})`)
 */
export function sqlOne<const Target extends string>(
  target: Target,
  pairs: (...keys: SQL[]) => SQL,
  options: Omit<ScopeOptions, "orderBy"> = {},
): RelationDeclaration<Target, false> {
  return { relationKind: "sql", target, many: false, options, pairs };
}
