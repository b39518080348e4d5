import { offeredDashboards } from "../../inspect/dashboards.ts";
import { metaOf } from "../../inspect/meta.ts";
import type { Page } from "../../load/page.ts";
import type { Cube, Entity } from "../../model/types.ts";
import type { RootQuery } from "../../query/types.ts";
import { cubeField } from "../objects/cube-types.ts";
import { entityType, nodeInterface, recordsField, type SchemaContext } from "../objects/entity-types.ts";
import type { ReadContext } from "../read/connection-shape.ts";
import { readCube } from "../read/read-cube.ts";
import { readRecord, readRecords } from "../read/read-records.ts";
import type { Shape } from "../read/selected.ts";
import { plainShape, type Selected, selectionOf } from "../read/selected.ts";
import { rowsResult } from "../read/whole-result.ts";
import { keyArguments } from "./entity-inputs.ts";
import { decodeGlobalId } from "./global-id.ts";
import { metaField } from "./meta-types.ts";
import { pivotField } from "./pivot-field.ts";
import { documented, type OutputField } from "./registry.ts";
import type { Answer, RootField } from "./root-plan.ts";

type RootFields = Readonly<Record<string, RootField>>;

/** A root field that gives a page of a cube's rows or an entity's records. */
function pagedField(
  output: OutputField,
  read: (field: Selected) => { query: RootQuery; shape: Shape<Page> },
): RootField {
  return {
    output,
    plan(field) {
      const { query, shape } = read(field);
      return (loader) => loader.shapedPage(query, shape);
    },
    whole(field) {
      const { query, shape } = read(field);
      return rowsResult(field, query, shape);
    },
  };
}

function recordAnswer(entity: Entity, key: Selected["args"], { select, shape }: ReturnType<typeof readRecord>): Answer {
  return async (loader) => {
    const record = await loader.record(entity.name, key, select);
    return record && loader.budget.shaped(() => shape(record));
  };
}

function cubeFields(schemaContext: SchemaContext, readContext: ReadContext, cube: Cube): RootFields {
  const rows = pagedField(cubeField(schemaContext, cube), (field) => {
    const { query, shape } = readCube(readContext, cube, field);
    return { query: { ...query, cube: cube.name }, shape };
  });
  return {
    [cube.name]: { ...rows, isLive: !cube.isBasic },
    ...(!cube.isBasic && { [`${cube.name}Pivot`]: { ...pivotField(schemaContext.registry, cube), isLive: true } }),
  };
}

function entityFields(schemaContext: SchemaContext, readContext: ReadContext, entity: Entity): RootFields {
  return {
    [entity.name]: {
      output: documented(entity, {
        type: entityType(schemaContext, entity),
        args: keyArguments(schemaContext.registry, entity),
      }),
      plan: (field) => recordAnswer(entity, field.args, readRecord(readContext, entity, field)),
    },
    [entity.plural]: pagedField(documented(entity, recordsField(schemaContext, entity)), (field) => {
      const { query, shape } = readRecords(readContext, entity, field);
      return { query: { ...query, entity: entity.name }, shape };
    }),
  };
}

/** Relay's `node` reads a record as the entity's own root field does, and so under the same policies and roles. */
function nodeField(schemaContext: SchemaContext, readContext: ReadContext, globalId: string): RootField {
  return {
    output: {
      type: nodeInterface(schemaContext.registry, globalId),
      args: { [globalId]: { type: "ID", required: true } },
      description: "The record with this global id. Null if there is none that the caller may see.",
    },
    plan(field) {
      const named = decodeGlobalId(readContext.model, String(field.args[globalId]));
      if (!named) return async () => null;
      const type = field.request.schema.getType(readContext.typeNameOf(named.entity.name));
      return recordAnswer(named.entity, named.key, readRecord(readContext, named.entity, field, type));
    },
  };
}

export function rootFields(schemaContext: SchemaContext, readContext: ReadContext, isMirrored: boolean): RootFields {
  const { model, globalId } = readContext;
  const meta: RootField = {
    output: metaField(schemaContext.registry),
    plan(field) {
      const shape = plainShape(field);
      const hasDashboards = selectionOf(field).some(({ name }) => name === "dashboards");
      return async ({ context, budget }) => {
        const service = { globalId, timeZone: context.settings.timeZone, isMirrored };
        const dashboards = hasDashboards ? offeredDashboards(context) : [];
        return budget.shaped(() => shape({ ...metaOf(context), ...service, dashboards }));
      };
    },
  };
  return Object.assign(
    {},
    ...[...model.cubes.values()].map((cube) => cubeFields(schemaContext, readContext, cube)),
    ...[...model.entities.values()]
      .filter((entity) => !entity.hidden)
      .map((entity) => entityFields(schemaContext, readContext, entity)),
    { meta },
    globalId && { node: nodeField(schemaContext, readContext, globalId) },
  );
}
