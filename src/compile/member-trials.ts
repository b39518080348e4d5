// A query for each member of a model, for `check` to put to the database.
import { CuboidError } from "../common/errors.ts";
import { formulaParts } from "../model/declare/metric.ts";
import { sampleArguments } from "../model/declare/parameters.ts";
import type { Cube, Entity, Metric, Parameters, Relation } from "../model/types.ts";
import { planCube } from "../plan/cube/cube-plan.ts";
import type { Select } from "../plan/nodes.ts";
import type { PlanContext } from "../plan/plan-context.ts";
import { planOne, planRecords } from "../plan/records/record-plan.ts";
import { JoinScope } from "../plan/tables/join-scope.ts";
import { resolveCube } from "../query/resolve/resolve-cube.ts";
import { resolveRecords } from "../query/resolve/resolve-records.ts";
import type { PlainCubeQuery } from "../query/types.ts";

export interface Trial {
  /** Such as "sales.revenue". */
  readonly member: string;
  readonly isPolicy?: boolean;
  plan(planning: PlanContext): Select;
}

function sampleValues(parameters: Parameters): Record<string, unknown> {
  const entries = Object.entries(sampleArguments(parameters));
  return Object.fromEntries(entries.map(([name, value]) => [name, typeof value === "object" ? String(value) : value]));
}

/** A metric that moves through time is null without a period, and its SQL is then never written. */
function groupingsFor(cube: Cube, { sample }: Metric): string[][] {
  const moves = formulaParts(sample).flatMap((part) => (part.kind === "moved" ? [part.move] : []));
  const ranked = formulaParts(sample).flatMap((part) => (part.kind === "rank" ? (part.over ?? []) : []));
  const kept = [...moves.flatMap((move) => (move.kind === "rollUp" ? (move.within ?? []) : [])), ...ranked].filter(
    (name) => cube.attributes.get(name)?.groupable,
  );
  const isTimed = moves.some(({ kind }) => ["prior", "trailing", "cumulative"].includes(kind));
  const periods = [...cube.attributes.values()].filter(({ unit }) => unit === "MONTH" || unit === "HOUR");
  return isTimed ? periods.map(({ name }) => [...kept, name]) : [kept];
}

export function cubeTrials(cube: Cube): Trial[] {
  const trial = (name: string, ...queries: readonly PlainCubeQuery[]): Trial => ({
    member: `${cube.name}.${name}`,
    plan(planning) {
      // Use the first of the queries in which the member can be asked.
      for (const query of queries) {
        try {
          return planCube(planning, resolveCube(planning.context, cube, query), [[]]).select;
        } catch (error) {
          if (!(error instanceof CuboidError) || query === queries.at(-1)) throw error;
        }
      }
      throw new CuboidError("BAD_USER_INPUT", "it moves through time, and the cube has no time dimension");
    },
  });
  const isInherited = (name: string): boolean =>
    cube.kind === "virtual" && cube.members.some(({ metrics }) => metrics.has(name));
  const groupable = [...cube.dimensions.values()].flatMap(
    (dimension) => [...cube.attributes.values()].find((one) => one.dimension === dimension && one.groupable) ?? [],
  );
  return [
    ...groupable.map(({ name, dimension }) => trial(dimension.name, { groupBy: [name], select: {} })),
    ...[...cube.metrics.values()]
      .filter(({ name }) => !isInherited(name))
      .map((metric) => {
        const select = { value: { metric: metric.name, args: sampleValues(metric.parameters) } };
        return trial(metric.name, ...groupingsFor(cube, metric).map((groupBy) => ({ groupBy, select })));
      }),
    ...[...(cube.kind === "facts" ? cube.segments.values() : [])].map(({ name, parameters }) =>
      trial(name, {
        where: { segment: { [name]: parameters.size > 0 ? sampleValues(parameters) : true } },
        totalCount: true,
        groupBy: groupable.slice(0, 1).map((one) => one.name),
      }),
    ),
  ];
}

function relationTrial(relation: Relation): Trial {
  const { id, hops, target, many } = relation;
  const origin = { kind: "related", hops } as const;
  const parent = hops[0]?.from.map(() => null) ?? [];
  return {
    member: id,
    plan: (planning) =>
      many && target.key.length > 0
        ? planRecords(planning, origin, [parent, parent], resolveRecords(planning.context, target, {}, relation), [])
        : planOne(planning, origin, [parent, parent], []),
  };
}

/** The trials of an entity's policy, fields, orders and relations. `on` is the entity whose database runs the trial. */
export function entityTrials(entity: Entity): (Trial & { readonly on: Entity })[] {
  const own = (name: string, plan: Trial["plan"]): Trial & { on: Entity } => ({
    member: `${entity.name}.${name}`,
    plan,
    on: entity,
  });
  const computed = [...entity.fields.values()].flatMap((field) =>
    field.kind === "sql" && !entity.columns.has(field.name) ? [field] : [],
  );
  const variants = [...entity.polymorphics.values()].flatMap((polymorphic) => [...polymorphic.variants.values()]);
  return [
    ...(entity.policy
      ? [{ ...own("policy", (planning) => new JoinScope(planning, entity).select({ columns: {} })), isPolicy: true }]
      : []),
    ...computed.map(({ name, expression }) =>
      own(name, (planning) => {
        const scope = new JoinScope(planning, entity);
        return scope.select({ columns: { value: scope.anyValues(expression) } });
      }),
    ),
    ...[...(entity.key.length > 0 ? entity.orders.keys() : [])].map((field) =>
      own(field, (planning) =>
        planRecords(
          planning,
          { kind: "all", entity },
          [[]],
          resolveRecords(planning.context, entity, { orderBy: [{ field }] }),
          [],
        ),
      ),
    ),
    ...[...entity.relations.values(), ...variants].map((relation) => ({
      ...relationTrial(relation),
      on: relation.target,
    })),
  ];
}
