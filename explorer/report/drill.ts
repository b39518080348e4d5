import { type Cube, type Dimension, grainsOf, levelsOf, named } from "../api/meta.ts";
import { type Header, isMerged, type Pivot } from "../result/readable.ts";
import { lastDayOf } from "../scope/days.ts";
import type { Choice, Filter, Report, Subject } from "./report.ts";

const FINER: Readonly<Record<string, string>> = {
  YEAR: "QUARTER",
  FISCAL_YEAR: "FISCAL_QUARTER",
  QUARTER: "MONTH",
  FISCAL_QUARTER: "MONTH",
  MONTH: "DAY",
  WEEK: "DAY",
  DAY: "HOUR",
  HOUR: "MINUTE",
};

function periodFilter(member: string, grain: string, from: string): Filter {
  if (grain === "HOUR" || grain === "MINUTE") {
    const zone = /(Z|[+-]\d\d:\d\d)$/.test(from) ? "Z" : "";
    const end = Date.parse(zone ? from : `${from}Z`) + (grain === "HOUR" ? 3_600_000 : 60_000);
    return { kind: "dates", member, from, before: new Date(end).toISOString().slice(0, 19) + zone };
  }
  return { kind: "dates", member, from, to: lastDayOf(from, grain) ?? from };
}

function headerFilters(dimensions: readonly Dimension[], header: Header, axis: readonly Header[]): Filter[] {
  return dimensions.slice(0, header.keys.length).map(({ name, kind, timeDimension, grain }, level) => {
    const [key, member] = [header.keys[level], (kind === "PERIOD" && timeDimension) || name];
    if (kind === "PERIOD" && grain && typeof key === "string") return periodFilter(member, grain, key);
    const choiceOf = ({ keys, labels }: Header): Choice => ({ key: keys[level], label: labels[level] ?? "" });
    if (!isMerged(header, level)) return { kind: "values", member, values: [choiceOf(header)] };
    const kept = axis.filter((other) => other.keys.length > level && !isMerged(other, level)).map(choiceOf);
    return {
      kind: "values",
      member,
      exclude: true,
      values: [...new Map(kept.map((one) => [JSON.stringify(one.key), one])).values()],
    };
  });
}

/** What narrows the report's facts to one cell's. Unlike its coordinates, these stay filters that can be edited. */
export function cellFilters({ down, across, rows, columns }: Pivot, row: Header, column: Header): Filter[] {
  return [...headerFilters(down, row, rows), ...headerFilters(across, column, columns)];
}

/** The next level of a hierarchy, or the next finer period. */
export function levelBelow(cube: Cube, dimension: Dimension): Dimension | undefined {
  if (dimension.grain)
    return grainsOf(cube, dimension.timeDimension).find(({ grain }) => grain === FINER[dimension.grain ?? ""]);
  const levels = levelsOf(cube, dimension);
  return named(cube.dimensions, levels[levels.indexOf(dimension.name) + 1]);
}

/** The report inside a cell, with `to` in the place of `from`, or else of all the rows. */
export function drilled(
  { report }: Subject,
  cell: readonly Filter[],
  to: Dimension,
  from?: Dimension,
): Partial<Report> {
  const replaced = (names: readonly string[]): string[] => [
    ...new Set(names.map((name) => (name === from?.name ? to.name : name))),
  ];
  const known = new Set(report.filters.map((filter) => JSON.stringify(filter)));
  const filters = [...report.filters, ...cell.filter((filter) => !known.has(JSON.stringify(filter)))];
  const rows = from ? replaced(report.rows) : [to.name];
  return { filters, rows, top: undefined, columns: replaced(report.columns).filter((name) => !rows.includes(name)) };
}
