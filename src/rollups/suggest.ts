import { z } from "zod";
import { PERIODS } from "../common/periods.ts";
import { canRollUp, whyNotInRollup } from "../model/build/build-rollup.ts";
import type { Attribute, FactCube, Model } from "../model/types.ts";
import { isOrdinaryTime } from "../query/resolved/key.ts";

const slowLine = z.object({
  milliseconds: z.number(),
  shape: z.object({ cube: z.string(), dimensions: z.array(z.string()), metrics: z.array(z.string()) }),
});

interface Suggestion {
  readonly cube: string;
  readonly dimensions: readonly string[];
  readonly metrics: string[];
  queries: number;
  milliseconds: number;
}

function entryOf(line: string): z.output<typeof slowLine> | undefined {
  try {
    return slowLine.parse(JSON.parse(line.slice(line.indexOf("{"))));
  } catch {
    return undefined;
  }
}

/** The dimensions used, with the one period that serves every use of time: a month where that will do, else a day or finer. */
function dimensionsFor(cube: FactCube, used: readonly string[]): string[] | undefined {
  const attributes = used.flatMap((name) => cube.attributes.get(name) ?? []);
  if (attributes.some((attribute) => attribute.unit === "SECOND" || whyNotInRollup(attribute))) return undefined;
  const isEventTime = ({ dimension }: Attribute): boolean => dimension.time !== undefined && isOrdinaryTime(dimension);
  const times = attributes.filter(isEventTime);
  const axis = (times[0] ?? [...cube.attributes.values()].find(isEventTime))?.dimension;
  if (!axis || attributes.length < used.length || times.some(({ dimension }) => dimension !== axis)) return undefined;
  const finest = times.some(({ unit }) => unit === "MINUTE")
    ? "Minute"
    : times.some(({ unit, part }) => unit === "HOUR" || part === "HOUR_OF_DAY")
      ? "Hour"
      : "Day";
  const period = times.every(({ unit }) => unit && PERIODS[unit].months) ? "Month" : finest;
  const others = attributes
    .filter((attribute) => !isEventTime(attribute))
    .map(({ name, groupable }) => (groupable ? name : `${name}Day`));
  return [...new Set(others.sort()), axis.name + period];
}

/** Rollups that would have answered the log's slow queries, those that cost most first. */
export function suggestRollups({ cubes }: Model, log: string): Suggestion[] {
  const suggestions = new Map<string, Suggestion>();
  for (const { shape, milliseconds } of log.split("\n").flatMap((line) => entryOf(line) ?? [])) {
    const cube = cubes.get(shape.cube);
    const dimensions = cube?.kind === "facts" ? dimensionsFor(cube, shape.dimensions) : undefined;
    const metrics = shape.metrics.flatMap((name) => cube?.metrics.get(name) ?? []);
    if (!dimensions || metrics.length === 0 || !metrics.every(canRollUp)) continue;
    const id = JSON.stringify([shape.cube, dimensions]);
    const suggestion = suggestions.get(id) ?? {
      cube: shape.cube,
      dimensions,
      metrics: [],
      queries: 0,
      milliseconds: 0,
    };
    suggestion.metrics.push(...metrics.map(({ name }) => name).filter((name) => !suggestion.metrics.includes(name)));
    suggestion.queries += 1;
    suggestion.milliseconds += milliseconds;
    suggestions.set(id, suggestion);
  }
  return [...suggestions.values()].sort((left, right) => right.milliseconds - left.milliseconds);
}
