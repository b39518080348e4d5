import { declaring, ModelError } from "../../common/errors.ts";
import { checkName, FILTER_KEYWORDS, Names } from "../../common/names.ts";
import type { PartSuffix, PeriodSuffix } from "../../common/periods.ts";
import { attributesOf } from "../build/build-dimension.ts";
import { buildMembers } from "../build/build-members.ts";
import { buildRollup, type RollupDeclaration } from "../build/build-rollup.ts";
import type { Attribute, CachePolicy, Cube, Dimension, FactCube, Rollup } from "../types.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import type { DimensionInput, ShapeOfDimension } from "./dimension.ts";
import type { MetricDeclaration, MetricKind } from "./metric.ts";
import { type EntityPath, isEntityPath, placeOf } from "./path.ts";
import { buildSegment, type SegmentInput } from "./segment.ts";
import {
  checkOptions,
  checkValue,
  FLAG,
  FUNCTION,
  MEMBERS,
  NUMBER,
  nested,
  OWN_SQL,
  required,
  type Validator,
  type Validators,
} from "./validators.ts";

/** The names of the built-in fields of a cube's rows and filters, which no member may take. */
export const CUBE_KEYWORDS: readonly string[] = [
  ...FILTER_KEYWORDS,
  ...["segment", "rollUp", "share", "prior", "trailing", "cumulative", "breakdown", "records", "coordinates"],
];

/** A cube's declarations as types, from which the client checks a query's names and infers its result. */
export interface CubeShape<
  Name = string,
  Dimensions = unknown,
  Metrics = unknown,
  Segments = unknown,
  Facts = unknown,
> {
  readonly name: Name;
  readonly dimensions: Dimensions;
  readonly metrics: Metrics;
  readonly segments: Segments;
  /** The path of the entity whose records are the facts. */
  readonly facts: Facts;
}

/** A cube with its `CubeShape`, as `cube()` and `virtualCube()` return it. `shape` exists only at compile time. */
export type Shaped<C extends Cube, Shape> = C & { readonly shape?: Shape };

export type MetricsUsing<Metrics, Others = never> = {
  readonly [Name in keyof Metrics]: MetricDeclaration<MetricKind, (keyof Metrics | Others) & string>;
};

export interface CubeDefinition<Dimensions, Metrics, Segments> extends Description {
  readonly dimensions?: Dimensions;
  readonly metrics: Metrics;
  readonly segments?: Segments;
  /** Smaller tables that answer some queries in place of the facts. */
  readonly rollups?: Readonly<Record<string, RollupDeclaration<NoInfer<keyof Metrics & string>>>>;
  /** Keeps answers in memory. */
  readonly cache?: CachePolicy;
  /** Keeps the GraphQL schema small: it can be grouped, filtered, sorted and paged there, and nothing more. */
  readonly basic?: boolean;
}

const CACHE_OPTIONS: Validators<CachePolicy> = {
  seconds: required(NUMBER),
  freshness: OWN_SQL,
  freshnessSeconds: NUMBER,
};
export const CACHE: Validator = nested(CACHE_OPTIONS, "an object such as { seconds: 60 }");

const CUBE_OPTIONS: Validators<CubeDefinition<unknown, unknown, unknown>> = {
  ...DESCRIPTION_OPTIONS,
  dimensions: MEMBERS,
  metrics: MEMBERS,
  segments: MEMBERS,
  rollups: MEMBERS,
  cache: CACHE,
  basic: FLAG,
};

export function attributesByName(dimensions: ReadonlyMap<string, Dimension>): Map<string, Attribute> {
  return new Map([...dimensions.values()].flatMap(attributesOf).map((attribute) => [attribute.name, attribute]));
}

export function checkCube(cube: Cube): void {
  checkName(cube.name);
  if (cube.metrics.size === 0) throw new ModelError("It has no metrics. Add one, such as count().");
  if (cube.cache && !(cube.cache.seconds >= 0 && cube.cache.seconds < 2e6))
    throw new ModelError("cache.seconds must be a number from 0 to 2,000,000.");
  const names = new Names(CUBE_KEYWORDS);
  for (const dimension of cube.dimensions.values()) {
    for (const { name } of attributesOf(dimension)) names.claim(name, `the dimension ${dimension.name}`);
    const missing = dimension.hierarchy?.levels.find((level) => !cube.dimensions.get(level)?.hierarchy);
    if (missing)
      throw new ModelError(`The hierarchy of ${dimension.name} has lost its level ${missing}. Spread it whole.`);
  }
  for (const name of cube.metrics.keys()) names.claim(name, `the metric ${name}`);
  for (const name of cube.segments.keys()) checkName(name);
}

function buildEach<Input, Built>(
  kind: string,
  inputs: Readonly<Record<string, Input>> | undefined,
  build: (name: string, input: Input) => Built,
): Map<string, Built> {
  return new Map(
    Object.entries(inputs ?? {}).map(([name, input]) => [name, declaring(`${kind} ${name}`, () => build(name, input))]),
  );
}

/**
 * Declares a cube with one fact per record of an entity.
 *
 * @example
 * const sales = cube("sales", music.invoiceLine, (line) => ({
 *   dimensions: { genre: line.track.genre.name, invoiceDate: line.invoice.invoiceDate },
 *   metrics: { units: sum(line.quantity) },
 * }));
 */
export function cube<
  const Name extends string,
  Facts extends EntityPath,
  Metrics extends MetricsUsing<Metrics>,
  Dimensions extends Record<string, DimensionInput> = Record<never, never>,
  Segments extends Record<string, SegmentInput> = Record<never, never>,
>(
  name: Name,
  facts: Facts,
  define: (fact: Facts) => CubeDefinition<Dimensions, Metrics, Segments>,
): Shaped<FactCube, CubeShape<Name, Dimensions, Metrics, Segments, Facts>> {
  return declaring(`Cube ${name}`, () => {
    if (!isEntityPath(facts) || placeOf(facts).route.length > 0) {
      throw new ModelError("Its facts must be an entity from entities(), not a table or a longer path.");
    }
    const root = placeOf(facts).entity;
    checkValue("The third argument of cube()", define, FUNCTION);
    const definition = define(facts);
    checkOptions(definition, CUBE_OPTIONS);
    const { dimensions, metrics } = buildMembers(name, root, definition, () => built);
    const members = { attributes: attributesByName(dimensions), metrics };
    const rollups = buildEach<RollupDeclaration, Rollup>("rollup", definition.rollups, (key, rollup) =>
      buildRollup(members, key, rollup),
    );
    const built: FactCube = {
      ...described(name, definition),
      ...members,
      kind: "facts",
      entity: root,
      dimensions,
      segments: buildEach("segment", definition.segments, buildSegment),
      rollups: [...rollups.values()],
      cache: definition.cache,
      isBasic: definition.basic,
    };
    checkCube(built);
    return built;
  });
}

// The names that a cube's declarations offer, at compile time.

export type Shapes<C extends CubeShape> = {
  [D in keyof C["dimensions"] & string]: ShapeOfDimension<C["dimensions"][D]>;
};

export type TimeName<C extends CubeShape> = {
  [D in keyof Shapes<C>]: Shapes<C>[D] extends { kind: "date" | "timestamp" | "timestamptz" } ? D : never;
}[keyof Shapes<C>];

type FiscalName<C extends CubeShape> = {
  [D in keyof Shapes<C>]: Shapes<C>[D] extends { fiscal: true } ? D : never;
}[keyof Shapes<C>];
/** The names that one of `time()`'s options adds. */
export type AddedName<C extends CubeShape, Option extends "parts" | "seconds" | "calendar"> = {
  [D in keyof Shapes<C> & string]: Shapes<C>[D] extends Record<Option, infer Suffix extends string>
    ? `${D}${Suffix}`
    : never;
}[keyof Shapes<C> & string];
export type PartName<C extends CubeShape> = `${TimeName<C>}${PartSuffix}` | AddedName<C, "parts">;
type PeriodName<C extends CubeShape> =
  | AddedName<C, "seconds">
  | AddedName<C, "calendar">
  | `${TimeName<C>}${Exclude<PeriodSuffix, `Fiscal${string}`>}`
  | `${FiscalName<C>}${Extract<PeriodSuffix, `Fiscal${string}`>}`;

export type DimensionName<C extends CubeShape> = Exclude<keyof Shapes<C>, TimeName<C>> | PeriodName<C> | PartName<C>;
export type MetricName<C extends CubeShape> = keyof C["metrics"] & string;
