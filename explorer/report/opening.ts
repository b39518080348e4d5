import { reportForm } from "../../src/common/report/form.ts";
import { type Cube, type Dimension, isNumeric, type Meta, type Metric } from "../api/meta.ts";
import type { Overview } from "../page/link.ts";
import type { Report } from "./report.ts";

function firstMonth({ dimensions }: Cube): Dimension | undefined {
  return dimensions.find(({ grain }) => grain === "MONTH");
}

/** Those that mean something with nothing grouped. */
export function plainMetrics({ metrics }: Cube): Metric[] {
  return metrics.filter(
    (metric) => !metric.needsPeriod && !metric.needsAge && !metric.arguments.some(({ required }) => required),
  );
}

export function openingOverview({ name }: Cube): Overview {
  return { cube: name, compare: "PRIOR_PERIOD", filters: [] };
}

/** A trend where the cube has time, else a ranking by the dimension that is likeliest to have few values. */
export function openingReport(cube: Cube): Report {
  const plain = plainMetrics(cube);
  const fitsAll = ({ name }: Dimension): boolean =>
    plain.slice(0, 1).every(({ dimensions }) => dimensions.includes(name));
  const ranked = ["enum", "band", "boolean", "text"].flatMap((type) =>
    cube.dimensions.filter((dimension) => dimension.type === type && dimension.groupable && !dimension.entity),
  );
  const down = [firstMonth(cube) ?? [], ranked].flat().find(fitsAll);
  const metrics = plain.filter(({ dimensions }) => !down || dimensions.includes(down.name)).slice(0, 3);
  const isTrend = down?.kind === "PERIOD";
  return reportForm.parse({
    cube: cube.name,
    rows: down ? [down.name] : [],
    metrics: metrics.map(({ name }) => name),
    totals: true,
    view: !down || !metrics.some(isNumeric) ? "table" : "chart",
    sort: down && metrics[0] && { member: isTrend ? down.name : metrics[0].name, descending: true },
  });
}

/** Facts, unlike lists, have amounts and refer to other things. */
function richness({ metrics, dimensions, isVirtual }: Cube): number {
  return isVirtual ? 0 : metrics.length + dimensions.filter(({ entity }) => entity).length;
}

export function openingCube(meta: Meta): Cube {
  const cubes = meta.cubes.toSorted((left, right) => richness(right) - richness(left));
  const cube = cubes.find(firstMonth) ?? cubes[0];
  if (!cube) throw new Error("There is nothing to explore.");
  return cube;
}
