import { reportForm } from "../../src/common/report/form.ts";
import { type Cube, type Dimension, isNumeric, type Meta } from "../api/meta.ts";
import type { Report, Subject } from "./report.ts";

function firstMonth({ dimensions }: Cube): Dimension | undefined {
  return dimensions.find(({ grain }) => grain === "MONTH");
}

/** A trend where the cube has time, else a ranking by the dimension that is likeliest to have few values. */
export function openingReport(cube: Cube): Report {
  const plain = cube.metrics.filter(
    (metric) => !metric.needsPeriod && !metric.arguments.some(({ required }) => required),
  );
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
    view: !down || !metrics.some(isNumeric) ? "table" : isTrend ? "line" : "bar",
    sort: down && metrics[0] && { member: isTrend ? down.name : metrics[0].name, descending: true },
  });
}

/** Facts, unlike lists, have amounts and refer to other things. */
function richness({ metrics, dimensions, isVirtual }: Cube): number {
  return isVirtual ? 0 : metrics.length + dimensions.filter(({ entity }) => entity).length;
}

export function openingSubject(meta: Meta): Subject {
  const cubes = meta.cubes.toSorted((left, right) => richness(right) - richness(left));
  const cube = cubes.find(firstMonth) ?? cubes[0];
  if (!cube) throw new Error("There is no cube to explore.");
  return { meta, cube, report: openingReport(cube) };
}
