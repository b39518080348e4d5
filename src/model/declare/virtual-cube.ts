import { declaring, ModelError } from "../../common/errors.ts";
import { buildMetrics } from "../build/build-metrics.ts";
import { awaitsZone, localDate } from "../expression.ts";
import type { CachePolicy, Cube, Dimension, FactCube, Metric, VirtualCube } from "../types.ts";
import { attributesByName, CACHE, type CubeShape, checkCube, type MetricsUsing, type Shaped } from "./cube.ts";
import { DESCRIPTION_OPTIONS, type Description, described } from "./described.ts";
import { checkOptions, MEMBERS } from "./validators.ts";

type Intersection<Union> = (Union extends unknown ? (value: Union) => void : never) extends (value: infer All) => void
  ? All
  : never;

type Merged<Member extends Shaped<FactCube, CubeShape>, Part extends keyof CubeShape> = Intersection<
  NonNullable<Member["shape"]>[Part]
>;

function outline({ expressions, entity, time, period, hierarchy }: Dimension): string {
  const types = expressions.map(({ type }) => [type.kind, type.labels, type.element?.kind]);
  return JSON.stringify([
    types,
    entity?.target.name,
    time && [time.fiscalYearStart, time.extras ?? []],
    period?.calendar.id,
    hierarchy,
  ]);
}

/** A timestamp that another member has as a date is read as its day, in the query's zone. */
function withSharedDates(member: FactCube, members: readonly FactCube[]): FactCube {
  const isDate = (dimension?: Dimension): boolean =>
    dimension?.time !== undefined && dimension.expressions[0]?.type.kind === "date";
  const needsDay = (own: Dimension): boolean =>
    own.time !== undefined && !isDate(own) && members.some(({ dimensions }) => isDate(dimensions.get(own.name)));
  if (![...member.dimensions.values()].some(needsDay)) return member;
  const asDay = (own: Dimension): Dimension => ({
    ...own,
    expressions: own.expressions.map((time) => localDate(time)),
    time: { ...own.time, extras: own.time?.extras?.filter((extra) => extra !== "SECOND") },
  });
  const dimensions = new Map([...member.dimensions].map(([name, own]) => [name, needsDay(own) ? asDay(own) : own]));
  // Its rollups hold the timestamp's periods, and belong to the member itself.
  return { ...member, dimensions, attributes: attributesByName(dimensions), rollups: [] };
}

function sharedDimensions(members: readonly FactCube[]): Map<string, Dimension> {
  const dimensions = new Map<string, Dimension>();
  for (const member of members) {
    for (const [name, dimension] of member.dimensions) {
      const earlier = dimensions.get(name) ?? dimension;
      if (outline(earlier) !== outline(dimension)) {
        throw new ModelError(
          `The dimension ${name} of ${member.name} differs from another member's. Give them the same type, levels, fiscal year, parts and seconds, or rename one.`,
        );
      }
      dimensions.set(name, dimension.expressions.some(awaitsZone) ? dimension : earlier);
    }
  }
  return dimensions;
}

function allMetrics(members: readonly FactCube[], own: readonly string[]): Map<string, Metric> {
  const metrics = new Map<string, Metric>();
  for (const member of members) {
    for (const [name, metric] of member.metrics) {
      if (metrics.has(name) || own.includes(name))
        throw new ModelError(`The metric ${name} of ${member.name} is not the only one of that name. Rename one.`);
      metrics.set(name, metric);
    }
  }
  return metrics;
}

function noFacts(): never {
  throw new ModelError("A virtual cube has no facts to aggregate. Declare that part in a member, and use it by name.");
}

/** The cubes that hold a cube's facts. */
export function factCubesOf(cube: Cube): readonly FactCube[] {
  return cube.kind === "facts" ? [cube] : cube.members;
}

/**
 * Offers the metrics of several cubes, each at its own grain, on the dimensions whose names they share.
 *
 * @example
 * virtualCube("store", [sales, placements], { metrics: { perPlacement: divide("revenue", "placementCount") } })
 */
export function virtualCube<
  const Name extends string,
  Member extends Shaped<FactCube, CubeShape>,
  Metrics extends MetricsUsing<Metrics, keyof Merged<Member, "metrics">> = Record<never, never>,
>(
  name: Name,
  members: readonly Member[],
  definition: Description & { readonly metrics?: Metrics; readonly cache?: CachePolicy } = {},
): Shaped<
  VirtualCube,
  CubeShape<Name, Merged<Member, "dimensions">, Merged<Member, "metrics"> & Metrics, Merged<Member, "segments">, never>
> {
  return declaring(`Cube ${name}`, () => {
    checkOptions(definition, { ...DESCRIPTION_OPTIONS, metrics: MEMBERS, cache: CACHE });
    if (members.length === 0 || members.some((member) => member.kind !== "facts")) {
      throw new ModelError("Its members must be cubes made with cube(), and at least one.");
    }
    if (new Set(members.map((member) => member.entity.database)).size > 1) {
      throw new ModelError(
        "Its members live in different databases, which one statement cannot join. Keep them in one.",
      );
    }
    const aligned = members.map((member) => withSharedDates(member, members));
    const dimensions = sharedDimensions(aligned);
    const inherited = allMetrics(members, Object.keys(definition.metrics ?? {}));
    const built: VirtualCube = {
      ...described(name, definition),
      kind: "virtual",
      members: aligned,
      cache: definition.cache,
      dimensions,
      attributes: attributesByName(dimensions),
      metrics: new Map([...inherited, ...buildMetrics(definition.metrics ?? {}, noFacts, inherited)]),
      segments: new Map(members.flatMap((member) => [...member.segments])),
    };
    checkCube(built);
    return built;
  });
}
