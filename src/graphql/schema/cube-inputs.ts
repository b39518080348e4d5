import { capitalised, upperSnake } from "../../common/names.ts";
import { isScripted } from "../../model/declare/metric.ts";
import type { Attribute, Cube, Described, Metric, Parameters, Segment } from "../../model/types.ts";
import { typeNamed } from "../../model/value-type.ts";
import { isCalendarNumber } from "../../query/attributes.ts";
import { COUNTED_BY, offersCountedBy } from "../../query/moves/counted-by.ts";
import { offersField } from "../../query/resolve/row-choice.ts";
import { type Naming, orderType, PAGE_ARGUMENTS } from "./connection-types.ts";
import { entityWhere } from "./entity-inputs.ts";
import { calendarFilterType, filterType, logicType, operatorInputs, weekday } from "./filter-types.ts";
import { documented, type InputField, type InputFields, type InputRef, type Registry } from "./registry.ts";
import { inputOf, scalar } from "./scalars.ts";

export function cubeNaming(registry: Registry, { name }: Cube): Naming {
  return (suffix) => registry.name(capitalised(name) + suffix, `cube ${name}`);
}

export function memberEnum(registry: Registry, name: string, members: readonly Described[]): InputRef {
  return registry.enumeration(name, undefined, () =>
    Object.fromEntries(members.map((member) => [upperSnake(member.name), documented(member, { value: member.name })])),
  );
}

export function groupable(cube: Cube): Attribute[] {
  return [...cube.attributes.values()].filter((attribute) => attribute.groupable);
}

/** `{ [name]: a list of dimensions }`, or nothing for a cube that has none, since an enum cannot be empty. */
export function dimensionsArgument(registry: Registry, cube: Cube, name: string, description: string): InputFields {
  const members = groupable(cube);
  if (members.length === 0) return {};
  return {
    [name]: { type: memberEnum(registry, cubeNaming(registry, cube)("Dimension"), members), list: "of", description },
  };
}

export function metricEnum(registry: Registry, cube: Cube): InputRef {
  return memberEnum(registry, cubeNaming(registry, cube)("Metric"), [...cube.metrics.values()]);
}

/** `args`, for a cube in which some metric takes arguments. */
export function metricArguments(registry: Registry, cube: Cube): InputFields {
  if ([...cube.metrics.values()].every(({ parameters }) => parameters.size === 0)) return {};
  return { args: { type: scalar(registry, "JSON"), description: "For a metric that takes arguments." } };
}

function countedByInput(registry: Registry, cube: Cube): InputFields {
  if (!offersCountedBy(cube)) return {};
  const type = registry.input(cubeNaming(registry, cube)("CountedBy"), undefined, () => ({
    metric: { type: "String", required: true, description: "The metric's name, as its field has it." },
    ...metricArguments(registry, cube),
  }));
  return { [COUNTED_BY]: { type, description: "The facts that pass a metric's own filters." } };
}

export function parameterInputs(registry: Registry, parameters: Parameters): InputFields {
  const entries = [...parameters].map(([name, { type, default: fallback, description }]) => {
    const choices = type.labels && `One of: ${type.labels.join(", ")}.`;
    const notes = [description, choices].filter(Boolean).join(" ") || undefined;
    return [
      name,
      { ...inputOf(registry, type), description: notes, default: fallback, required: fallback === undefined },
    ];
  });
  return Object.fromEntries(entries);
}

function attributeFilter(registry: Registry, attribute: Attribute): InputRef {
  const { entity } = attribute.dimension;
  if (entity) return entityWhere(registry, entity.target);
  return isCalendarNumber(attribute) ? calendarFilterType(registry) : filterType(registry, attribute.type);
}

function segmentsInput(registry: Registry, cube: Cube): InputFields {
  const named = cubeNaming(registry, cube);
  const typeOf = ({ name, parameters }: Segment): InputRef =>
    parameters.size === 0
      ? "Boolean"
      : registry.input(named(`${capitalised(name)}Segment`), undefined, () => parameterInputs(registry, parameters));
  const fields = (): InputFields =>
    Object.fromEntries(
      [...cube.segments.values()].map((segment) => [segment.name, documented(segment, { type: typeOf(segment) })]),
    );
  return cube.segments.size === 0
    ? {}
    : {
        segment: {
          type: registry.input(named("Segments"), "The model's named filters. false selects the other facts.", fields),
        },
      };
}

export function cubeWhere(registry: Registry, cube: Cube): InputRef {
  return logicType(
    registry,
    cubeNaming(registry, cube)("Where"),
    "A filter on facts, by any dimension. Its keys are ANDed.",
    () => {
      const filterable = [...cube.attributes.values()].filter((attribute) => attribute.filterable);
      const fields = filterable.map((attribute) => [
        attribute.name,
        documented(attribute, { type: attributeFilter(registry, attribute) }),
      ]);
      return { ...Object.fromEntries(fields), ...segmentsInput(registry, cube), ...countedByInput(registry, cube) };
    },
  );
}

function cubeHaving(registry: Registry, cube: Cube): InputRef {
  const named = cubeNaming(registry, cube);
  const filterOf = ({ name, type, parameters }: Metric): InputRef => {
    if (parameters.size === 0) return filterType(registry, type);
    const args = registry.input(named(`${capitalised(name)}Arguments`), undefined, () =>
      parameterInputs(registry, parameters),
    );
    return registry.input(named(`${capitalised(name)}Filter`), undefined, () => ({
      args: { type: args },
      ...operatorInputs(registry, type),
    }));
  };
  const rank = (): InputFields => ({
    ...rankArguments(registry, cube),
    ...operatorInputs(registry, typeNamed("safeInt")),
  });
  const filtered = (): InputFields => ({
    where: { type: cubeWhere(registry, cube), required: true },
    having: { type: cubeHaving(registry, cube), required: true },
  });
  return logicType(registry, named("Having"), "A filter on rows, by any metric. Its keys are ANDed.", () => ({
    ...Object.fromEntries(
      [...cube.metrics.values()].map((metric) => [metric.name, documented(metric, { type: filterOf(metric) })]),
    ),
    ...(offersField(cube, "rank") && {
      rank: { type: registry.input(named("HavingByRank"), undefined, rank), description: "Tests the row's rank." },
    }),
    ...(offersField(cube, "filtered") && {
      filtered: {
        type: registry.input(named("HavingUnderFilter"), undefined, filtered),
        description: "Tests metrics under a where of their own.",
      },
    }),
  }));
}

function direction(registry: Registry): InputField {
  return { type: registry.choice("Direction", ["ASC", "DESC"]), default: "DESC" };
}

export function rankArguments(registry: Registry, cube: Cube): InputFields {
  return {
    by: { type: metricEnum(registry, cube), required: true },
    ...metricArguments(registry, cube),
    direction: direction(registry),
    ...dimensionsArgument(
      registry,
      cube,
      "over",
      "The dimensions in which the ranked rows differ: all of groupBy, unless stated.",
    ),
  };
}

/** The arguments that merge a dimension's values, or add those with no facts. */
function valuesArguments(registry: Registry, cube: Cube): InputFields {
  const { fillAcross } = dimensionsArgument(
    registry,
    cube,
    "fillAcross",
    "Adds rows for every value of these grouped dimensions.",
  );
  if (!fillAcross) return {};
  const named = cubeNaming(registry, cube);
  const dimension = { type: fillAcross.type, required: true };
  const top = registry.input(named("TopInput"), undefined, () => ({
    dimension,
    count: { type: "Int", required: true },
    by: { type: metricEnum(registry, cube), required: true },
    ...metricArguments(registry, cube),
    where: { type: cubeWhere(registry, cube), description: "Narrows the metric alone." },
    direction: direction(registry),
  }));
  const bins = registry.input(named("BinsInput"), undefined, () => ({
    dimension,
    width: { type: scalar(registry, "Decimal"), required: true },
  }));
  return {
    fillAcross,
    top: {
      type: top,
      list: "of",
      description: "Keeps the best values of a grouped dimension, and merges the others into one.",
    },
    bins: { type: bins, list: "of", description: "Groups a number, or a time's minutes, in steps of a width." },
  };
}

export function cubeOrder(registry: Registry, cube: Cube): InputField {
  const named = cubeNaming(registry, cube);
  const metrics = [...cube.metrics.values()];
  const field = memberEnum(registry, named("Field"), [...groupable(cube), ...metrics]);
  const takesArguments = metrics.some((metric) => metric.parameters.size > 0 && !isScripted(metric.sample));
  const hasLabels = [...cube.dimensions.values()].some(({ entity }) => entity?.target.label);
  const extra: InputFields = {
    ...(takesArguments && metricArguments(registry, cube)),
    where: { type: cubeWhere(registry, cube), description: "For a metric: narrows it alone." },
    ...(hasLabels && {
      byLabel: { type: "Boolean", description: "For an entity: by its label, in place of its key." },
    }),
  };
  return {
    type: orderType(registry, named, field, cube.isBasic ? {} : extra),
    list: "of",
    description: "The grouped dimensions break ties.",
  };
}

/** The arguments that a cube and its pivot share. */
export function factArguments(registry: Registry, cube: Cube): InputFields {
  return {
    ...basicArguments(registry, cube),
    having: { type: cubeHaving(registry, cube), description: "Filters rows." },
    weekStart: { type: weekday(registry), description: "The service's default is MONDAY unless set." },
    fill: {
      type: "Boolean",
      description: "Adds a row for each empty period of the grouped time dimension, and each empty bin.",
    },
    ...valuesArguments(registry, cube),
  };
}

function basicArguments(registry: Registry, cube: Cube): InputFields {
  return {
    where: { type: cubeWhere(registry, cube), description: "Filters facts." },
    timeZone: { type: "String", description: "An IANA name. The service's default is UTC unless set." },
  };
}

export function cubeArguments(registry: Registry, cube: Cube): InputFields {
  return {
    ...dimensionsArgument(registry, cube, "groupBy", "With none, there is exactly one row."),
    ...(cube.isBasic ? basicArguments : factArguments)(registry, cube),
    orderBy: cubeOrder(registry, cube),
    ...PAGE_ARGUMENTS,
  };
}
