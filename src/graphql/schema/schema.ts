import SchemaBuilder, { type SchemaTypes } from "@pothos/core";
import type { GraphQLSchema } from "graphql";
import { assertDefined } from "../../common/errors.ts";
import type { Engine } from "../../engine.ts";
import type { SessionOptions } from "../../execute/request.ts";
import type { QueryLoader } from "../../load/loader.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, Entity, Model } from "../../model/types.ts";
import type { ReadContext } from "../read/connection-shape.ts";
import { selectedOn } from "../read/selected.ts";
import { cubeNaming } from "./cube-inputs.ts";
import { entityNaming } from "./entity-inputs.ts";
import { checkGlobalId } from "./global-id.ts";
import { type Builder, type SchemaTypes as OwnTypes, outputField, Registry, type Resolver } from "./registry.ts";
import { rootFields } from "./root-fields.ts";
import { RootPlan, SettledRootFields, withCode } from "./root-plan.ts";
import { SCALAR_NAMES } from "./scalars.ts";
import { addSubscriptionField } from "./subscription-field.ts";

/** The options of `createSchema` and `addCuboid`. */
export interface SchemaOptions<Context = object> {
  /** Who is asking. By default, the `caller` and `signal` of the GraphQL context. */
  session?(context: Context): SessionOptions;
  /** Put before each type's name, for a schema that has a `PageInfo` or `DateTime` of its own. */
  readonly typePrefix?: string;
  /** Makes each cube and pivot a subscription too. `addCuboid` does so only if asked, and your builder then needs a `subscriptionType`. */
  readonly subscriptions?: boolean;
  /** Adds Relay's `Node` and `node`, with each record's global id in the field of this name: "id", or one such as "nodeId". */
  readonly globalId?: string;
}

const CUBE_TYPES: readonly string[] = [
  "Dimension",
  "Metric",
  "Where",
  "Having",
  "Order",
  "Row",
  "Metrics",
  "Connection",
];

function cubesByEntity({ cubes }: Model): Map<Entity, Set<Cube>> {
  const cubesOn = new Map<Entity, Set<Cube>>();
  for (const cube of cubes.values()) {
    for (const { entity } of cube.dimensions.values()) {
      if (entity && !cube.isBasic)
        cubesOn.set(entity.target, (cubesOn.get(entity.target) ?? new Set<Cube>()).add(cube));
    }
  }
  return cubesOn;
}

function basicEntities({ cubes }: Model): Set<Entity> {
  const all = [...cubes.values()].flatMap(factCubesOf);
  const full = new Set(all.filter(({ isBasic }) => !isBasic).map(({ entity }) => entity));
  return new Set(all.map(({ entity }) => entity).filter((entity) => !full.has(entity)));
}

/** Where two types would share a name, the one that clients spell out most keeps it. */
function reserveNames(registry: Registry, { cubes, entities }: Model): void {
  for (const name of [...SCALAR_NAMES, "PageInfo"]) registry.name(name);
  for (const cube of cubes.values()) CUBE_TYPES.map(cubeNaming(registry, cube));
  for (const entity of entities.values()) entityNaming(registry, entity)("");
}

/** One loader for each request's context, so that its root fields share their limits and loads. */
function loaders(engine: Engine, options: SchemaOptions): (context: object | undefined) => QueryLoader {
  const known = new WeakMap<object, QueryLoader>();
  return (context = {}) => {
    const own: SessionOptions = context;
    const loader =
      known.get(context) ??
      engine.loader(options.session?.(context) ?? { caller: own.caller, signal: own.signal, requestId: own.requestId });
    known.set(context, loader);
    return loader;
  };
}

/**
 * Adds the model's cubes and entities to the `Query` type of your own Pothos builder.
 *
 * @example
 * const builder = new SchemaBuilder({});
 * builder.queryType({});
 * addCuboid(builder, engine);
 */
export function addCuboid<Types extends SchemaTypes>(
  builder: PothosSchemaTypes.SchemaBuilder<Types>,
  engine: Engine,
  options?: SchemaOptions<Types["Context"]>,
): void;
export function addCuboid(builder: Builder, engine: Engine, options: SchemaOptions = {}): void {
  addRootFields(builder, engine, options);
}

function addRootFields(builder: Builder, engine: Engine, options: SchemaOptions, onCut?: ReadContext["onCut"]): void {
  const { model, settings } = engine;
  const { globalId } = options;
  if (globalId !== undefined) checkGlobalId(model, globalId);
  const registry = new Registry(builder, options.typePrefix);
  reserveNames(registry, model);
  const typeNameOf = (entity: string): string =>
    entityNaming(registry, assertDefined(model.entities.get(entity), "an entity"))("");
  const fields = rootFields(
    { registry, cubesOn: cubesByEntity(model), basic: basicEntities(model), globalId },
    { model, explain: settings.explain, typeNameOf, onCut, globalId },
    engine.mirror !== undefined,
  );
  registry.finish();
  const loaderOf = loaders(engine, options);
  for (const [name, field] of Object.entries(fields)) {
    const resolve: Resolver = async (parent, _args, context, info) => {
      const alias = String(info.path.key);
      try {
        if (parent instanceof SettledRootFields) return parent.take(alias);
        return await field.plan(selectedOn(info, info.parentType, alias, info.fieldNodes))(loaderOf(context));
      } catch (error) {
        throw withCode(error);
      }
    };
    builder.queryField(name, (t) => outputField(t, field.output, resolve, { cuboid: new RootPlan(field, loaderOf) }));
    if (options.subscriptions && field.isLive) addSubscriptionField(builder, name, field, engine.liveQueries, loaderOf);
  }
}

function schemaOf(engine: Engine, options: SchemaOptions, onCut?: ReadContext["onCut"]): GraphQLSchema {
  const builder = new SchemaBuilder<OwnTypes>({});
  builder.queryType({});
  // Basic cubes have no subscriptions, and a Subscription type with no fields is not valid.
  const subscriptions =
    options.subscriptions !== false && [...engine.model.cubes.values()].some(({ isBasic }) => !isBasic);
  if (subscriptions)
    builder.subscriptionType({ description: "Each is sent at once, and again whenever its answer changes." });
  addRootFields(builder, engine, { ...options, subscriptions }, onCut);
  return builder.toSchema({ sortSchema: false });
}

/**
 * The model as a schema that any GraphQL server can execute.
 *
 * @example
 * const yoga = createYoga({ schema: createSchema(engine) });
 */
export function createSchema(engine: Engine, options: SchemaOptions = {}): GraphQLSchema {
  return schemaOf(engine, options);
}

/** A schema that reports each list that it cuts short, so that the command line can warn of it. @internal */
export function createWatchedSchema(engine: Engine, onCut: ReadContext["onCut"]): GraphQLSchema {
  return schemaOf(engine, {}, onCut);
}
