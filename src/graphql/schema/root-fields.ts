import { offeredDashboards } from "../../inspect/dashboards.ts";
import { metaOf } from "../../inspect/meta.ts";
import type { QueryLoader } from "../../load/loader.ts";
import type { Cube, Entity } from "../../model/types.ts";
import { rowsResult, type WholeResult } from "../execute/whole-result.ts";
import { cubeField } from "../objects/cube-types.ts";
import { type Catalogue, entityType, recordsField } from "../objects/entity-types.ts";
import type { ReadContext } from "../read/connection-shape.ts";
import { readCube } from "../read/read-cube.ts";
import { readRecord, readRecords } from "../read/read-records.ts";
import { plainShape, type Selected, selectionOf } from "../read/selected.ts";
import { keyArguments } from "./entity-inputs.ts";
import { metaField } from "./meta-types.ts";
import { nodeField } from "./node-field.ts";
import { pivotField } from "./pivot-field.ts";
import { documented, type OutputField } from "./registry.ts";

/** Gives a root field's whole response, already shaped. It can be run again, for any caller. */
export type Answer = (loader: QueryLoader) => Promise<unknown>;

export interface RootField {
  readonly output: OutputField;
  /** It can be subscribed to. */
  readonly isLive?: boolean;
  plan(field: Selected): Answer;
  whole?(field: Selected): WholeResult | undefined;
}

export type RootFields = Readonly<Record<string, RootField>>;

function cubeFields(catalogue: Catalogue, readContext: ReadContext, cube: Cube): RootFields {
  return {
    [cube.name]: {
      output: cubeField(catalogue, cube),
      isLive: !cube.isBasic,
      plan(field) {
        const { query, shape } = readCube(readContext, cube, field);
        return (loader) => loader.shapedPage({ ...query, cube: cube.name }, shape);
      },
      whole(field) {
        const { query, shape } = readCube(readContext, cube, field);
        return rowsResult(field, { ...query, cube: cube.name }, shape);
      },
    },
    ...(!cube.isBasic && { [`${cube.name}Pivot`]: { ...pivotField(catalogue.registry, cube), isLive: true } }),
  };
}

function entityFields(catalogue: Catalogue, readContext: ReadContext, entity: Entity): RootFields {
  return {
    [entity.name]: {
      output: documented(entity, {
        type: entityType(catalogue, entity),
        args: keyArguments(catalogue.registry, entity),
      }),
      plan(field) {
        const { select, shape } = readRecord(readContext, entity, field);
        return async (loader) => {
          const record = await loader.record(entity.name, field.args, select);
          return record && loader.budget.shaped(() => shape(record));
        };
      },
    },
    [entity.plural]: {
      output: documented(entity, recordsField(catalogue, entity)),
      plan(field) {
        const { query, shape } = readRecords(readContext, entity, field);
        return (loader) => loader.shapedPage({ ...query, entity: entity.name }, shape);
      },
      whole(field) {
        const { query, shape } = readRecords(readContext, entity, field);
        return rowsResult(field, { ...query, entity: entity.name }, shape);
      },
    },
  };
}

export function rootFields(catalogue: Catalogue, readContext: ReadContext, isMirrored: boolean): RootFields {
  const { model, globalId } = readContext;
  const meta: RootField = {
    output: metaField(catalogue.registry),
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
    ...[...model.cubes.values()].map((cube) => cubeFields(catalogue, readContext, cube)),
    ...[...model.entities.values()]
      .filter((entity) => !entity.hidden)
      .map((entity) => entityFields(catalogue, readContext, entity)),
    { meta },
    globalId && { node: nodeField(catalogue, readContext, globalId) },
  );
}
