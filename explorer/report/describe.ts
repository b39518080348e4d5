import { capitalised } from "../../src/common/names.ts";
import { retentionCaution } from "../../src/common/report/cautions.ts";
import { allNamed, type Cube, type Member, named } from "../api/meta.ts";
import type { Filter, OpenCell, Report, Subject } from "./report.ts";

function listed(members: readonly Member[]): string {
  return new Intl.ListFormat("en").format(
    members.map(({ title }) => title.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())),
  );
}

export function priorText({ priorBy, yearBefore }: Report): string {
  if (!priorBy) return yearBefore ? "prior year" : "prior period";
  const unit = priorBy.unit.toLowerCase();
  return priorBy.count === 1 ? `prior ${unit}` : `${priorBy.count} ${unit}s before`;
}

/** A metric's title, with what is shown of it. */
export function shownTitle(report: Report, title: string, shown: Report["show"] = report.show): string {
  const prior = priorText(report);
  const suffixes = {
    VALUE: "",
    SHARE: ", share of total",
    PRIOR: `, ${prior}`,
    CHANGE: `, change on ${prior}`,
    COMPARISON: `, against ${prior}`,
  };
  return title + suffixes[shown];
}

export function topText({ cube, report: { top } }: Subject): string | undefined {
  return (
    top &&
    `${top.lowest ? "Bottom" : "Top"} ${top.count} by ${listed(allNamed(cube.metrics, [top.by]))} (${listed(allNamed(cube.dimensions, [top.dimension]))})`
  );
}

export function titleOf({ cube, report }: Subject): string {
  const metrics = listed(allNamed(cube.metrics, report.metrics)) || cube.title;
  const dimensions = listed(allNamed(cube.dimensions, [...report.rows, ...report.columns]));
  return shownTitle(report, capitalised(metrics) + (dimensions && ` by ${dimensions}`));
}

export function recentText({ count, unit, toDate }: { count: number; unit: string; toDate?: boolean }): string {
  const period = unit.toLowerCase();
  if (count === 0 && toDate) return `This ${period} to date`;
  if (unit === "DAY" && count < 2) return count === 0 ? "Today" : "Yesterday";
  return count === 0 ? `This ${period}` : count === 1 ? `Last ${period}` : `Last ${count} ${period}s`;
}

function between(low: string | undefined, high: string | undefined): string {
  if (low && high) return low === high ? low : `${low} to ${high}`;
  return low ? `from ${low}` : `up to ${high}`;
}

function conditionText(filter: Filter, most: number): string {
  switch (filter.kind) {
    case "values": {
      const labels = filter.values.map(({ label }) => label || "(empty text)");
      return `${filter.exclude ? "not " : ""}${labels.slice(0, most).join(", ")}${labels.length > most ? ` and ${labels.length - most} more` : ""}`;
    }
    case "text":
      return `contains "${filter.contains}"`;
    case "range":
      return between(filter.min, filter.max);
    case "dates":
      if (filter.before)
        return [filter.from && `from ${filter.from}`, `before ${filter.before}`].filter(Boolean).join(", ");
      return between(filter.from, filter.to);
    case "recent":
      return recentText(filter);
    case "segment":
      return Object.entries(filter.args)
        .map(([name, value]) => `${value} ${name}`)
        .join(", ");
  }
}

export function filterText(cube: Cube, filter: Filter, mostValues = 3): string {
  const member = named<Member>(filter.kind === "segment" ? cube.segments : cube.dimensions, filter.member);
  return [member?.title ?? filter.member, conditionText(filter, mostValues)].filter(Boolean).join(": ");
}

/** It names the number, since the records behind "USA revenue" on France's row are not French. */
export function cellText({ cube, report }: Subject, { filters, at }: OpenCell): string {
  const place = [...report.filters, ...filters].map((filter) => filterText(cube, filter)).join(" · ");
  const metric = named(cube.metrics, at?.metric);
  if (!metric) return place || "All records";
  const isPrior = report.show === "PRIOR" || at?.isPrior;
  if (isPrior)
    return `The earlier records (${priorText(report)}) that ${listed([metric])}${place && ` for ${place}`} is set against`;
  return `The records behind ${listed([metric])}${place && `, for ${place}`}`;
}

const COMPARED = "What has no data now is not listed. A period that is not over may be set against a whole one.";

/** What a reader of a downloaded sheet needs to know of its numbers. */
export function notesOf(subject: Subject): string[] {
  const { meta, cube, report } = subject;
  const filters = report.filters.map((filter) => `Filter: ${filterText(cube, filter, 200)}`);
  const made = `Downloaded ${new Date().toLocaleString("sv", { timeZone: report.timeZone ?? meta.timeZone })}, with times in ${report.timeZone ?? meta.timeZone}`;
  return [
    titleOf(subject),
    ...(filters.length > 0 ? filters : ["No filters"]),
    topText(subject) ?? [],
    retentionCaution(cube, report) ?? [],
    report.show === "VALUE" || report.show === "SHARE" ? [] : COMPARED,
    made,
  ].flat();
}
