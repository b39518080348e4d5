import { WEEKDAYS } from "../../common/calendar.ts";
import { badInput, choices, quoted } from "../../common/errors.ts";
import { ALWAYS, allOf, atom, atomsOf, rewritten } from "../../common/logic.ts";
import type { Span } from "../../common/span.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, Where } from "../../model/types.ts";
import { mayUseCube } from "../access/access.ts";
import { type Context, requireAccess } from "../context.ts";
import type { Condition, FiltersByCube } from "../filter/condition.ts";
import { binnedKeys } from "../grouping/bins.ts";
import { checkNoGroupHidden } from "../grouping/carried-groups.ts";
import { resolveAddedRows } from "../grouping/fill.ts";
import { type Frame, lackedBy, timeFilterOf } from "../grouping/frame.ts";
import { type WatchedPeriod, watchedPeriods } from "../grouping/partial-periods.ts";
import { calendarOf, filterInput, listInput, objectInput } from "../input.ts";
import { type Coordinates, type Drill, resolveCoordinates, resolveDrill } from "../metrics/drill.ts";
import { resolveMetric } from "../metrics/resolve-metric.ts";
import { cubeFilter, pinned } from "../moves/cube-filter.ts";
import { type PageRequest, resolvePage } from "../paging/page.ts";
import type { AddedRows } from "../resolved/added-rows.ts";
import { ownCell } from "../resolved/cell.ts";
import type { CubeSort, ResolvedFormula } from "../resolved/formula.ts";
import { groupedKeys, groupKeys, type Key, mainTime, timeOfPeriod } from "../resolved/key.ts";
import type { CoordinatesSelection, MetricSelection, PlainCubeQuery, RowField } from "../types.ts";
import { type ResolvedRecords, type ResolvedSelection, resolveRecords, resolveSelection } from "./resolve-records.ts";
import { type Having, havingOf, sortsOf } from "./row-choice.ts";
import { toppedKeys } from "./top.ts";

export type TotalOutput =
  | { readonly kind: "metric"; readonly name: string; readonly movedBy?: string; readonly formula: ResolvedFormula }
  /** With no target, its value is null. */
  | { readonly kind: "coordinates"; readonly target?: Coordinates };

export type RowOutput =
  | TotalOutput
  | { readonly kind: "dimension"; readonly keys: readonly Key[]; readonly selection?: ResolvedSelection }
  | { readonly kind: "breakdown"; readonly query: ResolvedCube }
  | { readonly kind: "records"; readonly target: Drill; readonly query: ResolvedRecords }
  | { readonly kind: "isOther"; readonly flags: readonly Key[] }
  | { readonly kind: "isPartial"; readonly periods: readonly WatchedPeriod[] };

export interface ResolvedCube {
  readonly cube: Cube;
  /** Inherited keys first. */
  readonly keys: readonly Key[];
  /** The cubes of facts whose groups are the rows, each with the query's `where`. */
  readonly rowCubes: FiltersByCube;
  /** Every `where` that holds, the parents' too, with relative times such as `last` replaced by fixed ones. */
  readonly wheres: readonly Where[];
  readonly having: Having;
  readonly sorts: readonly CubeSort[];
  readonly page: PageRequest;
  /** The keys of the groups that its rows are taken from. Only a pivot's subtotal can have fewer of its own. */
  readonly groupKeys: readonly Key[];
  readonly added?: AddedRows;
  /** The time filter that the rows are chosen by. */
  timeFilterOf(dimension: string): readonly Span[];
  readonly cross?: PlainCubeQuery["cross"];
  readonly outputs?: ReadonlyMap<string, RowOutput>;
  readonly totals: ReadonlyMap<string, TotalOutput>;
  readonly totalCount: boolean;
}

/** The cell that a query is asked inside. */
interface ParentCell {
  readonly keys: readonly Key[];
  readonly wheres: readonly Where[];
  readonly filters?: FiltersByCube;
}

export function cubeNamed(context: Context, name: string): Cube {
  const { cubes } = context.model;
  const cube = cubes.get(name);
  if (!cube) {
    const known = [...cubes.values()].filter((other) => mayUseCube(context.caller, other));
    throw badInput(`There is no cube ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
  }
  requireAccess(context, name, mayUseCube(context.caller, cube));
  return cube;
}

function rowCubesOf(cube: Cube, keys: readonly Key[], filters: FiltersByCube): FiltersByCube {
  const lacked = ([facts, filter]: [FactCube, Condition]): string | undefined => lackedBy(facts, ownCell(keys, filter));
  const able = [...filters].filter((entry) => lacked(entry) === undefined);
  if (able.length > 0) return new Map(able);
  const reasons = [...filters].map((entry) => `${entry[0].name} has no ${lacked(entry)}`).join(", and ");
  throw badInput(`No member of ${cube.name} has all of these dimensions: ${reasons}. Leave one out.`);
}

function totalOf(frame: Frame, wheres: readonly Where[], wanted: MetricSelection | CoordinatesSelection): TotalOutput {
  if ("metric" in wanted)
    return { kind: "metric", name: wanted.metric, movedBy: wanted.at?.kind, formula: resolveMetric(frame, wanted) };
  const target = wanted.coordinates === true ? {} : wanted.coordinates;
  return { kind: "coordinates", target: resolveCoordinates(frame, wheres, target) };
}

/** The flags that `isOther` reads. Where a breakdown groups its parent's dimension again, its own flag is meant. */
function flagsOf({ context, cube, keys }: Frame, dimension: string | true): Key[] {
  const values = dimension === true ? keys : groupedKeys(context, cube, keys, dimension, "asked about");
  const shown = values.filter(
    (key) => keys.findLast(({ attribute }) => attribute.name === key.attribute.name)?.top === key.top,
  );
  return keys.filter((key) => key.isOtherFlag && shown.some(({ top }) => top === key.top));
}

function outputOf(frame: Frame, wheres: readonly Where[], wanted: RowField): RowOutput {
  const { context, cube, keys, filters } = frame;
  if ("metric" in wanted || "coordinates" in wanted) return totalOf(frame, wheres, wanted);
  if ("isPartial" in wanted) return { kind: "isPartial", periods: watchedPeriods(frame) };
  if ("isOther" in wanted) return { kind: "isOther", flags: flagsOf(frame, wanted.isOther) };
  if ("breakdown" in wanted)
    return { kind: "breakdown", query: resolveCube(context, cube, wanted.breakdown, { keys, wheres, filters }) };
  if ("records" in wanted) {
    if (cube.kind !== "facts")
      throw badInput(
        `${cube.name} is virtual, so it has no records. Pass the row's coordinates to one of its members.`,
      );
    const target = resolveDrill(frame, wanted.of ?? {});
    return { kind: "records", target, query: resolveRecords(context, cube.entity, wanted.records) };
  }
  const found = groupedKeys(context, cube, keys, wanted.dimension, "selected");
  const entity = found[0]?.attribute.dimension.entity?.target;
  if (wanted.select && !entity)
    throw badInput(`${wanted.dimension} is a value, not a record, so it has no fields to select.`);
  return {
    kind: "dimension",
    keys: found,
    selection: entity && wanted.select && resolveSelection(context, entity, wanted.select),
  };
}

function mapValues<From, To>(entries: Readonly<Record<string, From>>, convert: (value: From) => To): Map<string, To> {
  return new Map(Object.entries(entries).map(([alias, value]) => [alias, convert(value)]));
}

/** True when a fact can pass the filter and be in none of a pivot's cells, since two tests leave a to-many dimension no group. */
function mayLoseFacts({ rowCubes }: Frame, keys: readonly Key[]): boolean {
  return [...rowCubes.values()].some((filter) => {
    const tested = atomsOf(filter).flatMap((test) => (test.kind === "some" && test.sharesRow ? [test.dimension] : []));
    return tested.length > 1 && keys.some(({ attribute }) => tested.includes(attribute.dimension.name));
  });
}

function otherRowsOf(parent: ParentCell, having: Where, { cross }: PlainCubeQuery): string | undefined {
  if (parent.keys.length > 0) return "inside a breakdown or under a record";
  if (Object.keys(having).length > 0) return "beside having";
  return cross && "in a pivot with both rows and columns";
}

/** Returns a function that gives keys the form that the query's `bins` and `top` ask for. */
function mergingValues(frame: Frame, { bins, top }: PlainCubeQuery): (keys: readonly Key[]) => Key[] {
  const binned = binnedKeys(frame.context, frame.cube, frame.keys, bins ?? []);
  const inBins = (keys: readonly Key[]): Key[] =>
    keys
      .map((key) => (key.inherited ? key : (binned.get(key.id) ?? key)))
      .filter((key, index, all) => all.findIndex(({ id }) => id === key.id) === index);
  const topped = toppedKeys({ ...frame, keys: inBins(frame.keys) }, top ?? []);
  return (keys) => inBins(keys).flatMap((key) => (key.inherited ? key : (topped.get(key.id) ?? key)));
}

export function resolveCube(
  outer: Context,
  cube: Cube,
  query: PlainCubeQuery,
  parent: ParentCell = { keys: [], wheres: [] },
): ResolvedCube {
  const calendar = calendarOf(
    query.timeZone ?? outer.calendar.zone,
    query.weekStart ?? WEEKDAYS[outer.calendar.weekStart - 1],
  );
  const context = { ...outer, calendar, pins: undefined };
  for (const list of ["groupBy", "orderBy"] as const) listInput(context, query[list] ?? [], list);
  const plainKeys = groupKeys(context, cube, query.groupBy ?? [], parent.keys);

  const where = filterInput(context, query.where, "where");
  const pins = new Map<object, object>();
  const filterOf = (facts: FactCube): Condition => {
    const own = cubeFilter({ context: { ...context, pins }, cube, facts }, where);
    const noted = rewritten(own, (test) =>
      atom({
        ...test,
        isBelowParent: parent.keys.some(({ attribute }) => attribute.dimension.name === test.dimension),
      }),
    );
    return allOf([parent.filters?.get(facts) ?? ALWAYS, noted]);
  };
  const filters = new Map(factCubesOf(cube).map((facts) => [facts, filterOf(facts)]));
  const wheres = [...parent.wheres, objectInput(pinned(where, pins), "where")];

  const having = filterInput(context, query.having, "having");
  const allPlainKeys = query.subtotalOf ? groupKeys(context, cube, query.subtotalOf, parent.keys) : plainKeys;
  const rowCubes = rowCubesOf(cube, allPlainKeys, filters);
  const whole: Frame = {
    context,
    cube,
    keys: allPlainKeys,
    filters,
    rowCubes,
    isTotal: query.subtotal ?? false,
    mainTime: mainTime(allPlainKeys),
    groupedTimes: allPlainKeys.flatMap((key) => timeOfPeriod(key) ?? []),
    otherRowsReason: otherRowsOf(parent, having, query),
  };
  const merged = mergingValues(whole, query);
  const keys = merged(plainKeys);
  const allKeys = query.subtotalOf ? merged(allPlainKeys) : keys;
  const frame = { ...whole, keys };
  const totalsFrame = { ...frame, keys: keys.filter((key) => key.inherited), isTotal: true, groupedTimes: undefined };
  const sorts = sortsOf(frame, query.orderBy ?? []);
  const added = resolveAddedRows(frame, allKeys, query);
  if (!query.fill) {
    const spread = added?.spreads.flatMap((one) => one.keys.filter(({ inherited }) => !inherited)) ?? [];
    const selected = Object.values(query.select ?? {}).flatMap((field) => ("metric" in field ? [field.metric] : []));
    checkNoGroupHidden(
      frame,
      allKeys.filter((key) => !spread.includes(key)),
      selected,
    );
  }
  return {
    cube,
    keys,
    groupKeys: added || mayLoseFacts(frame, allKeys) ? allKeys : keys,
    rowCubes,
    wheres,
    having: havingOf(frame, having),
    sorts,
    page: resolvePage(context, cube.name, sorts, query),
    added,
    timeFilterOf: (dimension) => timeFilterOf(frame, dimension),
    cross: query.cross,
    outputs: query.select && mapValues(query.select, (wanted) => outputOf(frame, wheres, wanted)),
    totals: mapValues(query.totals ?? {}, (wanted) => totalOf(totalsFrame, wheres, wanted)),
    totalCount: query.totalCount ?? false,
  };
}
