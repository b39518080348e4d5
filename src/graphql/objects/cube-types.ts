import { capitalised } from "../../common/names.ts";
import { kindOf } from "../../model/aggregate-kinds.ts";
import { dimensionsOn } from "../../model/declare/model.ts";
import type { Attribute, Cube, Entity, Metric } from "../../model/types.ts";
import { hasRatios } from "../../model/value-type.ts";
import { offersField } from "../../query/resolve/row-choice.ts";
import { CUMULATIVE_STARTS, PRIOR_SPANS } from "../../query/time/move-arguments.ts";
import { asOfField, connectionType } from "../schema/connection-types.ts";
import {
  cubeArguments,
  cubeNaming,
  cubeWhere,
  dimensionsArgument,
  groupable,
  memberEnum,
  metricArguments,
  metricEnum,
  parameterInputs,
  rankArguments,
} from "../schema/cube-inputs.ts";
import { timeUnit } from "../schema/filter-types.ts";
import {
  documented,
  type InputFields,
  type OutputField,
  type OutputFields,
  type OutputRef,
  type Registry,
} from "../schema/registry.ts";
import { outputOf, scalar } from "../schema/scalars.ts";
import { entityType, recordsField, type SchemaContext } from "./entity-types.ts";

function isCount({ sample }: Metric): boolean {
  return sample.kind === "aggregate" && kindOf(sample.aggregate).isCount;
}

function metricFields(
  registry: Registry,
  cube: Cube,
  metrics: readonly Metric[],
  typeOf: (metric: Metric) => OutputField,
): OutputFields {
  const where = { type: cubeWhere(registry, cube), description: "Narrows this field alone." };
  return Object.fromEntries(
    metrics.map((metric) => [
      metric.name,
      documented(metric, {
        args: { ...parameterInputs(registry, metric.parameters), ...(!cube.isBasic && { where }) },
        ...typeOf(metric),
      }),
    ]),
  );
}

function ownMetricFields(registry: Registry, cube: Cube): OutputFields {
  return metricFields(registry, cube, [...cube.metrics.values()], (metric) => ({
    required: isCount(metric),
    ...outputOf(registry, metric.type),
  }));
}

function metricsType(registry: Registry, cube: Cube): OutputRef {
  return registry.object(cubeNaming(registry, cube)("Metrics"), "Every metric, at one cell.", () => ({
    ...ownMetricFields(registry, cube),
    ...(!cube.isBasic && { coordinates: coordinatesField(registry, cube) }),
  }));
}

/** The arguments that name the metric whose facts are wanted. */
function drillArguments(registry: Registry, cube: Cube): InputFields {
  const description = "The facts that this metric read, which for a filtered or located one are not the cell's.";
  return { metric: { type: metricEnum(registry, cube), description }, ...metricArguments(registry, cube) };
}

function coordinatesField(registry: Registry, cube: Cube): OutputField {
  return {
    type: scalar(registry, "JSON"),
    required: true,
    args: drillArguments(registry, cube),
    description: "As where, selects exactly this cell's facts.",
  };
}

function metricsWithRatios(cube: Cube): Metric[] {
  return [...cube.metrics.values()].filter((metric) => hasRatios(metric.type));
}

function fractionsType(registry: Registry, cube: Cube, suffix: string): OutputRef {
  return registry.object(cubeNaming(registry, cube)(suffix), undefined, () =>
    metricFields(registry, cube, metricsWithRatios(cube), () => ({ type: "Float" })),
  );
}

function rankAndOtherFields(registry: Registry, cube: Cube): OutputFields {
  const { dimension } = dimensionsArgument(registry, cube, "dimension", "Any, unless stated.");
  const where = { type: cubeWhere(registry, cube), description: "Narrows the metric alone." };
  return {
    ...(offersField(cube, "rank") && {
      rank: {
        type: scalar(registry, "SafeInt"),
        args: { ...rankArguments(registry, cube), where },
        description: "1 plus the rows that beat this one, whatever the page or having.",
      },
    }),
    ...(dimension &&
      offersField(cube, "isOther") && {
        isOther: {
          type: "Boolean",
          required: true,
          args: { dimension: { ...dimension, list: undefined } },
          description: "Whether this row merges the values that top has not kept.",
        },
      }),
  };
}

function timeFields(registry: Registry, cube: Cube): OutputFields {
  const times = [...cube.dimensions.values()].filter((dimension) => dimension.time);
  if (times.length === 0) return {};
  const numeric = metricsWithRatios(cube);
  const since = { type: registry.choice("CumulativeSince", CUMULATIVE_STARTS), default: "FILTER" };
  const cell = { type: metricsType(registry, cube), required: true };
  const unit = { type: timeUnit(registry) };
  const span = {
    type: registry.choice("PriorSpan", PRIOR_SPANS),
    default: "WHOLE",
    description: "SAME reads only as much of the earlier period as the row has of its own.",
  };
  const along: InputFields =
    times.length > 1
      ? {
          along: {
            type: memberEnum(registry, cubeNaming(registry, cube)("TimeDimension"), times),
            description: "Which time, where several are grouped.",
          },
        }
      : {};
  return {
    prior: {
      ...cell,
      args: { periods: { type: "Int", default: 1 }, unit, ...along, span },
      description:
        "The cell that many periods earlier, or later if negative. With no period grouped, the filter's range moved back.",
    },
    ...(numeric.length > 0 &&
      offersField(cube, "change") && {
        change: {
          type: fractionsType(registry, cube, "RelativeChanges"),
          required: true,
          args: { periods: { type: "Int", default: 1 }, unit, ...along },
          description: "Each metric's change since the same span of its prior, over the size of that.",
        },
      }),
    ...(offersField(cube, "isPartial") && {
      isPartial: {
        type: "Boolean",
        required: true,
        description: "Whether the filter or the clock cuts the row's period.",
      },
    }),
    trailing: {
      ...cell,
      args: { periods: { type: "Int", required: true }, ...along, unit },
      description: "This period and the ones before it. With a unit, that much time up to the row's end.",
    },
    cumulative: {
      ...cell,
      args: { reset: unit, ...along, since },
      description: "From the filter's start, the last reset or the first fact ever, through this period.",
    },
  };
}

function otherCellFields(registry: Registry, cube: Cube): OutputFields {
  const args = dimensionsArgument(registry, cube, "over", "The dimensions to ungroup: all of them, unless stated.");
  const numeric = metricsWithRatios(cube);
  return {
    rollUp: {
      type: metricsType(registry, cube),
      required: true,
      args,
      description: "The cell with dimensions ungrouped. The filter still holds.",
    },
    ...(numeric.length > 0 && {
      share: {
        type: fractionsType(registry, cube, "Shares"),
        required: true,
        args,
        description: "Each metric divided by its rollUp.",
      },
    }),
    ...timeFields(registry, cube),
  };
}

function cellRecordsField(schemaContext: SchemaContext, cube: Cube, facts: Entity): OutputField {
  const field = recordsField(schemaContext, facts);
  const args = { ...field.args, ...drillArguments(schemaContext.registry, cube) };
  return { ...field, args, description: "The facts of this cell." };
}

function drillFields(schemaContext: SchemaContext, cube: Cube): OutputFields {
  const records = cube.kind === "facts" && cube.entity.key.length > 0 ? cube.entity : undefined;
  return {
    breakdown: {
      ...cubeField(schemaContext, cube),
      deprecated: undefined,
      description: "The cube inside this cell. first counts per row.",
    },
    ...(records && { records: cellRecordsField(schemaContext, cube, records) }),
    coordinates: coordinatesField(schemaContext.registry, cube),
  };
}

function rowType(schemaContext: SchemaContext, cube: Cube): OutputRef {
  const { registry } = schemaContext;
  const dimensionField = (attribute: Attribute): OutputField => {
    const { entity } = attribute.dimension;
    return documented(
      attribute,
      entity ? { type: entityType(schemaContext, entity.target) } : outputOf(registry, attribute.type),
    );
  };
  return registry.object(
    cubeNaming(registry, cube)("Row"),
    "One cell. A dimension can be selected when it is grouped.",
    () => ({
      ...Object.fromEntries(groupable(cube).map((attribute) => [attribute.name, dimensionField(attribute)])),
      ...ownMetricFields(registry, cube),
      ...(!cube.isBasic && {
        ...otherCellFields(registry, cube),
        ...rankAndOtherFields(registry, cube),
        ...drillFields(schemaContext, cube),
      }),
    }),
  );
}

/** A cube's connection, with its arguments. */
export function cubeField(schemaContext: SchemaContext, cube: Cube): OutputField {
  const { registry } = schemaContext;
  const type = connectionType(registry, cubeNaming(registry, cube), rowType(schemaContext, cube), () => ({
    totals: {
      type: metricsType(registry, cube),
      required: true,
      description: "Over all facts that pass where, whatever the page or having.",
    },
    asOf: asOfField(registry),
  }));
  return documented(cube, { type, required: true, args: cubeArguments(registry, cube) });
}

export function cubeUnderEntity(schemaContext: SchemaContext, cube: Cube, entity: Entity): OutputField {
  const { registry } = schemaContext;
  const field = cubeField(schemaContext, cube);
  const dimensions = dimensionsOn(cube, entity);
  if (dimensions.length < 2) return field;
  const type = memberEnum(registry, cubeNaming(registry, cube)(`Via${capitalised(entity.name)}`), dimensions);
  return {
    ...field,
    args: { via: { type, required: true, description: `Which dimension this ${entity.name} is.` }, ...field.args },
  };
}
