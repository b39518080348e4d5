// What `check` notes without failing: numbers that follow their rule, and may still not be what was meant.

import { CuboidError } from "../common/errors.ts";
import { ALWAYS } from "../common/logic.ts";
import type { Environment } from "../execute/request.ts";
import { operandsOf } from "../model/declare/metric.ts";
import { factCubesOf } from "../model/declare/virtual-cube.ts";
import { routesOf } from "../model/expression.ts";
import { endOf, isToMany, sharedPrefix } from "../model/route.ts";
import type { Entity, Expression, FactCube, Formula, Metric } from "../model/types.ts";
import { planEarlyFact, planRepeat } from "../plan/checks.ts";
import { describesThing } from "../plan/cube/latest-readings.ts";
import type { Select } from "../plan/nodes.ts";
import type { PlanContext } from "../plan/plan-context.ts";
import { cubeFilter } from "../query/moves/cube-filter.ts";
import { firstRowOf } from "./first-row.ts";

/** A note that holds if its plan finds a row, or always if it has none. */
interface Suspicion {
  readonly subject: string;
  readonly note: string;
  /** Suspicions with one note are reported together, with these listed after it. */
  readonly dimension?: string;
  readonly entity: Entity;
  readonly plan?: (planning: PlanContext) => Select;
}

function earlyFacts(entity: Entity): Suspicion[] {
  return [...entity.relations.values()].flatMap(({ id, target, hops: [hop, ...more] }) => {
    const validity = hop?.validity;
    if (!hop || !validity || more.length > 0) return [];
    const note = `some rows of ${entity.name} lie before their first ${target.name}, so they find none. Start that one earlier, or leave its start NULL.`;
    return { subject: id, note, entity, plan: (planning) => planEarlyFact(planning, entity, hop, validity) };
  });
}

/** The parts that a metric declares itself, without those of the metrics that it names. */
function ownParts(formula: Formula): Formula[] {
  return formula.kind === "metric" ? [] : [formula, ...operandsOf(formula).flatMap(ownParts)];
}

function relatedSums({ name, entity }: FactCube, metric: Metric): Suspicion[] {
  // An average is declared as a sum over a count, and surprises nobody.
  const { sample } = metric;
  const summed = sample.kind === "moved" && sample.move.kind === "where" ? sample.of : sample;
  if (summed.kind !== "aggregate" || summed.aggregate.fn !== "sum") return [];
  const route = sharedPrefix(summed.aggregate.identity.flatMap(routesOf));
  if (route.length === 0 || isToMany(route)) return [];
  const note = `it adds each ${endOf(entity, route).name} once, however many rows of ${entity.name} lead to it. To add it once for each of those, give the sum that row as per.`;
  return [{ subject: `${name}.${metric.name}`, note, entity }];
}

const CHANGING =
  "a thing counts in each group that it has been in, where balance() would count it in the latest alone. These dimensions change within a thing:";

function oddReadings(facts: FactCube, metric: Metric): Suspicion[] {
  const { entity } = facts;
  const [subject, parts] = [`${facts.name}.${metric.name}`, ownParts(metric.sample)];
  const isBalance = parts.some(
    (part) => part.kind === "moved" && part.move.kind === "cumulative" && part.move.isBalance,
  );
  return parts.flatMap((part) => {
    const snapshot = part.kind === "aggregate" ? part.aggregate.snapshot : undefined;
    if (!snapshot) return [];
    const [where] = parts.flatMap((outer) =>
      outer.kind === "moved" && outer.of === part && outer.move.kind === "where" ? [outer.move.where] : [],
    );
    const repeats = (note: string, shared: readonly Expression[], differing?: readonly Expression[]): Suspicion => ({
      subject,
      note,
      entity,
      plan(planning): Select {
        const scope = { context: { ...planning.context, authored: true }, cube: facts, facts };
        return planRepeat(planning, entity, where ? cubeFilter(scope, where) : ALWAYS, shared, differing);
      },
    });
    const fix = `If each measures something else, add that to "of".${isBalance ? "" : ' If they should be added up, set ties: "sum".'}`;
    const tied = repeats(`a thing has several readings at one time, of which only one counts. ${fix}`, [
      ...snapshot.per,
      snapshot.time,
    ]);
    const changing = [...facts.dimensions.values()]
      .filter(({ many, time, period }) => !isBalance && !many && !time && !period)
      .filter(({ expressions }) => !expressions.every((value) => describesThing(entity, snapshot, value)))
      .map(({ name, expressions }) => ({ ...repeats(CHANGING, snapshot.per, expressions), dimension: name }));
    return [...(snapshot.sumsTies ? [] : [tied]), ...changing];
  });
}

/** Call it on a model that fits its database. It reads the rows of each `asOf` relation and each metric of readings. */
export async function surprisesIn({ environment }: { readonly environment: Environment }): Promise<string[]> {
  const { entities, cubes } = environment.context().model;
  const suspicions = [
    ...[...entities.values()].flatMap(earlyFacts),
    ...[...new Set([...cubes.values()].flatMap(factCubesOf))].flatMap((facts) =>
      [...facts.metrics.values()].flatMap((metric) => [...relatedSums(facts, metric), ...oddReadings(facts, metric)]),
    ),
  ];
  const notes = new Map<string, string[]>();
  const add = (line: string, ...names: string[]): unknown => notes.set(line, [...(notes.get(line) ?? []), ...names]);
  for (const { subject, note, dimension, entity, plan } of suspicions) {
    try {
      if (!plan || (await firstRowOf(environment, entity, plan)))
        add(`${subject}: ${note}`, ...(dimension ? [dimension] : []));
    } catch (error) {
      if (!(error instanceof CuboidError) || error.code === "DATABASE_UNAVAILABLE") throw error;
      add(`${subject}: its rows were not all checked. ${error.message}`);
    }
  }
  return [...notes].map(([line, names]) => (names.length > 0 ? `${line} ${names.join(", ")}.` : line));
}
