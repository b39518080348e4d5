// A filter as a person or an agent writes it, and as a report holds it.

import { NO_VALUE, plainText } from "../format.ts";
import type { Choice, ReportFilter, TimeLength } from "./types.ts";

export interface StatedTests {
  /** Any of these values. A record goes by its key. */
  readonly in?: readonly unknown[];
  readonly notIn?: readonly unknown[];
  readonly contains?: string;
  /** The ends of a range of numbers or times, both included. */
  readonly from?: string | number;
  readonly to?: string | number;
  /** The first time that is left out. */
  readonly before?: string;
  /** That many whole periods before the current one. */
  readonly last?: TimeLength;
  readonly current?: TimeLength["unit"];
  readonly toDate?: TimeLength["unit"];
}

interface FilteredDimension {
  readonly name: string;
  readonly type: string;
  readonly values?: readonly string[];
  readonly labels?: readonly string[];
}

export function holdsTimes({ type }: FilteredDimension): boolean {
  return type === "date" || type.startsWith("timestamp");
}

/** A report holds an enum's value by its GraphQL name, where people write its label. */
export function graphqlKey({ type, values, labels }: FilteredDimension, value: unknown): unknown {
  return (type === "enum" && typeof value === "string" && values?.[labels?.indexOf(value) ?? -1]) || value;
}

/** The report's filters for the tests that were stated on one dimension. Empty if there are none. */
export function reportFilters(dimension: FilteredDimension, given: StatedTests): ReportFilter[] {
  const { name: member } = dimension;
  const choices = (values: readonly unknown[]): Choice[] =>
    values.map((value) => ({ key: graphqlKey(dimension, value), label: value === null ? NO_VALUE : plainText(value) }));
  const [from, to, before] = [given.from?.toString(), given.to?.toString(), given.before];
  const filters: (ReportFilter | undefined)[] = [
    given.in && { kind: "values", member, values: choices(given.in) },
    given.notIn && { kind: "values", member, values: choices(given.notIn), exclude: true },
    given.contains === undefined ? undefined : { kind: "text", member, contains: given.contains },
    given.last && { kind: "recent", member, ...given.last },
    given.current && { kind: "recent", member, count: 0, unit: given.current },
    given.toDate && { kind: "recent", member, count: 0, unit: given.toDate, toDate: true },
  ];
  if (from || to || before)
    filters.push(
      holdsTimes(dimension) || before
        ? { kind: "dates", member, from, to, before }
        : { kind: "range", member, min: from, max: to },
    );
  return filters.filter((filter) => filter !== undefined);
}

/** The reverse of `reportFilters`, for writing a dashboard as a model's code. */
export function statedFilter(filter: ReportFilter): object {
  const dimension = filter.member;
  switch (filter.kind) {
    case "segment":
      return { segment: filter.member, arguments: Object.keys(filter.args).length > 0 ? filter.args : undefined };
    case "values":
      return { dimension, [filter.exclude ? "notIn" : "in"]: filter.values.map(({ key }) => key) };
    case "text":
      return { dimension, contains: filter.contains };
    case "range":
      return { dimension, from: filter.min, to: filter.max };
    case "dates":
      return { dimension, from: filter.from, to: filter.to, before: filter.before };
    case "recent":
      if (filter.count > 0) return { dimension, last: { count: filter.count, unit: filter.unit } };
      return { dimension, [filter.toDate ? "toDate" : "current"]: filter.unit };
  }
}
