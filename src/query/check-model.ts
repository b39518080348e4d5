// The checks that need the filter compiler: everything in a model that is written as a filter, an order or a name.

import { assertDefined, declaring, ModelError } from "../common/errors.ts";
import { ALWAYS } from "../common/logic.ts";
import { formulaParts } from "../model/declare/metric.ts";
import { sampleArguments } from "../model/declare/parameters.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import { partsOf, routesOf } from "../model/expression.ts";
import type { Cube, Entity, Expression, FactCube, Metric, Segment } from "../model/types.ts";
import { attributeNamed } from "./attributes.ts";
import type { Context } from "./context.ts";
import { isJoinable, modelFilter } from "./filter/entity-filter.ts";
import { resolveSource } from "./metrics/resolve-metric.ts";
import { cubeFilter } from "./moves/cube-filter.ts";
import { applyMove } from "./moves/moves.ts";
import { recordSorts } from "./paging/record-order.ts";
import { sortOf } from "./paging/sort.ts";
import { unmovedCell } from "./time/moving-cell.ts";

/** With `keyOnly`, a last step that a foreign key's own columns can stand in for needs no join. */
function checkJoins(expressions: readonly Expression[], keyOnly = false): void {
  for (const route of expressions.flatMap(routesOf)) {
    const last = route.at(-1);
    const joined =
      keyOnly && last && !last.many && last.hops.length === 1 && !last.hops[0]?.pick && !last.hops[0]?.validity
        ? route.slice(0, -1)
        : route;
    const crossing = joined.find((relation) => !isJoinable(relation));
    if (!crossing) continue;
    throw new ModelError(
      `It joins ${crossing.id} across databases. Keep both in one, or select the relation on records instead.`,
    );
  }
}

function checkEntity(context: Context, entity: Entity): void {
  for (const { id, hops, target, orderBy } of entity.relations.values()) {
    declaring(`Relation ${id}`, () => {
      if (
        new Set(hops.filter((hop) => hop.target.source.kind !== "pairs").map((hop) => hop.target.database)).size > 1
      ) {
        throw new ModelError("Its steps are joined across databases. Keep them in one, or select them one by one.");
      }
      for (const hop of hops) {
        if (hop.where) modelFilter(context, hop.target, hop.where);
        if (hop.pick) recordSorts(context, hop.target, hop.pick);
      }
      if (orderBy.length > 0) recordSorts(context, target, orderBy);
    });
  }
  for (const field of entity.fields.values()) {
    if (field.kind === "sql") declaring(`Field ${entity.name}.${field.name}`, () => checkJoins([field.expression]));
  }
}

function checkMetric(context: Context, cube: Cube, metric: Metric): void {
  for (const part of formulaParts(metric.sample)) if (part.kind === "aggregate") checkJoins(part.aggregate.inputs);
  checkMoves(context, cube, metric);
}

export function checkMoves(context: Context, cube: Cube, metric: Metric): void {
  for (const part of formulaParts(metric.sample)) {
    const names = part.kind === "acrossGroups" ? part.per : part.kind === "rank" ? part.over : undefined;
    for (const name of names ?? []) attributeNamed(context, cube, name, "groupable");
    if (part.kind !== "moved") continue;
    const read = formulaParts(part.of).flatMap((inner) => (inner.kind === "aggregate" ? [inner.cube] : []));
    for (const facts of factCubesOf(cube).filter(({ name }) => read.includes(name))) {
      applyMove({ context, cube, facts }, unmovedCell([], ALWAYS), part.move);
    }
  }
}

export function checkSegment(context: Context, cube: FactCube, { name, filter, parameters }: Segment): void {
  cubeFilter({ context, cube, facts: cube }, filter(sampleArguments(parameters)), [name]);
}

function checkFacts(context: Context, cube: FactCube): void {
  for (const { name, expressions, entity, order } of cube.dimensions.values()) {
    declaring(`dimension ${name}`, () => {
      checkJoins(expressions, entity !== undefined);
      if (order && "by" in order) checkJoins([order.by]);
      else if (order) sortOf(context, name, name, assertDefined(expressions[0], "a value").type, order);
      for (const part of expressions.flatMap(partsOf))
        if (part.kind === "metricOf") resolveSource(context, part.source);
    });
  }
  for (const segment of cube.segments.values())
    declaring(`segment ${segment.name}`, () => checkSegment(context, cube, segment));
}

export function checkModel(open: Context): void {
  const context = { ...open, trusted: true };
  for (const entity of context.model.entities.values()) checkEntity(context, entity);
  for (const cube of new Set([...context.model.cubes.values()].flatMap((listed) => [...factCubesOf(listed), listed]))) {
    declaring(`Cube ${cube.name}`, () => {
      if (cube.kind === "facts") checkFacts(context, cube);
      for (const metric of cube.metrics.values())
        declaring(`metric ${metric.name}`, () => checkMetric(context, cube, metric));
    });
  }
}
