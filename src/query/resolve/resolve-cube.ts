import { WEEKDAYS } from "../../common/calendar.ts";
import { badInput, choices, quoted } from "../../common/errors.ts";
import { allOf, atom, atomsOf, type Logic, rewritten } from "../../common/logic.ts";
import type { Span } from "../../common/span.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Cube, FactCube, OrderBy, Where } from "../../model/types.ts";
import { mayUseCube } from "../access/access.ts";
import { type Context, calendarOf, demand } from "../context.ts";
import { type Condition, resolveLogic } from "../filter/condition.ts";
import type { Predicate } from "../filter/predicate.ts";
import { resolvePredicate } from "../filter/resolve-predicate.ts";
import { filterInput, listInput, objectInput } from "../input.ts";
import { groupedKeys, groupKeys, type Key, mainTime } from "../key.ts";
import { ownCell } from "../metrics/cell.ts";
import { type Coordinates, type Drill, resolveCoordinates, resolveDrill } from "../metrics/drill.ts";
import { type Frame, lackedBy, shownTimes } from "../metrics/frame.ts";
import { decidingMetric, type ResolvedFormula, resolveMetric } from "../metrics/resolved-formula.ts";
import { cubeFilter, pinned } from "../moves/cube-filter.ts";
import { type PageRequest, resolvePage } from "../paging/page.ts";
import { type Sort, sortOf, withTieBreaks } from "../paging/sort.ts";
import { type Fill, resolveFill } from "../time/fill.ts";
import type { CoordinatesSelection, MetricSelection, PlainCubeQuery, RowField } from "../types.ts";
import { type ResolvedRecords, type ResolvedSelection, resolveRecords, resolveSelection } from "./resolve-records.ts";

export type TotalOutput =
  | { readonly kind: "metric"; readonly name: string; readonly movedBy?: string; readonly formula: ResolvedFormula }
  /** With no target, its value is null. */
  | { readonly kind: "coordinates"; readonly target?: Coordinates };

export type RowOutput =
  | TotalOutput
  | { readonly kind: "dimension"; readonly keys: readonly Key[]; readonly selection?: ResolvedSelection }
  | { readonly kind: "breakdown"; readonly query: ResolvedCube }
  | { readonly kind: "records"; readonly target: Drill; readonly query: ResolvedRecords };

export interface ResolvedCube {
  readonly cube: Cube;
  /** Inherited keys first. */
  readonly keys: readonly Key[];
  /** The cubes of facts whose groups are the rows, each with the query's `where`. */
  readonly members: ReadonlyMap<FactCube, Condition>;
  /** Every `where` that holds, the parents' too, free of the clock and the zone. */
  readonly wheres: readonly Where[];
  readonly having: Logic<{ readonly formula: ResolvedFormula; readonly predicate: Predicate }>;
  readonly sorts: readonly Sort<Key | ResolvedFormula>[];
  readonly page: PageRequest;
  /** The keys of the groups that its rows are taken from. Only a pivot's subtotal can have fewer of its own. */
  readonly groupKeys: readonly Key[];
  readonly fill?: Fill;
  /** The time filter that the rows are chosen by. */
  shownTimes(dimension: string): readonly Span[];
  readonly cross?: PlainCubeQuery["cross"];
  readonly outputs?: ReadonlyMap<string, RowOutput>;
  readonly totals: ReadonlyMap<string, TotalOutput>;
  readonly totalCount: boolean;
}

/** The cell that a query is asked inside. */
export interface ParentCell {
  readonly keys: readonly Key[];
  readonly wheres: readonly Where[];
  readonly filters?: ReadonlyMap<FactCube, Condition>;
}

export function cubeNamed(context: Context, name: string): Cube {
  const { cubes } = context.model;
  const cube = cubes.get(name);
  if (!cube) {
    const known = [...cubes.values()].filter((other) => mayUseCube(context.caller, other));
    throw badInput(`There is no cube ${quoted(name)}. ${choices(known.map((other) => other.name))}`);
  }
  demand(context, name, mayUseCube(context.caller, cube));
  return cube;
}

function membersOf(cube: Cube, keys: readonly Key[], filters: Frame["filters"]): Map<FactCube, Condition> {
  const lacks = [...filters].map(([facts, filter]) => ({
    facts,
    filter,
    lacked: lackedBy(facts, ownCell(keys, filter)),
  }));
  const able = lacks.filter(({ lacked }) => lacked === undefined);
  if (able.length > 0) return new Map(able.map(({ facts, filter }) => [facts, filter]));
  const reasons = lacks.map(({ facts, lacked }) => `${facts.name} has no ${lacked}`).join(", and ");
  throw badInput(`No member of ${cube.name} has all of these dimensions: ${reasons}. Leave one out.`);
}

function sortsOf(frame: Frame, order: OrderBy): Sort<Key | ResolvedFormula>[] {
  const { context, cube, keys } = frame;
  if (cube.metrics.has(order.field)) {
    const formula = decidingMetric(frame, order.field, order.args, "orderBy");
    return [sortOf(context, formula, order.field + JSON.stringify(order.args ?? {}), formula.type, order)];
  }
  const found = groupedKeys(context, cube, keys, order.field, "ordered by");
  if (order.values && found.length > 1)
    throw badInput(`${order.field} has a composite key, so its values cannot be listed.`);
  return found.map((key) => sortOf(context, key, key.id, key.type, order));
}

function havingOf(frame: Frame, input: Where): ResolvedCube["having"] {
  const { context } = frame;
  return resolveLogic(context, input, "having", (name, value) => {
    const { args, ...tests } = objectInput(value, name);
    const formula = decidingMetric(frame, name, objectInput(args ?? {}, `${name}.args`), "having");
    return atom({ formula, predicate: resolvePredicate(context, formula.type, tests, name) });
  });
}

function totalOf(frame: Frame, wheres: readonly Where[], wanted: MetricSelection | CoordinatesSelection): TotalOutput {
  if ("metric" in wanted)
    return { kind: "metric", name: wanted.metric, movedBy: wanted.at?.kind, formula: resolveMetric(frame, wanted) };
  const target = wanted.coordinates === true ? {} : wanted.coordinates;
  return { kind: "coordinates", target: resolveCoordinates(frame, wheres, target) };
}

function outputOf(frame: Frame, wheres: readonly Where[], wanted: RowField): RowOutput {
  const { context, cube, keys, filters } = frame;
  if ("metric" in wanted || "coordinates" in wanted) return totalOf(frame, wheres, wanted);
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
function mayLoseFacts({ members }: Frame, keys: readonly Key[]): boolean {
  return [...members.values()].some((filter) => {
    const tested = atomsOf(filter).flatMap((test) => (test.kind === "some" && test.sharesRow ? [test.dimension] : []));
    return tested.length > 1 && keys.some(({ attribute }) => tested.includes(attribute.dimension.name));
  });
}

function otherRowsOf(parent: ParentCell, having: Where, { cross }: PlainCubeQuery): string | undefined {
  if (parent.keys.length > 0) return "inside a breakdown or under a record";
  if (Object.keys(having).length > 0) return "beside having";
  return cross && "in a pivot with both rows and columns";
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
  const keys = groupKeys(context, cube, query.groupBy ?? [], parent.keys);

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
    return allOf([parent.filters?.get(facts) ?? allOf([]), noted]);
  };
  const filters = new Map(factCubesOf(cube).map((facts) => [facts, filterOf(facts)]));
  const wheres = [...parent.wheres, objectInput(pinned(where, pins), "where")];

  const having = filterInput(context, query.having, "having");
  const allKeys = query.subtotalOf ? groupKeys(context, cube, query.subtotalOf, parent.keys) : keys;
  const members = membersOf(cube, allKeys, filters);
  const frame: Frame = {
    context,
    cube,
    keys,
    filters,
    members,
    isTotal: query.subtotal ?? false,
    mainTime: mainTime(allKeys),
    hasOtherRows: otherRowsOf(parent, having, query),
  };
  const totalsFrame: Frame = { ...frame, keys: keys.filter((key) => key.inherited), isTotal: true };
  const ties = keys
    .filter((key) => !key.inherited)
    .map((key) => sortOf<Key | ResolvedFormula>(context, key, key.id, key.type, {}));
  const sorts = withTieBreaks(
    (query.orderBy ?? []).flatMap((order) => sortsOf(frame, order)),
    ties,
  );
  const fill = query.fill ? resolveFill(frame, allKeys, query.mostFilledCells) : undefined;
  return {
    cube,
    keys,
    groupKeys: fill || mayLoseFacts(frame, allKeys) ? allKeys : keys,
    members,
    wheres,
    having: havingOf(frame, having),
    sorts,
    page: resolvePage(context, cube.name, sorts, query),
    fill,
    shownTimes: (dimension) => shownTimes(frame, dimension),
    cross: query.cross,
    outputs: query.select && mapValues(query.select, (wanted) => outputOf(frame, wheres, wanted)),
    totals: mapValues(query.totals ?? {}, (wanted) => totalOf(totalsFrame, wheres, wanted)),
    totalCount: query.totalCount ?? false,
  };
}
