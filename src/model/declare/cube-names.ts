// The names that a cube's declarations offer, at compile time.

import type { PartSuffix, PeriodSuffix } from "../../common/periods.ts";
import type { CubeShape } from "./cube.ts";
import type { ShapeOfDimension } from "./dimension.ts";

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
