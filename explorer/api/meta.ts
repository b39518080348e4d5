import { named } from "../../src/common/report/where.ts";
import { ask } from "./client.ts";
import { ExplorerMetaDocument, type ExplorerMetaQuery } from "./generated/graphql.ts";

type Served = ExplorerMetaQuery["meta"];

export type Meta = Served;
export type Cube = Served["cubes"][number];
export type Dimension = Cube["dimensions"][number];
export type Metric = Cube["metrics"][number];
export type Segment = Cube["segments"][number];
export type Parameter = Segment["arguments"][number];
export type Entity = Served["entities"][number];
export type Field = Entity["fields"][number];
export type Relation = Entity["relations"][number];
export type Member = Pick<Cube, "name" | "title" | "description">;
export type Typed = Pick<Field, "type" | "elementType" | "values" | "labels">;

export async function fetchMeta(signal: AbortSignal): Promise<Meta> {
  const { meta } = await ask<ExplorerMetaQuery>(String(ExplorerMetaDocument), signal);
  // A basic cube has no pivot.
  return { ...meta, cubes: meta.cubes.filter(({ isBasic }) => !isBasic) };
}

/** Selects a record's field under its own name, which the global id may have taken. */
export function fieldSelection({ globalId }: Meta, name: string, alias: string = name): string {
  const own = name === globalId ? `database${name.charAt(0).toUpperCase()}${name.slice(1)}` : name;
  return own === alias ? own : `${alias}: ${own}`;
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

export function grainOf(cube: Cube, timeDimension: string | null, wanted: string): Dimension | undefined {
  return grainsOf(cube, timeDimension).find(({ grain }) => grain === wanted);
}

export function timesOf({ dimensions }: Cube): Dimension[] {
  return dimensions.filter(({ kind }) => kind === "TIME");
}
