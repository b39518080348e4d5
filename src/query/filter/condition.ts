// A filter once it is resolved against the model. Cubes, records, scopes and policies all end up as one.

import type { SQL } from "drizzle-orm";
import type { Calendar } from "../../common/calendar.ts";
import { badInput, ModelError } from "../../common/errors.ts";
import { querySignature } from "../../common/json.ts";
import { ALWAYS, allOf, anyOf, atom, holds, isAlways, type Logic, negated, rewritten } from "../../common/logic.ts";
import type { TimePart, TimeUnit } from "../../common/periods.ts";
import { renderedTemplate } from "../../model/drizzle/sql-text.ts";
import { routesOf, seenFrom, sqlExpression } from "../../model/expression.ts";
import { isToMany, sharedPrefix, throughLastMany } from "../../model/route.ts";
import type { Entity, Expression, FactCube, Funnel, Route, Where } from "../../model/types.ts";
import { typeNamed, type ValueType } from "../../model/value-type.ts";
import type { Context } from "../context.ts";
import { listInput, objectInput } from "../input.ts";
import type { Predicate } from "./predicate.ts";

/** An expression, or one grain of it under a calendar. */
export interface Value {
  readonly expression: Expression;
  readonly unit?: TimeUnit;
  readonly part?: TimePart;
  readonly calendar?: Calendar;
  /** Set where the expression holds the keys of hours, as a rollup's column does, and not moments. */
  readonly holdsHours?: boolean;
}

/** The type of a value that a filter tests, which may be a part but is never a period. */
export function typeOfValue({ expression, part }: Value): ValueType {
  return part ? typeNamed("integer") : expression.type;
}

/** A filter as it was written, and what it resolved to. */
export interface SourceFilter {
  readonly condition: Condition;
  /** Undefined where a caller could not pass it, as when it tests a hidden field. */
  where(): Where | undefined;
}

/** Where an atom came from. None of this changes which facts pass, so signatures leave it out. */
interface AtomMetadata {
  /** The ids of the moves through time that were made after this test was added, and so may change it. */
  readonly laterMoves?: readonly symbol[];
  /** The filters that the test is a part of, outermost first, so that coordinates can repeat them. */
  readonly writtenAs?: readonly SourceFilter[];
  /** The test is in a breakdown, and on a dimension that its parent row groups by. */
  readonly isBelowParent?: boolean;
  /** The test changes no answer, and only keeps the scan from reading facts that no row needs. */
  readonly isScanLimit?: boolean;
  /** The test is on a time dimension itself, and not on a part of one or a field of an entity. */
  readonly isTime?: boolean;
  /** The zone in which the test's bounds were read. */
  readonly filterZone?: string;
}

const METADATA_KEYS: readonly string[] = [
  "laterMoves",
  "writtenAs",
  "isBelowParent",
  "isScanLimit",
  "isTime",
  "filterZone",
] satisfies (keyof AtomMetadata)[];

export type Atom = AtomMetadata & {
  /** The cube dimension that it filters, so that a move to another cell can replace it. */
  readonly dimension?: string;
} & (
    | { readonly kind: "test"; readonly value: Value; readonly predicate: Predicate }
    | { readonly kind: "sql"; readonly expression: Expression }
    /** `where` starts at the end of `route`. With `orNone`, having no related row passes too. */
    | {
        readonly kind: "some";
        readonly route: Route;
        readonly where: Condition;
        readonly orNone: boolean;
        /** Set for a to-many dimension or the model's SQL, which share their related row, and not for an explicit `some`. */
        readonly sharesRow?: boolean;
        /** Tests the related row that the fact is joined to, in place of looking for one. */
        readonly isJoined?: boolean;
      }
    | { readonly kind: "funnel"; readonly funnel: Funnel; readonly steps: readonly Condition[] }
    /** In a virtual cube: a dimension or segment that this cube of facts lacks. */
    | { readonly kind: "missing"; readonly name: string }
  );

export type Condition = Logic<Atom>;

/** A filter is resolved once for each cube of facts, since a virtual cube has several. */
export type FiltersByCube = ReadonlyMap<FactCube, Condition>;

export function tested(value: Value, predicate: Predicate): Condition {
  return isAlways(predicate) ? ALWAYS : atom({ kind: "test", value, predicate });
}

export function tagged(
  condition: Condition,
  tag: Pick<Atom, "dimension" | "isScanLimit" | "isTime" | "filterZone">,
): Condition {
  return rewritten(condition, (value) => atom({ ...value, ...tag }));
}

export function writtenAs(condition: Condition, where: SourceFilter["where"]): Condition {
  const written = { condition, where };
  return rewritten(condition, (value) => atom({ ...value, writtenAs: [written, ...(value.writtenAs ?? [])] }));
}

/** True when the condition passes where every value is NULL, as on the row that stands for "no related row". */
export function holdsOnNulls(condition: Condition): boolean {
  return holds(condition, (value) => {
    if (value.kind === "some") return value.orNone;
    return value.kind === "test" && predicateHoldsOnNull(value.predicate);
  });
}

function predicateHoldsOnNull(predicate: Predicate): boolean {
  return holds(predicate, (test) =>
    test.test === "path" ? predicateHoldsOnNull(test.predicate) : test.test === "isNull",
  );
}

/** The to-many route that all of an expression lies behind; empty if there is none. */
export function fanOut(expressions: readonly Expression[]): Route {
  return throughLastMany(sharedPrefix(expressions.flatMap(routesOf)));
}

/** The model's own SQL as a filter. Behind a to-many relation it means "has some". */
export function sqlCondition(root: Entity, source: SQL): Condition {
  const written = sqlExpression(root, source, typeNamed("boolean"));
  // Named by its text, so that two metrics with equal SQL filters are known to read the same facts.
  const text = written.kind === "sql" && renderedTemplate(written.template, ({ id }) => `<${id}>`);
  const whole = text ? { ...written, id: querySignature([text.sql, text.params]) } : written;
  const route = fanOut([whole]);
  const expression = seenFrom(route, whole);
  if (routesOf(expression).some(isToMany)) {
    throw new ModelError(
      "Its SQL mixes values from behind a to-many relation with others. Write a filter for each side.",
    );
  }
  const where: Condition = atom({ kind: "sql", expression });
  return route.length === 0 ? where : atom({ kind: "some", route, where, orNone: false, sharesRow: true });
}

/** Resolves the `and`, `or` and `not` of any filter. `resolveKey` resolves every other key. */
export function resolveLogic<A>(
  context: Context,
  input: unknown,
  name: string,
  resolveKey: (key: string, value: unknown, parent: Where) => Logic<A>,
): Logic<A> {
  const filter = objectInput(input, name);
  const nested = (value: unknown, key: string): Logic<A> => resolveLogic(context, value, key, resolveKey);
  return allOf(
    Object.entries(filter).map(([key, value]) => {
      if (value === undefined) throw badInput(`${key} has no value. Give it one, or leave it out.`);
      if (key === "not") return negated(nested(value, key));
      if (key !== "and" && key !== "or") return resolveKey(key, value, filter);
      return (key === "and" ? allOf : anyOf)(listInput(context, value, key).map((item) => nested(item, key)));
    }),
  );
}

/** Text that is equal for equal resolved values. An object with an id is written as that id. */
export function signatureOf(value: unknown): string {
  return JSON.stringify(value, (key, item: unknown) => {
    if (typeof item === "bigint") return String(item);
    if (METADATA_KEYS.includes(key)) return undefined;
    return typeof item === "object" && item !== null && "id" in item ? item.id : item;
  });
}
