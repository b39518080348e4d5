import { type Catalogue, nodeInterface } from "../objects/entity-types.ts";
import type { ReadContext } from "../read/connection-shape.ts";
import { readRecord } from "../read/read-records.ts";
import { decodeGlobalId } from "./global-id.ts";
import type { RootField } from "./root-fields.ts";

/** It reads as the entity's own root field does, and so under the same policies and roles. */
export function nodeField(catalogue: Catalogue, readContext: ReadContext, globalId: string): RootField {
  return {
    output: {
      type: nodeInterface(catalogue.registry, globalId),
      args: { [globalId]: { type: "ID", required: true } },
      description: "The record with this global id. Null if there is none that the caller may see.",
    },
    plan(field) {
      const named = decodeGlobalId(readContext.model, String(field.args[globalId]));
      if (!named) return async () => null;
      const { entity, key } = named;
      const type = field.request.schema.getType(readContext.typeNameOf(entity.name));
      const { select, shape } = readRecord(readContext, entity, field, type);
      return async (loader) => {
        const record = await loader.record(entity.name, key, select);
        return record && loader.budget.shaped(() => shape(record));
      };
    },
  };
}
