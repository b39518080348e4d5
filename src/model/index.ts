// What a model file imports.
export {
  anyValue,
  approxCountDistinct,
  avg,
  count,
  countDistinct,
  first,
  last,
  max,
  median,
  min,
  percentile,
  semiAdditive,
  sqlAggregate,
  stddev,
  sum,
} from "./aggregates.ts";
export { cohort } from "./cohort.ts";
export { type CubeShape, cube, type Shaped } from "./cube.ts";
export { bands, type DimensionDeclaration, dimension, hierarchy, jsonPath, time } from "./dimension.ts";
export { type Entities, entities } from "./entities.ts";
export { visible } from "./entity-details.ts";
export { CuboidError, type ErrorCode, ModelError } from "./errors.ts";
export { computedField, type FieldDeclaration, field } from "./field.ts";
export { add, computed, divide, formula, multiply, subtract, withArguments } from "./formulas.ts";
export { funnel } from "./funnel.ts";
export type { MetricDeclaration } from "./metric.ts";
export { type ModelShape, model } from "./model.ts";
export { cumulative, filtered, growth, located, prior, rollUp, share, trailing } from "./moves.ts";
export type { EntityPath, FieldPath } from "./path.ts";
export type { Path } from "./path-types.ts";
export { belongsTo, hasMany, hasOne, polymorphic, sqlMany, sqlOne, through } from "./relation.ts";
export { type SegmentDeclaration, segment } from "./segment.ts";
export { except, intersect, sqlSource, union, unionAll } from "./source.ts";
export type { Caller, Json, Model, PolicyCaller, Where } from "./types.ts";
export { virtualCube } from "./virtual-cube.ts";
