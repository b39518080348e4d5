import { declaring, ModelError } from "../../common/errors.ts";
import { Names } from "../../common/names.ts";
import type { Cube, Dashboard, Dimension, Entity, Model } from "../types.ts";
import type { CubeShape, Shaped } from "./cube.ts";
import { CASING, type Entities } from "./entities.ts";
import { isEntityPath, placeOf } from "./path.ts";
import { checkOptions, listOf, required, type Validators, validator } from "./validators.ts";
import { factCubesOf } from "./virtual-cube.ts";

/** A model's entities and cubes as types, from which the client checks queries and infers their results. */
export interface ModelShape<G = unknown, Cubes = CubeShape> {
  /** Each entity's fields and relations, by name. */
  readonly graph: G;
  /** The union of the cubes' shapes. */
  readonly cubes: Cubes;
}

function has(key: PropertyKey): (value: unknown) => boolean {
  return (value) => typeof value === "object" && value !== null && key in value;
}

const MODEL_OPTIONS: Validators<Parameters<typeof model>[0]> = {
  entities: required(validator("what entities() returns", has(CASING))),
  cubes: listOf(validator("a cube", has("attributes")), "a list of what cube() and virtualCube() return"),
  dashboards: listOf(validator("a dashboard", has("definition")), "a list of what dashboard() returns"),
};

/** The dimensions by which a cube appears as a field of an entity. */
export function dimensionsOn(cube: Cube, entity: Entity): Dimension[] {
  return [...cube.dimensions.values()].filter((dimension) => dimension.entity?.target === entity);
}

function checkRootNames({ entities, cubes }: Model): void {
  const names = new Names(["meta"], (name) => name);
  for (const { name, plural, hidden } of entities.values()) {
    if (hidden) continue;
    names.claim(name, `the entity ${name}`);
    names.claim(plural, `the plural of the entity ${name} (set it with "plural")`);
  }
  for (const { name } of cubes.values()) {
    names.claim(name, `the cube ${name}`);
    names.claim(`${name}Pivot`, `the pivot of the cube ${name}`);
  }
}

function checkCubeFits(cube: Cube, entities: ReadonlyMap<string, Entity>): void {
  for (const { entity } of factCubesOf(cube)) {
    if (entities.get(entity.name) === entity) continue;
    throw new ModelError(
      `Cube ${cube.name}: its entity ${entity.name} is unreachable from this model. Start it from the model's own entities.`,
    );
  }
  for (const { entity } of cube.dimensions.values()) {
    const { name = "", fields, relations, polymorphics } = entity?.target ?? {};
    if (![fields, relations, polymorphics].some((members) => members?.has(cube.name))) continue;
    throw new ModelError(
      `Cube ${cube.name}: it becomes a field of ${name}, which has a member of that name. Rename one.`,
    );
  }
}

/**
 * Puts entities and cubes together. A model file's default export is the result.
 *
 * @example
 * export default model({ entities: music, cubes: [sales] });
 */
export function model<G, C extends Shaped<Cube, CubeShape> = never>(parts: {
  readonly entities: Entities<G>;
  readonly cubes?: readonly C[];
  readonly dashboards?: readonly Dashboard[];
}): Model<ModelShape<G, NonNullable<C["shape"]>>> {
  declaring("model()", () => checkOptions(parts, MODEL_OPTIONS));
  const paths: unknown[] = Object.values(parts.entities);
  const entities = new Map(paths.filter(isEntityPath).map((path) => [placeOf(path).entity.name, placeOf(path).entity]));
  const cubes = new Map<string, Cube>();
  for (const cube of parts.cubes ?? []) {
    if (cubes.has(cube.name)) throw new ModelError(`Two cubes are named ${cube.name}. Rename one.`);
    checkCubeFits(cube, entities);
    cubes.set(cube.name, cube);
  }
  const { dashboards = [] } = parts;
  const twice = dashboards.find(({ name }, index) => dashboards.findIndex((other) => other.name === name) < index);
  if (twice) throw new ModelError(`Two dashboards are named ${twice.name}. Rename one.`);
  const built = { kind: "model", entities, cubes, dashboards, casing: parts.entities[CASING].casing } as const;
  checkRootNames(built);
  return built;
}

export function isModel(value: unknown): value is Model {
  return typeof value === "object" && value !== null && "kind" in value && value.kind === "model";
}
