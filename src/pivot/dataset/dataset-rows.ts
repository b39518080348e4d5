// What a dataset fetches and keeps.

import { assertDefined, CuboidError } from "../../common/errors.ts";
import { MemberFault } from "../../execute/blame.ts";
import { runStatement, traitsFor } from "../../execute/request.ts";
import { prepareCube } from "../../load/cube-loads.ts";
import type { QueryLoader } from "../../load/loader.ts";
import type { Node } from "../../load/page.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import type { Attribute, Cube } from "../../model/types.ts";
import { givesSeveralValues, setReturningCall } from "../../plan/several-values.ts";
import type { Traits } from "../../postgres/catalogue/traits.ts";
import { type ResolvedCube, type RowOutput, resolveCube } from "../../query/resolve/resolve-cube.ts";
import { aggregatesIn, leavesOf, type ResolvedFormula, subformulasOf } from "../../query/resolved/formula.ts";
import type { Key } from "../../query/resolved/key.ts";
import type { PlainCubeQuery } from "../../query/types.ts";
import { axesOf } from "../axes.ts";
import { dimensionFields } from "../group-fields.ts";
import { tooManyCells } from "../lay-out.ts";
import { hasMergeableStates, isNullWithoutFacts, merger, readsOwnFacts, stateFormula } from "./merging.ts";
import type { KeyTexts } from "./row-filters.ts";

export interface DatasetRow {
  /** Each metric under its name, with its states and coordinates under `stateKey` and `coordinatesKey`. */
  readonly node: Node;
  readonly textOf: KeyTexts;
}

export interface DatasetMetric {
  readonly name: string;
  readonly formula: ResolvedFormula;
  readonly readsOwnFacts: boolean;
  /** The dimensions on which one of the metric's facts can be in several groups. */
  readonly overlapping: readonly Attribute[];
  /** The metric's value in a cell with no facts, if that is known. */
  readonly empty?: () => unknown;
}

export interface DatasetContents {
  readonly question: PlainCubeQuery;
  readonly query: ResolvedCube;
  readonly dimensions: readonly Attribute[];
  readonly metrics: ReadonlyMap<string, DatasetMetric>;
  readonly rows: readonly DatasetRow[];
  /** For each dimension with an order of its own: the place of each of its values, by `valueId`. */
  readonly places: ReadonlyMap<string, ReadonlyMap<string, number>>;
  /** The dimensions whose SQL gives several values, and which no filter can test. */
  readonly setReturning: readonly string[];
}

export function stateKey(metric: string, leaf: number): string {
  return `state ${leaf} ${metric}`;
}

export function coordinatesKey(metric: string): string {
  return `coordinates of ${metric}`;
}

export function formulaIn({ outputs }: ResolvedCube, name: string): ResolvedFormula {
  const output = outputs?.get(name);
  return assertDefined(output?.kind === "metric" ? output.formula : undefined, "a metric");
}

/** The states of the metrics that merge, and the coordinates of those that read other facts than the row's. */
function outputsOf(query: ResolvedCube, metrics: readonly string[]): Map<string, RowOutput> {
  const outputs = new Map<string, RowOutput>(query.outputs);
  for (const name of metrics) {
    const formula = formulaIn(query, name);
    if (!readsOwnFacts(formula, query)) continue;
    outputs.delete(coordinatesKey(name));
    for (const [index, leaf] of hasMergeableStates(formula) ? leavesOf(formula).entries() : []) {
      if (leaf.kind === "aggregate")
        outputs.set(stateKey(name, index), { kind: "metric", name, formula: stateFormula(leaf) });
    }
  }
  return outputs;
}

async function fetchRows(loader: QueryLoader, query: ResolvedCube): Promise<DatasetRow[]> {
  const most = loader.context.settings.maxPivotCells;
  const { prepared, nodes } = await prepareCube(loader, query);
  const { rows: fetched } = await runStatement(loader.request, {
    database: prepared.database,
    statement: prepared.statement,
  });
  if (fetched.length > most) throw tooManyCells(most);
  const columns = new Map(query.keys.map(({ id }, index) => [id, index]));
  return (await nodes(loader, fetched)).map((node, index) => {
    const texts = fetched[index]?.slice(0, columns.size) ?? [];
    return { node, textOf: ({ id }) => texts[assertDefined(columns.get(id), "a key")] ?? null };
  });
}

export function valueId(keys: readonly Key[], dimension: string, textOf: KeyTexts): string {
  return JSON.stringify(keys.filter(({ attribute }) => attribute.name === dimension).map(textOf));
}

/** Only the database knows an order by another column. */
async function placesOf(
  loader: QueryLoader,
  cube: Cube,
  question: PlainCubeQuery,
  name: string,
): Promise<Map<string, number>> {
  const query = resolveCube(loader.context, cube, {
    ...question,
    groupBy: [name],
    orderBy: [{ field: name }],
    select: {},
    fill: false,
  });
  const rows = await loader.request.connections.during(() => fetchRows(loader, query));
  return new Map(rows.map(({ textOf }, place) => [valueId(query.keys, name, textOf), place]));
}

/** Only the database can tell what a formula in SQL makes of no facts. It may refuse, as when it divides by a count. */
async function emptyFormula(loader: QueryLoader, cube: Cube, metric: string): Promise<DatasetMetric["empty"]> {
  try {
    const select = { value: { metric } };
    const { nodes } = await loader.fork().page({ cube: cube.name, where: { or: [] }, select, subtotal: true });
    return () => nodes[0]?.value;
  } catch (error) {
    if (error instanceof MemberFault || (error instanceof CuboidError && error.code === "BAD_USER_INPUT"))
      return undefined;
    throw error;
  }
}

async function emptyValue(loader: QueryLoader, query: ResolvedCube, name: string): Promise<DatasetMetric["empty"]> {
  const formula = formulaIn(query, name);
  if (isNullWithoutFacts(formula, query)) return () => null;
  if (!readsOwnFacts(formula, query)) return undefined;
  if (subformulasOf(formula).some(({ kind }) => kind === "sql" || kind === "acrossGroups"))
    return emptyFormula(loader, query.cube, name);
  const merge = merger(formula, name);
  return () => merge([]);
}

/** In a virtual cube, a shared dimension may be to-many in one member alone. */
function overlappingFor(traits: Traits, formula: ResolvedFormula, dimensions: readonly Attribute[]): Attribute[] {
  return dimensions.filter(({ dimension }) =>
    aggregatesIn(formula).some(({ facts }) =>
      givesSeveralValues(traits, facts.dimensions.get(dimension.name) ?? dimension),
    ),
  );
}

function setReturningIn(traits: Traits, { rowCubes }: ResolvedCube): string[] {
  return [...rowCubes.keys()]
    .flatMap(({ dimensions }) => [...dimensions.values()])
    .filter(({ expressions }) => expressions.some((expression) => setReturningCall(traits, expression)))
    .map(({ name }) => name);
}

/** Fetches every row of a query, with the sums and counts behind its metrics, so that an average can be merged too. */
export async function fetchContents(
  loader: QueryLoader,
  cube: Cube,
  question: PlainCubeQuery,
  names: readonly string[],
): Promise<DatasetContents> {
  const { context } = loader;
  const { down: dimensions } = axesOf(context, cube, { rows: question.groupBy, metrics: names });
  const select = {
    ...dimensionFields(context, dimensions),
    ...Object.fromEntries(names.map((metric) => [metric, { metric }])),
    ...Object.fromEntries(names.map((metric) => [coordinatesKey(metric), { coordinates: { metric, ifAny: true } }])),
  };
  const first = context.settings.maxPivotCells + 1;
  const whole = { ...question, totals: undefined, totalCount: false, stream: true, first };
  const query = resolveCube(context, cube, { ...whole, select });
  const rows = await loader.request.connections.during(() =>
    fetchRows(loader, { ...query, outputs: outputsOf(query, names) }),
  );
  const { database } = assertDefined(factCubesOf(cube)[0], "a cube of facts").entity;
  const traits = await traitsFor(loader.request, database);
  const metrics = new Map<string, DatasetMetric>();
  for (const name of names) {
    const formula = formulaIn(query, name);
    metrics.set(name, {
      name,
      formula,
      readsOwnFacts: readsOwnFacts(formula, query),
      overlapping: overlappingFor(traits, formula, dimensions),
      empty: await emptyValue(loader, query, name),
    });
  }
  const places = new Map<string, Map<string, number>>();
  for (const { name, dimension } of dimensions)
    if (dimension.order) places.set(name, await placesOf(loader, cube, whole, name));
  return { question, query, dimensions, metrics, rows, places, setReturning: setReturningIn(traits, query) };
}
