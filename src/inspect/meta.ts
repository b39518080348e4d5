// The model as one caller may know it.

import { capitalised, titleOf, upperSnake } from "../common/names.ts";
import { isAdditive } from "../model/build/build-rollup.ts";
import { formulaParts, isScripted, operandsOf } from "../model/declare/metric.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import type { Attribute, Cube, Described, Entity, Format, Formula, Metric, Parameters } from "../model/types.ts";
import type { ValueType } from "../model/value-type.ts";
import { mayFollow, mayUseCube, mayUseDimension, mayUseField } from "../query/access/access.ts";
import { offeredMetrics, offeredRelations, offeredSegments } from "../query/access/offered.ts";
import type { Context } from "../query/context.ts";
import { mayUse } from "../query/context.ts";
import { carriedTimes } from "../query/grouping/carried-groups.ts";

export type DimensionKind = "VALUE" | "ENTITY" | "TO_MANY" | "TIME" | "PERIOD" | "TIME_PART" | "BAND";

interface MemberMeta extends Pick<Described, "name" | "title" | "description" | "deprecated"> {
  readonly enumValue: string;
  readonly format?: Omit<Format, "style"> & { readonly style: string };
}

interface ArgumentMeta {
  readonly name: string;
  readonly type: string;
  readonly required: boolean;
  readonly values?: readonly string[];
}

interface TypeMeta {
  readonly type: string;
  readonly elementType?: string;
  readonly values?: readonly string[];
  readonly labels?: readonly string[];
}

export interface DimensionMeta extends MemberMeta, TypeMeta {
  readonly kind: DimensionKind;
  readonly groupable: boolean;
  readonly filterable: boolean;
  readonly timeDimension?: string;
  readonly grain?: string;
  readonly hierarchy?: string;
  readonly entity?: string;
  readonly isAge: boolean;
  readonly isCohort: boolean;
}

export interface MetricMeta extends MemberMeta {
  readonly type: string;
  readonly orderable: boolean;
  readonly needsPeriod: boolean;
  readonly needsAge: boolean;
  readonly needsFill: boolean;
  readonly isAdditive: boolean;
  readonly factCubes: readonly string[];
  readonly arguments: readonly ArgumentMeta[];
  readonly dimensions: readonly string[];
}

export interface CubeMeta extends MemberMeta {
  readonly typeName: string;
  readonly isVirtual: boolean;
  readonly isBasic: boolean;
  readonly factEntity?: string;
  readonly hierarchies: readonly {
    readonly name: string;
    readonly title: string;
    readonly levels: readonly string[];
  }[];
  readonly dimensions: readonly DimensionMeta[];
  readonly metrics: readonly MetricMeta[];
  readonly segments: readonly (MemberMeta & { readonly arguments: readonly ArgumentMeta[] })[];
}

export interface EntityMeta extends MemberMeta {
  readonly plural: string;
  readonly hasRootFields: boolean;
  readonly typeName: string;
  readonly key: readonly string[];
  readonly label?: string;
  readonly fields: readonly (MemberMeta & TypeMeta & { readonly filterable: boolean })[];
  readonly relations: readonly (MemberMeta & {
    readonly entity?: string;
    readonly variants?: readonly string[];
    readonly isMany: boolean;
  })[];
}

export interface Meta {
  readonly cubes: readonly CubeMeta[];
  readonly entities: readonly EntityMeta[];
}

function memberMeta({ name, title, description, deprecated, format }: Described): MemberMeta {
  return {
    name,
    title,
    description,
    deprecated,
    enumValue: upperSnake(name),
    format: format && { ...format, style: format.style.toUpperCase() },
  };
}

function argumentsMeta(parameters: Parameters): ArgumentMeta[] {
  return [...parameters].map(([name, parameter]) => ({
    name,
    type: parameter.type.kind,
    required: parameter.default === undefined,
    values: parameter.type.labels,
  }));
}

function typeMeta({ kind, element, labels, enum: names }: ValueType): TypeMeta {
  return { type: kind, elementType: element?.kind, values: names?.valueNames ?? labels, labels };
}

function kindOf({ dimension, unit, part, type }: Attribute): DimensionKind {
  if (dimension.time) return unit ? "PERIOD" : part ? "TIME_PART" : "TIME";
  if (dimension.entity) return "ENTITY";
  return dimension.many ? "TO_MANY" : type.kind === "band" ? "BAND" : "VALUE";
}

function dimensionMeta(attribute: Attribute): DimensionMeta {
  const { dimension, type, groupable, filterable } = attribute;
  const grain = attribute.unit ?? attribute.part;
  return {
    ...memberMeta(attribute),
    ...typeMeta(type),
    kind: kindOf(attribute),
    groupable,
    filterable,
    grain,
    timeDimension: grain && dimension.name,
    hierarchy: dimension.hierarchy?.name,
    entity: dimension.entity?.target.name,
    isAge: dimension.expressions.some(({ kind }) => kind === "age"),
    isCohort: dimension.expressions.some(({ kind }) => kind === "firstEvent"),
  };
}

/** A total since EVER has a value on any row, and `acrossGroups` may bring its own periods. */
function movesByPeriods(formula: Formula): boolean {
  if (formula.kind === "acrossGroups") return false;
  const move = formula.kind === "moved" ? formula.move : undefined;
  const needs =
    move?.kind === "prior" || move?.kind === "trailing" || (move?.kind === "cumulative" && move.since !== "EVER");
  return needs || operandsOf(formula).some(movesByPeriods);
}

function metricMeta(cube: Cube, attributes: readonly Attribute[], metric: Metric): MetricMeta {
  const parts = formulaParts(metric.sample);
  const read = factCubesOf(cube).filter(({ name }) =>
    parts.some((part) => part.kind === "aggregate" && part.cube === name),
  );
  return {
    ...memberMeta(metric),
    type: metric.type.kind,
    orderable: !isScripted(metric.sample),
    needsPeriod: movesByPeriods(metric.sample),
    needsAge: parts.some((part) => part.kind === "moved" && part.move.kind === "cohort" && part.move.oldEnough),
    needsFill: carriedTimes([metric.sample]).length > 0,
    isAdditive: isAdditive(metric.sample),
    factCubes: read.map(({ name }) => name),
    arguments: argumentsMeta(metric.parameters),
    dimensions: attributes.map(({ name }) => name).filter((name) => read.every((facts) => facts.attributes.has(name))),
  };
}

function cubeMeta(context: Context, cube: Cube): CubeMeta {
  const { caller } = context;
  const attributes = [...cube.attributes.values()].filter(({ dimension }) => mayUseDimension(caller, cube, dimension));
  const hierarchies = new Map(
    attributes.flatMap(({ dimension: { hierarchy } }) =>
      hierarchy ? [[hierarchy.name, hierarchy.levels] as const] : [],
    ),
  );
  const isOpen = (level: string): boolean => attributes.some(({ name }) => name === level);
  return {
    ...memberMeta(cube),
    typeName: capitalised(cube.name),
    isVirtual: cube.kind === "virtual",
    isBasic: cube.isBasic ?? false,
    factEntity: cube.kind === "facts" && cube.entity.key.length > 0 ? cube.entity.name : undefined,
    hierarchies: [...hierarchies].map(([name, levels]) => ({
      name,
      title: titleOf(name),
      levels: levels.filter(isOpen),
    })),
    dimensions: attributes.map(dimensionMeta),
    metrics: offeredMetrics(context, cube).map((metric) => metricMeta(cube, attributes, metric)),
    segments: offeredSegments(context, cube).map((segment) => ({
      ...memberMeta(segment),
      arguments: argumentsMeta(segment.parameters),
    })),
  };
}

function entityMeta(context: Context, entity: Entity): EntityMeta {
  const { caller } = context;
  const fields = [...entity.fields.values()].filter((field) => !field.hidden && mayUseField(caller, entity, field));
  const relations = offeredRelations(context, entity);
  const polymorphics = [...entity.polymorphics.values()].filter(({ variants }) =>
    [...variants.values()].every((variant) => mayFollow(caller, variant)),
  );
  return {
    ...memberMeta(entity),
    plural: entity.plural,
    hasRootFields: !entity.hidden,
    typeName: capitalised(entity.name),
    key: entity.key.map(({ key }) => key),
    label: fields.find(({ name }) => name === entity.label)?.name,
    fields: fields.map((field) => ({
      ...memberMeta(field),
      ...typeMeta(field.type),
      filterable: field.kind === "sql",
    })),
    relations: [
      ...relations.map((relation) => ({
        ...memberMeta(relation),
        entity: relation.target.name,
        isMany: relation.many,
      })),
      ...polymorphics.map((relation) => ({
        ...memberMeta(relation),
        variants: [...relation.variants.keys()],
        isMany: false,
      })),
    ],
  };
}

export function metaOf(context: Context): Meta {
  const { caller } = context;
  const { cubes, entities } = context.model;
  return {
    cubes: [...cubes.values()].filter((cube) => mayUseCube(caller, cube)).map((cube) => cubeMeta(context, cube)),
    entities: [...entities.values()]
      .filter((entity) => entity.key.length > 0 && mayUse(caller, entity))
      .map((entity) => entityMeta(context, entity)),
  };
}
