import { allNamed, type Dimension, isNumeric, type Metric, named, withAncestors } from "../api/meta.ts";
import { looksBack } from "../api/pivot.ts";
import type { Report, Subject } from "./report.ts";

// Why a choice does not fit the report so far. Undefined when it does.

export const STRUCTURED: readonly string[] = ["json", "hstore", "range", "tsvector"];

export function isStructured({ type, elementType }: Dimension): boolean {
  return STRUCTURED.includes(type) || STRUCTURED.includes(elementType ?? "");
}

function groupedBy({ cube, report }: Subject): Dimension[] {
  return withAncestors(cube, [...report.rows, ...report.columns]);
}

/** How many time dimensions are grouped by a period. Moving through time needs exactly one. */
function timeAxes(subject: Subject): number {
  return new Set(groupedBy(subject).flatMap(({ kind, timeDimension }) => (kind === "PERIOD" ? [timeDimension] : [])))
    .size;
}

export function dimensionMisfit({ cube, report }: Subject, dimension: Dimension): string | undefined {
  if (isStructured(dimension)) return "Its values are structured. Query it in GraphQL.";
  const metric = allNamed(cube.metrics, report.metrics).find(({ dimensions }) => !dimensions.includes(dimension.name));
  return metric && `${metric.title} does not have it.`;
}

export function metricMisfit(subject: Subject, metric: Metric): string | undefined {
  const { cube, report } = subject;
  if (metric.arguments.some(({ required }) => required)) return "It needs arguments. Query it in GraphQL.";
  const filtered = allNamed(
    cube.dimensions,
    report.filters.filter(({ kind }) => kind !== "segment").map(({ member }) => member),
  );
  const lacking = [...groupedBy(subject), ...filtered].find(({ name }) => !metric.dimensions.includes(name));
  if (lacking) return `It has no ${lacking.title.toLowerCase()}.`;
  if (metric.needsAge && !groupedBy(subject).some(({ isAge, kind }) => isAge || kind === "PERIOD"))
    return "It needs a cohort's age on rows or columns.";
  return metric.needsPeriod ? timeMisfit(subject) : undefined;
}

export function timeMisfit(subject: Subject): string | undefined {
  return timeAxes(subject) === 1 ? undefined : "It needs one time period on rows or columns.";
}

export function showMisfit(subject: Subject, show: Report["show"]): string | undefined {
  const { cube, report } = subject;
  const text = allNamed(cube.metrics, report.metrics).find(
    (metric) => !isNumeric(metric) && metric.type !== "interval",
  );
  if (text && show !== "VALUE" && show !== "PRIOR") return `${text.title} is not a number.`;
  const hasRange = report.filters.some(
    (filter) => filter.kind === "recent" || (filter.kind === "dates" && filter.from && (filter.to ?? filter.before)),
  );
  if (!looksBack({ show }) || !timeMisfit(subject) || (hasRange && timeAxes(subject) === 0)) return undefined;
  return "It needs one time period on rows or columns, or a range of dates.";
}

/** The dimension whose values "top" would merge. */
export function rankedDimension({ cube, report }: Subject): Dimension | undefined {
  const grouped = allNamed(cube.dimensions, [...report.rows, ...report.columns]);
  return (
    named(grouped, report.top?.dimension) ??
    grouped.find(({ timeDimension, isAge, type }) => !timeDimension && !isAge && type !== "array")
  );
}

/** The report without the options that a change has left with no meaning. */
export function settled(subject: Subject): Report {
  const { cube, report } = subject;
  const { sort } = report;
  const isSortable =
    sort && (report.metrics.includes(sort.member) || named(withAncestors(cube, report.rows), sort.member));
  return {
    ...report,
    sort: isSortable ? sort : undefined,
    show: showMisfit(subject, report.show) ? "VALUE" : report.show,
    top: [...report.rows, ...report.columns].includes(report.top?.dimension ?? "") ? report.top : undefined,
    fill: report.fill && !timeMisfit(subject),
  };
}
