import type { Model } from "../model/types.ts";

/** The names that Apollo, Graphcache and Relay take for an object's identity unless they are told otherwise. */
const IDENTITY_NAMES: readonly string[] = ["id", "_id"];

const FIX = 'Rename it, or give clients the settings from "cuboid schema --cache-settings".';

/** Where a client's cache would merge objects that differ. */
export function identityNotes({ cubes, entities }: Model): string[] {
  return IDENTITY_NAMES.flatMap((id) => [
    ...[...cubes.values()]
      .filter(({ attributes, metrics }) => attributes.get(id)?.groupable || metrics.has(id))
      .map(({ name }) => `Warning: client caches merge the rows of the cube ${name} that have one "${id}". ${FIX}`),
    ...[...entities.values()]
      .filter(({ fields, key }) => fields.get(id)?.hidden === false && (key.length !== 1 || key[0]?.key !== id))
      .map(({ name }) => `Warning: ${name}.${id} is not the whole key, but client caches merge records by it. ${FIX}`),
  ]);
}
