import { outputName } from "../../src/common/names.ts";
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
  const own = outputName(name, globalId);
  return own === alias ? own : `${alias}: ${own}`;
}

export { allNamed, levelsOf, withAncestors } from "../../src/common/report/levels.ts";
export { named };

export function isNumeric({ type }: { readonly type: string }): boolean {
  return ["integer", "safeInt", "bigint", "decimal", "float"].includes(type);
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
