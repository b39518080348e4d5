import { named } from "../../src/common/report/where.ts";
import { ask } from "./client.ts";

export interface Member {
  readonly name: string;
  readonly title: string;
  readonly description: string | null;
}

export interface Parameter {
  readonly name: string;
  readonly type: string;
  readonly required: boolean;
  readonly values: readonly string[] | null;
}

export interface Typed {
  readonly type: string;
  readonly elementType: string | null;
  readonly values: readonly string[] | null;
  readonly labels: readonly string[] | null;
}

export interface Dimension extends Member, Typed {
  readonly enumValue: string;
  readonly kind: "VALUE" | "ENTITY" | "TO_MANY" | "TIME" | "PERIOD" | "TIME_PART" | "BAND";
  readonly groupable: boolean;
  readonly timeDimension: string | null;
  readonly grain: string | null;
  readonly hierarchy: string | null;
  readonly entity: string | null;
}

export interface Metric extends Member {
  readonly enumValue: string;
  readonly type: string;
  readonly format: { readonly style: string; readonly currency: string | null } | null;
  readonly orderable: boolean;
  readonly needsPeriod: boolean;
  readonly isAdditive: boolean;
  readonly arguments: readonly Parameter[];
  readonly dimensions: readonly string[];
  readonly factCubes: readonly string[];
}

export interface Segment extends Member {
  readonly arguments: readonly Parameter[];
}

export interface Cube extends Member {
  readonly isVirtual: boolean;
  readonly isBasic: boolean;
  readonly factEntity: string | null;
  readonly hierarchies: readonly { readonly name: string; readonly levels: readonly string[] }[];
  readonly dimensions: readonly Dimension[];
  readonly metrics: readonly Metric[];
  readonly segments: readonly Segment[];
}

export interface Field extends Member, Typed {
  readonly filterable: boolean;
}

export interface Relation extends Member {
  readonly entity: string | null;
  readonly variants: readonly string[] | null;
  readonly isMany: boolean;
}

export interface Entity extends Member {
  readonly typeName: string;
  readonly hasRootFields: boolean;
  readonly key: readonly string[];
  readonly label: string | null;
  readonly fields: readonly Field[];
  readonly relations: readonly Relation[];
}

export interface Meta {
  readonly cubes: readonly Cube[];
  readonly entities: readonly Entity[];
}

const MEMBER = "name title description";
const TYPED = "type elementType values labels";
const ARGUMENTS = "arguments { name type required values }";
const QUERY = `{ meta {
  cubes { ${MEMBER} isVirtual isBasic factEntity hierarchies { name levels } segments { ${MEMBER} ${ARGUMENTS} }
    dimensions { ${MEMBER} ${TYPED} enumValue kind groupable timeDimension grain hierarchy entity }
    metrics { ${MEMBER} enumValue type format { style currency } orderable needsPeriod isAdditive dimensions factCubes ${ARGUMENTS} } }
  entities { ${MEMBER} typeName hasRootFields key label fields { ${MEMBER} ${TYPED} filterable } relations { ${MEMBER} entity variants isMany } }
} }`;

export async function fetchMeta(signal: AbortSignal): Promise<Meta> {
  const { meta } = await ask<{ meta: Meta }>(QUERY, signal);
  // A basic cube has no pivot.
  return { ...meta, cubes: meta.cubes.filter(({ isBasic }) => !isBasic) };
}

export { named };

export function allNamed<M extends Member>(members: readonly M[], names: readonly string[]): M[] {
  return names.flatMap((name) => named(members, name) ?? []);
}

export function isNumeric({ type }: { readonly type: string }): boolean {
  return ["integer", "safeInt", "bigint", "decimal", "float"].includes(type);
}

/** A hierarchy's levels, or the dimension alone. */
export function levelsOf(cube: Cube, { name, hierarchy }: Dimension): readonly string[] {
  return named(cube.hierarchies, hierarchy)?.levels ?? [name];
}

/** The dimensions that grouping by these gives: a level brings its ancestors. */
export function withAncestors(cube: Cube, names: readonly string[]): Dimension[] {
  const all = allNamed(cube.dimensions, names).flatMap((dimension) => {
    const levels = levelsOf(cube, dimension);
    return levels.slice(0, levels.indexOf(dimension.name) + 1);
  });
  return allNamed(cube.dimensions, [...new Set(all)]);
}

/** The periods and parts of a time dimension. */
export function grainsOf(cube: Cube, timeDimension: string | null): Dimension[] {
  return cube.dimensions.filter((other) => other.timeDimension !== null && other.timeDimension === timeDimension);
}
