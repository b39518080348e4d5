import { choices, declaring, ModelError } from "../../common/errors.ts";
import { checkName } from "../../common/names.ts";
import { buildRelations, type Relatable } from "../build/build-relations.ts";
import { checkExposure } from "../build/check-exposure.ts";
import { columnsNamed, draftEntity } from "../build/entity-draft.ts";
import { drizzleRelations } from "../drizzle/drizzle-relations.ts";
import type { ColumnsOf } from "../drizzle/source.ts";
import { type AnySource, isSource, readSource } from "../drizzle/source.ts";
import type { Model } from "../types.ts";
import { applyDetails, checkEntityNames, type EntityDetails } from "./entity-details.ts";
import { type EntityPath, pathTo } from "./path.ts";
import type { DetailedGraph, EntityName, Graph, Path } from "./path-types.ts";
import type { AnyRelation } from "./relation.ts";
import {
  checkOptions,
  checkValue,
  choiceOf,
  FUNCTION,
  MEMBERS,
  NAMES,
  required,
  type Validators,
  validator,
} from "./validators.ts";

export const CASING: unique symbol = Symbol.for("cuboid.casing");

/** What `entities()` returns: a path for each entity, such as `music.invoiceLine`, on which to declare a cube. */
export type Entities<G> = { readonly [N in keyof G]: Path<G, N> } & {
  readonly [CASING]: { readonly casing: Model["casing"]; readonly graph?: G };
};

type RelationsFor<Tables> = {
  readonly [N in EntityName<Tables>]?: Readonly<Record<string, AnyRelation<EntityName<Tables>>>>;
};

type DetailsFor<Tables, Rels> = {
  readonly [N in EntityName<Tables>]?: (
    path: Path<Graph<Tables, Rels>, N>,
  ) => EntityDetails<keyof ColumnsOf<Tables[N]>>;
};

export interface EntitiesOptions<Tables, Rels, Details> {
  /** Tables, views and other sources by entity name. A whole Drizzle schema module will do, `relations()` included. */
  readonly tables: Tables;
  /** The `casing` that you give to Drizzle. */
  readonly casing?: Model["casing"];
  /** Keys for the sources that declare none. With `[]`, an entity can carry a cube but has no records. */
  readonly keys?: { readonly [N in EntityName<Tables>]?: readonly (keyof ColumnsOf<Tables[N]> & string)[] };
  readonly relations?: Rels;
  /** Labels, computed fields, orders and policies. */
  readonly details?: Details & DetailsFor<Tables, Rels>;
}

interface UntypedOptions {
  readonly tables: Record<string, unknown>;
  readonly casing?: Model["casing"];
  readonly keys?: Readonly<Record<string, readonly string[] | undefined>>;
  readonly relations?: Readonly<Record<string, Readonly<Record<string, AnyRelation>> | undefined>>;
  readonly details?: Readonly<Record<string, { describe(path: EntityPath): EntityDetails }["describe"] | undefined>>;
}

const ENTITIES_OPTIONS: Validators<UntypedOptions> = {
  tables: required(
    validator("an object with a table for each entity", (value) => typeof value === "object" && !Array.isArray(value)),
  ),
  casing: choiceOf(["snake_case", "camelCase"]),
  keys: MEMBERS,
  relations: MEMBERS,
  details: MEMBERS,
};

/** An entity can be named "constructor". */
function ownValue<T>(record: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

function relatable(name: string, source: AnySource, options: UntypedOptions): Omit<Relatable, "declared"> {
  checkName(name);
  const read = readSource(source, options.casing);
  const stated = ownValue(options.keys, name);
  checkValue("Its entry in keys", stated ?? [], NAMES);
  checkValue("Its entry in relations", ownValue(options.relations, name) ?? {}, MEMBERS);
  if (!stated && read.primaryKey.length === 0) {
    throw new ModelError(
      `It has no primary key. Declare one in Drizzle, or name its columns in keys: { ${name}: […] }.`,
    );
  }
  const key = stated ?? read.primaryKey;
  return { entity: draftEntity(name, read, columnsNamed(read, name, key)), source, unique: [key, ...read.unique] };
}

/**
 * Declares the entities and how they relate.
 *
 * @example
 * const music = entities({
 *   tables: { artist, album },
 *   relations: { artist: { albums: hasMany("album") }, album: { artist: belongsTo("artist") } },
 * });
 */
export function entities<
  Tables extends Record<string, unknown>,
  Rels extends RelationsFor<Tables> = Record<never, never>,
  Details = Record<never, never>,
>(options: EntitiesOptions<Tables, Rels, Details>): Entities<DetailedGraph<Graph<Tables, Rels>, Details>>;
export function entities(options: UntypedOptions): unknown {
  declaring("entities()", () => checkOptions(options, ENTITIES_OPTIONS));
  const inherited = drizzleRelations(options.tables);
  const all = new Map<string, Relatable>();
  // The tables are sorted by name, since the order of a module's exports depends on what compiled it.
  for (const [name, source] of Object.entries(options.tables).sort(([left], [right]) => (left < right ? -1 : 1))) {
    if (!isSource(source)) continue;
    const declared = { ...ownValue(inherited, name), ...ownValue(options.relations, name) };
    all.set(name, { ...declaring(`Entity ${name}`, () => relatable(name, source, options)), declared });
  }
  for (const name of Object.keys({ ...options.keys, ...options.relations, ...options.details })) {
    if (!all.has(name)) throw new ModelError(`There is no entity "${name}" in "tables". ${choices(all.keys())}`);
  }
  buildRelations(all);
  for (const [name, { entity }] of all) {
    declaring(`Entity ${name}`, () => {
      const describe = ownValue(options.details, name) ?? ((): EntityDetails => ({}));
      checkValue("Its entry in details", describe, { ...FUNCTION, takes: "a function, such as () => ({ … })" });
      applyDetails(entity, describe(pathTo(entity)));
      checkEntityNames(entity);
    });
  }
  checkExposure([...all.values()].map(({ entity }) => entity));
  const paths = Object.fromEntries([...all].map(([name, { entity }]) => [name, pathTo(entity)]));
  return { ...paths, [CASING]: { casing: options.casing } };
}
