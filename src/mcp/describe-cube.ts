import { z } from "zod";
import { ifAny } from "../common/collections.ts";
import type { CubeMeta } from "../inspect/meta.ts";
import { PART_RANGES } from "./check-filter.ts";
import { directoryOf } from "./directory.ts";
import { defineTool, type Tool, type ToolAnswer, withinSizeLimit } from "./tool.ts";

function dimensionsOf({ dimensions }: CubeMeta): ToolAnswer[] {
  const own = dimensions.filter(({ timeDimension }) => !timeDimension);
  return own.map(({ name, type, kind, description, deprecated, labels, entity }) => ({
    name,
    type: entity ? "record" : type,
    description,
    deprecated,
    values: labels?.slice(0, 30),
    groupBy: ifAny(dimensions.filter(({ timeDimension }) => timeDimension === name).map((grain) => grain.name)),
    parts: ifAny(
      dimensions.flatMap((part) =>
        part.timeDimension === name && PART_RANGES[part.grain ?? ""]
          ? `${part.name} is ${PART_RANGES[part.grain ?? ""]?.[2]}`
          : [],
      ),
    ),
    note:
      kind === "TO_MANY" ? "A fact can be in several of its groups, so they do not add up to the total." : undefined,
  }));
}

function metricsOf({ metrics, dimensions }: CubeMeta): ToolAnswer[] {
  return metrics.map((metric) => ({
    name: metric.name,
    type: metric.type,
    description: metric.description,
    deprecated: metric.deprecated,
    format: metric.format,
    addsUp: metric.isAdditive,
    needsPeriod: metric.needsPeriod || undefined,
    arguments: ifAny(metric.arguments),
    notBy: ifAny(
      dimensions
        .filter(({ name, timeDimension }) => !timeDimension && !metric.dimensions.includes(name))
        .map(({ name }) => name),
    ),
  }));
}

export const describeCube: Tool = defineTool({
  name: "describe_cube",
  title: "Describe a cube",
  description:
    "Lists one cube's metrics, dimensions and segments (named filters). Filter a time by its own name, and group it by one of the names in its groupBy. Never add up or average the rows of a metric whose addsUp is false: ask for the total instead.",
  input: z.strictObject({ cube: z.string() }),
  answer(input, { loader }) {
    const cube = directoryOf(loader).cube(input.cube);
    const [metrics, dimensions] = [withinSizeLimit(metricsOf(cube)), withinSizeLimit(dimensionsOf(cube))];
    return {
      name: cube.name,
      description: cube.description,
      metrics,
      dimensions,
      segments: cube.segments.map(({ name, description, arguments: own }) => ({
        name,
        description,
        arguments: ifAny(own),
      })),
      hierarchies: ifAny(cube.hierarchies.map(({ levels }) => levels)),
      isCutShort: metrics.length < cube.metrics.length || dimensions.length < dimensionsOf(cube).length,
    };
  },
});
