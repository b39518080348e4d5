// The compile-time half of paths: from Drizzle's tables and the declared relations to what a path offers.

import type { Column, Many, Relation, Relations, SQL, Table, View } from "drizzle-orm";
import type { ColumnsOf, DeclaredSource } from "../drizzle/source.ts";
import type { Json } from "../types.ts";
import type { Kind } from "../value-type.ts";
import type { EntityPath, FieldPath } from "./path.ts";
import type { AsOfDeclaration, PolymorphicDeclaration, RelationDeclaration, ThroughDeclaration } from "./relation.ts";

export interface FieldShape<K extends Kind = Kind, Value = unknown> {
  readonly kind: K;
  /** As a result holds it. */
  readonly value: Value;
}

/** How results hold each kind. Exact numbers and times are strings. */
export type ValueOf<K extends Kind> = K extends "integer" | "safeInt" | "float"
  ? number
  : K extends "boolean"
    ? boolean
    : K extends "json" | "hstore" | "range" | "array" | "other"
      ? Json
      : string;

interface ColumnKinds {
  PgInteger: "integer";
  PgSmallInt: "integer";
  PgSerial: "integer";
  PgSmallSerial: "integer";
  PgBigInt53: "bigint";
  PgBigInt64: "bigint";
  PgBigSerial53: "bigint";
  PgBigSerial64: "bigint";
  PgNumeric: "decimal";
  PgNumericNumber: "decimal";
  PgNumericBigInt: "decimal";
  PgReal: "float";
  PgDoublePrecision: "float";
  PgBoolean: "boolean";
  PgDate: "date";
  PgDateString: "date";
  PgTimestamp: "timestamp";
  PgTimestampString: "timestamp";
  PgInterval: "interval";
  PgJson: "json";
  PgJsonb: "json";
  PgArray: "array";
  PgInet: "inet";
  PgCidr: "inet";
  PgCustomColumn: "other";
}

type KindOfColumn<C extends Column> = C["_"]["columnType"] extends keyof ColumnKinds
  ? ColumnKinds[C["_"]["columnType"]]
  : "text";

type ColumnShape<C> = C extends Column
  ? FieldShape<KindOfColumn<C>, ValueOf<KindOfColumn<C>> | (C["_"]["notNull"] extends true ? never : null)>
  : FieldShape<"text", string | null>;

export type EntityName<Tables> = {
  [N in keyof Tables]: Tables[N] extends Table | View | DeclaredSource ? N : never;
}[keyof Tables] &
  string;

type EntityOnTable<Tables, TableName> = {
  [N in keyof Tables]: Tables[N] extends Table ? (Tables[N]["_"]["name"] extends TableName ? N : never) : never;
}[keyof Tables];

/** What Drizzle's own `relations()` declare for one entity. */
type DrizzleRelations<Tables, N extends keyof Tables> = {
  [K in keyof Tables]: Tables[K] extends Relations<infer TableName, infer Config>
    ? N extends EntityOnTable<Tables, TableName>
      ? Config
      : never
    : never;
}[keyof Tables];

type OrNothing<T> = [T] extends [never] ? Record<never, never> : T;

type Declared<Tables, Rels, N> = OrNothing<N extends keyof Rels ? Rels[N] : never> &
  OrNothing<N extends keyof Tables ? DrizzleRelations<Tables, N> : never>;

type Follow<Tables, Rels, N, Steps, IsMany> = Steps extends readonly [infer Step, ...infer Rest]
  ? Step extends keyof Declared<Tables, Rels, N>
    ? RelationShape<Tables, Rels, N, Declared<Tables, Rels, N>[Step]> extends { target: infer T; many: infer M }
      ? Follow<Tables, Rels, T, Rest, M extends true ? true : IsMany>
      : never
    : never
  : { target: N; many: IsMany };

type RelationShape<Tables, Rels, N, R> =
  R extends RelationDeclaration<infer Target, infer IsMany>
    ? { target: Target; many: IsMany }
    : R extends AsOfDeclaration<infer Target>
      ? { target: Target; many: false }
      : R extends ThroughDeclaration<infer Steps>
        ? Follow<Tables, Rels, N, Steps, false>
        : R extends PolymorphicDeclaration<infer Target>
          ? { variants: Target }
          : R extends Relation<infer TableName>
            ? { target: EntityOnTable<Tables, TableName>; many: R extends Many<string> ? true : false }
            : never;

/** Every entity's fields and relations, by name. */
export type Graph<Tables, Rels> = {
  [N in EntityName<Tables>]: {
    fields: { [C in keyof ColumnsOf<Tables[N]>]: ColumnShape<ColumnsOf<Tables[N]>[C]> };
    relations: { [R in keyof Declared<Tables, Rels, N>]: RelationShape<Tables, Rels, N, Declared<Tables, Rels, N>[R]> };
  };
};

type ComputedShapes<Details> = Details extends (path: never) => { fields: infer Fields }
  ? { [F in keyof Fields]: Fields[F] extends { shape?: infer Shape } ? NonNullable<Shape> : never }
  : unknown;

/** The graph, with the computed fields that `details` add. */
export type DetailedGraph<G, Details> = {
  [N in keyof G]: G[N] & { fields: N extends keyof Details ? ComputedShapes<Details[N]> : unknown };
};

export type FieldsOf<G, N> = N extends keyof G ? (G[N] extends { fields: infer Fields } ? Fields : never) : never;
export type RelationsOf<G, N> = N extends keyof G ? (G[N] extends { relations: infer R } ? R : never) : never;

/** An entity as reached from another: its fields and relations are properties. */
export type Path<G, N> = EntityPath<G, N> & {
  readonly [F in keyof FieldsOf<G, N>]: FieldsOf<G, N>[F] extends FieldShape<infer K, infer Value>
    ? FieldPath<K, Value>
    : never;
} & {
  readonly [R in keyof RelationsOf<G, N>]: RelationsOf<G, N>[R] extends { target: infer Target }
    ? Path<G, Target>
    : RelationsOf<G, N>[R] extends { variants: infer Targets extends string }
      ? { readonly [Target in Targets]: Path<G, Target> }
      : never;
};

/** A value of a row: a path to a field, a column of the row's own table, or SQL over those. */
export type Input<K extends Kind = Kind> = FieldPath<K> | Column | SQL;

/** The kind of an input, where `Fallback` stands for SQL, whose type has to be declared. */
export type KindOf<I, Fallback extends Kind> =
  I extends FieldPath<infer K> ? K : I extends Column ? KindOfColumn<I> : Fallback;
