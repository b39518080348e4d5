// Relay's global object identification. Global id format 1 is `[1, entity, …key]` as JSON, in base64url.

import { badInput, quoted } from "../../common/errors.ts";
import { outputName } from "../../common/names.ts";
import type { Entity, Model } from "../../model/types.ts";

/** `node` must not open a way to an entity that only relations reach. */
export function isRelayNode(entity: Entity): boolean {
  return entity.key.length > 0 && !entity.hidden;
}

export function encodeGlobalId({ name }: Entity, key: readonly unknown[]): string {
  return Buffer.from(JSON.stringify([1, name, ...key])).toString("base64url");
}

function partsOf(id: string): unknown[] {
  try {
    const parts: unknown = JSON.parse(Buffer.from(id, "base64url").toString());
    return Array.isArray(parts) ? parts : [];
  } catch {
    return [];
  }
}

/** Undefined for an id that names no entity which `node` serves today. */
export function decodeGlobalId(model: Model, id: string): { entity: Entity; key: Record<string, unknown> } | undefined {
  const [version, name, ...values] = partsOf(id);
  if (version !== 1 || typeof name !== "string")
    throw badInput(`${quoted(id)} is not a global id. Send one just as a record gave it.`);
  const entity = model.entities.get(name);
  if (!entity || !isRelayNode(entity) || entity.key.length !== values.length) return undefined;
  return { entity, key: Object.fromEntries(entity.key.map(({ key }, index) => [key, values[index]])) };
}

export function checkGlobalId({ cubes, entities }: Model, globalId: string): void {
  if (!/^[A-Za-z]\w*$/.test(globalId))
    throw badInput(`The global id needs a field's name, such as "id" or "nodeId", not ${quoted(globalId)}.`);
  const roots = [...cubes.keys(), ...[...entities.values()].flatMap(({ name, plural }) => [name, plural])];
  if (roots.includes("node"))
    throw badInput('Global ids need the name "node", which the model has given to an entity or a cube. Rename that.');
  const moved = outputName(globalId, globalId);
  for (const { name, fields, relations, polymorphics } of entities.values()) {
    const isLink = (member: string): boolean => relations.has(member) || polymorphics.has(member) || cubes.has(member);
    const clash = fields.has(globalId) && (fields.has(moved) || isLink(moved)) ? moved : isLink(globalId) && globalId;
    if (clash)
      throw badInput(
        `${name} has a member "${clash}", a name that global ids need. Rename it, or name the id otherwise.`,
      );
  }
}
