// What a model file imports.

export { CuboidError, type ErrorCode, ModelError } from "../common/errors.ts";
export { acrossGroups, rank } from "./declare/across-rows.ts";
export {
  anyValue,
  approxCountDistinct,
  avg,
  count,
  countDistinct,
  discretePercentile,
  first,
  last,
  max,
  median,
  min,
  percentile,
  sqlAggregate,
  stddev,
  sum,
} from "./declare/aggregates.ts";
export { calendar } from "./declare/calendar.ts";
export { cohort } from "./declare/cohort.ts";
export { type CubeShape, cube, type Shaped } from "./declare/cube.ts";
export {
  type DashboardFilter,
  type DashboardOptions,
  dashboard,
  type TileDeclaration,
  type TileOptions,
  tile,
} from "./declare/dashboard.ts";
export { bands, type DimensionDeclaration, dimension, hierarchy, jsonPath, time } from "./declare/dimension.ts";
export { elements } from "./declare/elements.ts";
export { type Entities, entities } from "./declare/entities.ts";
export { visible } from "./declare/entity-details.ts";
export { computedField, type FieldDeclaration, field } from "./declare/field.ts";
export { add, computed, divide, formula, multiply, subtract, withArguments, withDefault } from "./declare/formulas.ts";
export { funnel } from "./declare/funnel.ts";
export type { MetricDeclaration } from "./declare/metric.ts";
export { metricOf } from "./declare/metric-of.ts";
export { type ModelShape, model } from "./declare/model.ts";
export { cumulative, filtered, growth, located, prior, rollUp, share, trailing } from "./declare/moves.ts";
export type { EntityPath, FieldPath } from "./declare/path.ts";
export type { Path } from "./declare/path-types.ts";
export { balance, semiAdditive } from "./declare/readings.ts";
export { asOf, belongsTo, hasMany, hasOne, polymorphic, sqlMany, sqlOne, through } from "./declare/relation.ts";
export { type SegmentDeclaration, segment } from "./declare/segment.ts";
export { virtualCube } from "./declare/virtual-cube.ts";
export { except, intersect, sqlSource, union, unionAll } from "./drizzle/source.ts";
export type { Caller, Dashboard, Json, Model, PolicyCaller, Where } from "./types.ts";
