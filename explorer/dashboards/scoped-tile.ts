import type { PageScope, Tile } from "../../src/common/report/types.ts";
import { allNamed, type Meta, named, timesOf } from "../api/meta.ts";
import { looksBack } from "../api/pivot.ts";
import { goneText, hasMember, subjectOf } from "../page/link.ts";
import { filterText } from "../report/describe.ts";
import type { Filter, Report, Subject } from "../report/report.ts";
import { datesFilter, type Period } from "../scope/period.ts";

export interface ScopedTile {
  readonly subject: Subject;
  readonly time?: string;
  /** They say where the tile's numbers differ from what the top of the page leads one to expect. */
  readonly notes: readonly string[];
}

function fits({ cube, report }: Subject, filter: Filter): boolean {
  const metrics = allNamed(cube.metrics, report.metrics);
  return (
    hasMember(cube, filter) &&
    (filter.kind === "segment" || metrics.every(({ dimensions }) => dimensions.includes(filter.member)))
  );
}

/** The time that the dashboard's range narrows in a tile. */
export function timeOf(subject: Subject, { time }: Tile): string | undefined {
  if (time !== undefined) return time || undefined;
  // A range on the time of the activity would make retention look lost.
  const isRetention = allNamed(subject.cube.metrics, subject.report.metrics).some(({ needsAge }) => needsAge);
  return timesOf(subject.cube)
    .filter(({ isCohort }) => isCohort || !isRetention)
    .find(({ name: member }) => fits(subject, { kind: "dates", member }))?.name;
}

/** A headline follows the dashboard's comparison. Another tile does so if it looks back and does not say how far. */
function comparisonOf(report: Report, priorBy: Period["priorBy"]): Partial<Report> {
  if (report.priorBy || report.yearBefore) return {};
  if (report.view === "headline" || report.show === "COMPARISON")
    return priorBy ? { show: "COMPARISON", priorBy } : { show: "VALUE" };
  return looksBack(report) ? { priorBy } : {};
}

/** A tile under its dashboard's dates and filters, or why it cannot be shown. */
export function scopedTile(meta: Meta, scope: PageScope, period: Period, tile: Tile): ScopedTile | string {
  const subject = subjectOf(meta, tile.report);
  if (typeof subject === "string") return subject;
  const { cube, report } = subject;
  const time = timeOf(subject, tile);
  if (time && !named(cube.dimensions, time)) return goneText(time);
  const filters = [
    ...datesFilter(time, period.days),
    ...scope.filters.filter((filter) => fits(subject, filter)),
    ...report.filters,
  ];
  const passed = scope.filters.filter((filter) => !fits(subject, filter));
  const titleOf = (filter: Filter): string =>
    filterText(meta.cubes.find((other) => hasMember(other, filter)) ?? cube, filter);
  const notes = [
    ...report.filters.map((filter) => `${filterText(cube, filter)}.`),
    ...(period.days && !time ? ["Not limited to the dates above."] : []),
    ...(period.days && time && time !== timesOf(cube)[0]?.name
      ? [`The dates apply to ${named(cube.dimensions, time)?.title.toLowerCase()}.`]
      : []),
    ...(report.timeZone && report.timeZone !== meta.timeZone ? [`Times are in ${report.timeZone}.`] : []),
    ...passed.map((filter) => `Not filtered by ${titleOf(filter)}.`),
  ];
  const comparison = time ? comparisonOf(report, period.priorBy) : {};
  return { subject: { meta, cube, report: { ...report, ...comparison, filters } }, time, notes };
}
