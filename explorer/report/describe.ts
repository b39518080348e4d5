import { allNamed, type Cube, type Member, named } from "../api/meta.ts";
import type { Filter, OpenCell, Subject } from "./report.ts";

function listed(members: readonly Member[]): string {
  return new Intl.ListFormat("en").format(
    members.map(({ title }) => title.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())),
  );
}

export function titleOf({ cube, report }: Subject): string {
  const metrics = listed(allNamed(cube.metrics, report.metrics)) || cube.title;
  const dimensions = listed(allNamed(cube.dimensions, [...report.rows, ...report.columns]));
  return metrics.charAt(0).toUpperCase() + metrics.slice(1) + (dimensions && ` by ${dimensions}`);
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

function conditionText(filter: Filter): string {
  switch (filter.kind) {
    case "values": {
      const labels = filter.values.map(({ label }) => label);
      return `${filter.exclude ? "not " : ""}${labels.slice(0, 3).join(", ")}${labels.length > 3 ? ` and ${labels.length - 3} more` : ""}`;
    }
    case "text":
      return `contains "${filter.contains}"`;
    case "range":
      return between(filter.min, filter.max);
    case "dates":
      return between(filter.from, filter.to ?? filter.before);
    case "recent":
      return recentText(filter);
    case "segment":
      return Object.entries(filter.args)
        .map(([name, value]) => `${value} ${name}`)
        .join(", ");
  }
}

export function filterText(cube: Cube, filter: Filter): string {
  const member = named<Member>(filter.kind === "segment" ? cube.segments : cube.dimensions, filter.member);
  return [member?.title ?? filter.member, conditionText(filter)].filter(Boolean).join(": ");
}

/** It names the number, since the records behind "USA revenue" on France's row are not French. */
export function cellText({ cube, report }: Subject, { filters, at }: OpenCell): string {
  const place = [...report.filters, ...filters].map((filter) => filterText(cube, filter)).join(" · ");
  const metric = named(cube.metrics, at?.metric);
  if (!metric) return place || "All facts";
  const earlier = report.show === "PRIOR" ? ` of the prior ${report.yearBefore ? "year" : "period"}` : "";
  return `The records behind ${listed([metric])}${earlier}${place && `, for ${place}`}`;
}
