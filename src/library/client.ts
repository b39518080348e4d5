import type { Engine } from "../engine.ts";
import type { SessionOptions } from "../execute/request.ts";
import type { Node } from "../load/page.ts";
import type { CubeShape } from "../model/declare/cube.ts";
import type { ModelShape } from "../model/declare/model.ts";
import { cubeNamed } from "../query/resolve/resolve-cube.ts";
import { entityNamed } from "../query/resolve/resolve-records.ts";
import { CubeQuery } from "./cube-query.ts";
import { EntityQuery } from "./entity-query.ts";
import { Query } from "./query.ts";
import { readSavedQuery } from "./saved-query.ts";

/** Starts typed queries on a model. `createClient` makes one. */
export interface Client<G, Cubes extends CubeShape> {
  /** Starts a query of a cube's metrics. */
  cube<Name extends Cubes["name"] & string>(
    name: Name,
  ): CubeQuery<Extract<Cubes, { name: Name }>, Record<never, never>>;
  /** Starts a query of an entity's records. */
  entity<Name extends keyof G & string>(name: Name): EntityQuery<G, Name, Record<never, never>>;
  /** Reads back what `toJSON()` gave, as a value or as text. */
  fromJSON(saved: unknown): Query<Node>;
}

/**
 * The engine without HTTP, typed from the model. Policies and roles hold for `caller` as they do in GraphQL.
 *
 * @example
 * const rows = await createClient(engine).cube("sales").groupBy("genre").select("revenue").fetch();
 */
export function createClient<G, Cubes extends CubeShape>(
  engine: Engine<ModelShape<G, Cubes>>,
  options?: SessionOptions,
): Client<G, Cubes>;
export function createClient(engine: Engine, options?: SessionOptions): Pick<Client<unknown, never>, "fromJSON">;
export function createClient(engine: Engine, options: SessionOptions = {}): Client<Record<string, unknown>, CubeShape> {
  const binding = { engine, options };
  return {
    cube: (name) => new CubeQuery(binding, cubeNamed(engine.context(options.caller), name)),
    entity: (name) => new EntityQuery(binding, entityNamed(engine.context(options.caller), name)),
    fromJSON(saved) {
      const { version: _, ...query } = readSavedQuery(saved);
      return new Query(binding, query);
    },
  };
}
