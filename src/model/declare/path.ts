import type { DriverValueEncoder, SQL } from "drizzle-orm";
import { choices, ModelError } from "../../common/errors.ts";
import type { Entity, Field, Relation, Route } from "../types.ts";
import type { Kind } from "../value-type.ts";

// Registered symbols, so that a model and a server with separate copies of this package still agree.
export const PLACE: unique symbol = Symbol.for("cuboid.place");
export const FIELD: unique symbol = Symbol.for("cuboid.field");

/** Where a path starts, the relations that it follows, and the entity that it reaches. */
export interface Place {
  readonly root: Entity;
  readonly route: Route;
  readonly entity: Entity;
}

/** A path that ends at a record, such as `line.invoice.customer`. `Path` adds its fields and relations. */
export interface EntityPath<G = unknown, N = unknown> {
  readonly [PLACE]: Place & { readonly shape?: { graph: G; name: N } };
}

/** A path that ends at a field, such as `line.track.name`. It can stand in Drizzle's `sql` templates and operators. */
export interface FieldPath<K extends Kind = Kind, Value = unknown> {
  readonly [FIELD]: Place & { readonly field: Field; readonly shape?: { kind: K; value: Value } };
  /** Lets the path stand in Drizzle's `sql` and its operators. */
  getSQL(): SQL;
}

export function isEntityPath(value: unknown): value is EntityPath {
  return typeof value === "object" && value !== null && PLACE in value;
}

export function isFieldPath(value: unknown): value is FieldPath {
  return typeof value === "object" && value !== null && FIELD in value;
}

export function placeOf(path: EntityPath): Place {
  return path[PLACE];
}

export function describePlace({ root, route }: Place): string {
  return [root.name, ...route.map((relation) => relation.name)].join(".");
}

export function fieldPath(place: Place, field: Field): FieldPath & DriverValueEncoder<unknown, unknown> {
  return {
    [FIELD]: { ...place, field },
    // With this, Drizzle's operators keep an operand whole, and mark it as this field's. It is encoded when the SQL is read.
    mapToDriverValue: (value) => value,
    getSQL(): SQL {
      throw new ModelError(
        `${describePlace(place)}.${field.name} is a path, which only works in the SQL of a field, dimension, metric, segment or policy. Use the Drizzle column here.`,
      );
    },
  };
}

/** Properties that promises, JSON and Drizzle look for on any object. */
const PROBES: ReadonlySet<string> = new Set(["then", "toJSON", "getSQL", "constructor"]);

function memberOf(place: Place, name: string): unknown {
  const { entity } = place;
  const follow = (relation: Relation): EntityPath =>
    pathAt({ root: place.root, route: [...place.route, relation], entity: relation.target });
  const field = entity.fields.get(name);
  if (field) return fieldPath(place, field);
  const relation = entity.relations.get(name);
  if (relation) return follow(relation);
  const variants = entity.polymorphics.get(name)?.variants;
  if (variants) return Object.fromEntries([...variants].map(([target, variant]) => [target, follow(variant)]));
  if (PROBES.has(name)) return undefined;
  // A model file is run without being type-checked, so a typo has to be caught here too.
  const known = choices([...entity.relations.keys(), ...entity.fields.keys()]);
  throw new ModelError(`${describePlace(place)} has no field or relation "${name}". ${known}`);
}

function pathAt(place: Place): EntityPath {
  return new Proxy<EntityPath>(
    { [PLACE]: place },
    { get: (target, name): unknown => (typeof name === "string" ? memberOf(place, name) : Reflect.get(target, name)) },
  );
}

export function pathTo(entity: Entity): EntityPath {
  return pathAt({ root: entity, route: [], entity });
}
