// From the model's declarations to what a query may name, and what it returns.

import type { FIELD_COMPARISONS } from "../common/names.ts";
import type { TimeUnit } from "../common/periods.ts";
import type { Page } from "../load/page.ts";
import type { AddedName, CubeShape, DimensionName, MetricName, PartName, Shapes } from "../model/declare/cube.ts";
import type { MetricValue } from "../model/declare/metric.ts";
import type { ArgumentsOf } from "../model/declare/parameters.ts";
import type { FieldsOf, RelationsOf } from "../model/declare/path-types.ts";
import type { SegmentDeclaration } from "../model/declare/segment.ts";
import type { Direction, Json, OrderBy } from "../model/types.ts";
import type { Kind } from "../model/value-type.ts";
import type { OperandForm, OperandFormOf, OperatorOn } from "../query/filter/operators.ts";
import type { PageArguments } from "../query/types.ts";

export type { DimensionName, MetricName, Shapes };

type Operand<K, Value> = K extends "decimal" | "bigint" | "safeInt"
  ? string | number
  : K extends "json" | "range" | "other" | "array"
    ? Json
    : NonNullable<Value>;

/** What each form of operand is in TypeScript, for a value of type T. */
interface OperandTypes<T> extends Record<OperandForm, unknown> {
  value: T;
  flag: boolean;
  list: readonly (T | null)[];
  bounds: readonly [T, T];
  element: T;
  text: T;
  texts: T;
  unit: TimeUnit;
  lastPeriods: { count: number; unit: TimeUnit };
  path: T;
}

/** A custom column's real type is only known at run time, so it takes any operator. */
export type Filter<K, Value> = {
  readonly [Name in OperatorOn<K extends "other" ? Kind : Extract<K, Kind>>]?: OperandTypes<
    Operand<K, Value>
  >[OperandFormOf<Name>];
};

export type Logical<T> = T & {
  readonly and?: readonly Logical<T>[];
  readonly or?: readonly Logical<T>[];
  readonly not?: Logical<T>;
};

type FilterOfShape<S> = S extends { kind: infer K; value: infer Value }
  ? Filter<K, Value>
  : S extends { graph: infer G; entity: infer N }
    ? EntityWhere<G, N>
    : never;

export type EntityWhere<G, N> = Logical<
  { readonly [F in keyof FieldsOf<G, N>]?: FilterOfShape<FieldsOf<G, N>[F]> & FieldComparisons<G, N> } & {
    readonly [R in keyof RelationsOf<G, N>]?: RelationsOf<G, N>[R] extends { target: infer T; many: infer Many }
      ? Many extends true
        ? { readonly [Q in "some" | "every" | "none"]?: EntityWhere<G, T> }
        : EntityWhere<G, T>
      : RelationsOf<G, N>[R] extends { variants: infer T extends string }
        ? { readonly [V in T]?: EntityWhere<G, V> }
        : never;
  }
>;

/** A field, or one such as `album.artist.name` that to-one relations lead to. Past two steps, any text is taken. */
export type SortField<G, N, Steps extends readonly unknown[] = []> = Steps["length"] extends 3
  ? string
  :
      | (keyof FieldsOf<G, N> & string)
      | {
          [R in keyof RelationsOf<G, N> & string]: RelationsOf<G, N>[R] extends { target: infer T; many: false }
            ? `${R}.${SortField<G, T, [...Steps, R]>}`
            : never;
        }[keyof RelationsOf<G, N> & string];

type FieldComparisons<G, N> = { readonly [Operator in keyof typeof FIELD_COMPARISONS]?: SortField<G, N> };

export type ListOptions<G, N> = PageArguments & {
  readonly select: Selection<G, N>;
  readonly where?: EntityWhere<G, N>;
  readonly orderBy?: readonly (OrderBy & { readonly field: SortField<G, N> })[];
  readonly totalCount?: boolean;
};

/** `true` for a field, a selection for a to-one relation, and `{ select, … }` for a to-many one. */
export type Selection<G, N> = { readonly [F in keyof FieldsOf<G, N>]?: true } & {
  readonly [R in keyof RelationsOf<G, N>]?: RelationsOf<G, N>[R] extends { target: infer T; many: infer Many }
    ? Many extends true
      ? ListOptions<G, T>
      : Selection<G, T>
    : RelationsOf<G, N>[R] extends { variants: infer T extends string }
      ? { readonly [V in T]?: Selection<G, V> }
      : never;
};

/** Makes a key that `Allowed` lacks a compile error, at any depth. */
export type Exactly<S, Allowed> = S extends true | readonly unknown[] | string | number | boolean
  ? S
  : {
      [K in keyof S]: K extends keyof Allowed
        ? K extends "where"
          ? S[K]
          : Exactly<S[K], NonNullable<Allowed[K]>>
        : never;
    };

export type PageOf<T> = Omit<Page, "nodes"> & { readonly nodes: readonly T[] };

export type RecordOf<G, N, S> = {
  -readonly [K in keyof S]: K extends keyof FieldsOf<G, N>
    ? FieldsOf<G, N>[K] extends { value: infer Value }
      ? Value
      : never
    : K extends keyof RelationsOf<G, N>
      ? RelationsOf<G, N>[K] extends { target: infer T; many: infer Many }
        ? Many extends true
          ? PageOf<RecordOf<G, T, S[K] extends { select: infer Inner } ? Inner : never>>
          : RecordOf<G, T, S[K]> | null
        : { [V in keyof S[K]]: { entity: V; record: RecordOf<G, V, S[K][V]> } }[keyof S[K]] | null
      : never;
};

/** An entity dimension gives its key, unless its record is asked for. */
export type DimensionValue<C extends CubeShape, D> = D extends keyof Shapes<C>
  ? Shapes<C>[D] extends { value: infer Value }
    ? Value
    : Json
  : D extends PartName<C>
    ? number | null
    : string | null;

export type ValueOfMetric<C extends CubeShape, M> = MetricValue<C["metrics"], M>;

type SegmentArguments<S> =
  S extends SegmentDeclaration<infer Declarations>
    ? Declarations extends undefined
      ? boolean
      : ArgumentsOf<Declarations>
    : boolean;

export type CubeWhere<C extends CubeShape> = Logical<
  { readonly [D in keyof Shapes<C>]?: FilterOfShape<Shapes<C>[D]> } & {
    readonly [P in PartName<C>]?: Filter<"integer", number>;
  } & {
    readonly [P in AddedName<C, "calendar">]?: Filter<"date", string>;
  } & {
    readonly segment?: { readonly [S in keyof C["segments"]]?: SegmentArguments<C["segments"][S]> };
  } & {
    readonly [K in Exclude<"countedBy", keyof Shapes<C>>]?: { readonly metric: MetricName<C>; readonly args?: object };
  }
>;

export type CubeHaving<C extends CubeShape> = Logical<
  {
    readonly [M in MetricName<C>]?: Filter<"decimal", string> & { readonly args?: object };
  } & {
    readonly [K in Exclude<"rank", MetricName<C>>]?: Filter<"integer", number> & {
      readonly by: MetricName<C>;
      readonly args?: object;
      readonly over?: readonly DimensionName<C>[];
      readonly direction?: Direction;
    };
  } & {
    readonly [K in Exclude<"filtered", MetricName<C>>]?: {
      readonly where: CubeWhere<C>;
      readonly having: CubeHaving<C>;
    };
  }
>;
