import { reportForm } from "../../src/common/report/form.ts";
import { type Cube, type Dimension, isNumeric, type Meta, type Metric, named, withAncestors } from "../api/meta.ts";
import type { Overview } from "../page/link.ts";
import { plainMetrics } from "../report/opening.ts";
import type { Choice, Filter, Subject } from "../report/report.ts";
import { datesFilter, type Period } from "../scope/period.ts";

/** An overview with its names looked up and its dates found. */
export interface OverviewView {
  readonly meta: Meta;
  readonly cube: Cube;
  readonly overview: Overview;
  readonly time?: string;
  readonly period: Period;
  change(parts: Partial<Overview>): void;
}

/** Those that the range and the filters can all narrow. */
export function headlineMetrics(cube: Cube, { filters }: Overview, time?: string): Metric[] {
  const needed = [time ?? [], filters.flatMap(({ kind, member }) => (kind === "segment" ? [] : member))].flat();
  return plainMetrics(cube).filter(
    (metric) => isNumeric(metric) && metric.orderable && needed.every((name) => metric.dimensions.includes(name)),
  );
}

const RANKED_TYPES: readonly string[] = ["text", "enum", "band", "boolean", "integer", "bigint", "safeInt", "uuid"];

/** Times have the trend, and amounts have too many values to rank. Categories come before records and their names. */
export function rankedDimensions({ meta, cube: { dimensions } }: OverviewView, metric: Metric): Dimension[] {
  const labels = dimensions.flatMap(({ name, entity }) => {
    const label = named(meta.entities, entity)?.label;
    return label ? [label, name + label].map((own) => own.toLowerCase()) : [];
  });
  const placeOf = ({ name, entity }: Dimension): number => (entity ? 1 : labels.includes(name.toLowerCase()) ? 2 : 0);
  return dimensions
    .toSorted((left, right) => placeOf(left) - placeOf(right))
    .filter(
      ({ name, groupable, timeDimension, isAge, entity, type }) =>
        groupable &&
        !timeDimension &&
        !isAge &&
        (entity !== null || RANKED_TYPES.includes(type)) &&
        metric.dimensions.includes(name),
    );
}

export function totalsSubject(
  { meta, cube, overview, time, period }: OverviewView,
  metrics: readonly Metric[],
): Subject {
  const { priorBy, days } = period;
  const parts = {
    cube: cube.name,
    metrics: metrics.map(({ name }) => name),
    view: "headline",
    show: priorBy ? "COMPARISON" : "VALUE",
    priorBy,
  };
  return {
    meta,
    cube,
    report: { ...reportForm.parse(parts), filters: [...datesFilter(time, days), ...overview.filters] },
  };
}

/** The filter that pressing entries makes, as opposed to one that leaves values out. */
export function isChoiceOf({ name }: Dimension, filter: Filter): filter is Filter & { kind: "values" } {
  return filter.kind === "values" && filter.member === name && !filter.exclude;
}

export function chosenValues({ filters }: Overview, dimension: Dimension): readonly Choice[] {
  return filters.flatMap((filter) => (isChoiceOf(dimension, filter) ? filter.values : []));
}

export function isSameKey(one?: Choice, other?: Choice): boolean {
  return JSON.stringify(one?.key) === JSON.stringify(other?.key);
}

/** Adds an entry to the filters, or takes it out. A city brings its country, since another country may have its name too. */
export function toggled({ cube, overview }: OverviewView, dimension: Dimension, choices: readonly Choice[]): Filter[] {
  const levels = withAncestors(cube, [dimension.name]);
  const kept = overview.filters.filter((filter) => !levels.some((level) => isChoiceOf(level, filter)));
  const own = levels.flatMap((level, index): Filter[] => {
    const [choice, chosen] = [choices.slice(index, index + 1), chosenValues(overview, level)];
    const others = chosen.filter((one) => !isSameKey(one, choice[0]));
    const values = level !== dimension ? choice : others.length < chosen.length ? others : [...chosen, ...choice];
    return values.length > 0 ? [{ kind: "values", member: level.name, values }] : [];
  });
  return own.some(({ member }) => member === dimension.name) ? [...kept, ...own] : kept;
}

/** Makes an entry the only one chosen of its dimension. */
export function narrowedTo(view: OverviewView, dimension: Dimension, choices: readonly Choice[]): Filter[] {
  const filters = view.overview.filters.filter((filter) => !isChoiceOf(dimension, filter));
  return toggled({ ...view, overview: { ...view.overview, filters } }, dimension, choices);
}
