import { assertDefined } from "../common/errors.ts";
import { parseStoredTime } from "../common/span.ts";
import { arrayItems } from "../common/stored-text.ts";
import { compileCube, databaseOfCube } from "../compile/cube-statement.ts";
import type { Result } from "../execute/request.ts";
import type { RollupTables } from "../execute/rollups/tables.ts";
import { byKey } from "../plan/records/record-plan.ts";
import type { Row } from "../postgres/statement.ts";
import { isCut, type WatchedPeriod } from "../query/grouping/partial-periods.ts";
import type { ResolvedCube, RowOutput, TotalOutput } from "../query/resolve/resolve-cube.ts";
import type { Cell } from "../query/resolved/cell.ts";
import type { ResolvedFormula } from "../query/resolved/formula.ts";
import { type Key, periodWithKey } from "../query/resolved/key.ts";
import type { Parents, RootQuery } from "../query/types.ts";
import type { FieldReader } from "./assembly.ts";
import { assemble, ROOT } from "./assembly.ts";
import { type FetchedPage, fetchedPageOf, pagesOf, pick, ResultColumns } from "./fetched-rows.ts";
import type { CompiledQuery, QueryLoader } from "./loader.ts";
import type { Page, Sized } from "./page.ts";
import { loadMany, loadOne } from "./record-loads.ts";
import { cellCoordinates, cellExists } from "./values/coordinates.ts";
import { columnReader, keyDecoder } from "./values/decode.ts";
import { metricReader } from "./values/metric-values.ts";

interface RowSource {
  readonly query: ResolvedCube;
  readonly keyColumns: readonly number[];
  readonly columnOf: (formula: ResolvedFormula) => number | undefined;
  /** Gives a function that reads a cell's keys and range from a row. */
  readonly placeOf: (cell: Cell) => (row: Row) => (string | null)[];
  /** The columns that list what each `top` of a cell keeps. */
  readonly keptOf: (cell: Cell) => number[][];
}

function totalReader({ columnOf, placeOf, keptOf }: RowSource, output: TotalOutput): (row: Row) => unknown {
  if (output.kind === "metric") return metricReader(output.formula, output.name, columnOf);
  const { target } = output;
  if (!target) return () => null;
  const [place, kept] = [placeOf(target.cell), keptOf(target.cell)];
  const listsIn = (row: Row, columns: readonly number[]): (string | null)[][] =>
    pick(row, columns).map((list) => arrayItems(list ?? "{}") ?? []);
  return (row) =>
    cellCoordinates(
      target,
      place(row),
      kept.map((columns) => listsIn(row, columns)),
    );
}

function keyColumn({ query, keyColumns }: RowSource, key: Key): number {
  return assertDefined(keyColumns[query.keys.indexOf(key)], "a key's column");
}

function partialReader(source: RowSource, period: WatchedPeriod): (row: Row) => boolean {
  const place = period.cell && source.placeOf(period.cell);
  return (row) => {
    const [from, to] = (place ? place(row) : pick(row, [keyColumn(source, period.key)])).map((text) =>
      parseStoredTime(text ?? ""),
    );
    if (from === undefined) return false;
    const { start, end } = to === undefined ? periodWithKey(period.key, from) : { start: from, end: to };
    return isCut(period, start, end);
  };
}

/** A cell's place in the form that `placeTypes` describes. */
function asParent(cell: Cell, place: readonly (string | null)[]): Parents[number] {
  if (cell.movedAlong.length === 0) return place;
  return place.toSpliced(cell.keys.length, 0, String(cellExists(cell, place)));
}

function dimensionReader(source: RowSource, { keys, selection }: RowOutput & { kind: "dimension" }): FieldReader {
  const columnOf = (key: Key): number => keyColumn(source, key);
  const columns = keys.map(columnOf);
  if (selection)
    return {
      load: (loader, rows) =>
        loadOne(
          loader,
          byKey(selection.entity),
          selection,
          rows.map((row) => pick(row, columns)),
        ),
    };
  const readers = keys.map((key) => columnReader(columnOf(key), keyDecoder(key)));
  return readers.length === 1 && readers[0]
    ? readers[0]
    : { read: (row) => (row[columns[0] ?? -1] === null ? null : readers.map(({ read }) => read(row))) };
}

function fieldReaderOf(source: RowSource, output: RowOutput): FieldReader {
  switch (output.kind) {
    case "metric":
    case "coordinates":
      return { read: totalReader(source, output) };
    case "isOther": {
      const columns = output.flags.map((flag) => keyColumn(source, flag));
      return { read: (row) => pick(row, columns).includes("t") };
    }
    case "isPartial": {
      const readers = output.periods.map((period) => partialReader(source, period));
      return { read: (row) => readers.some((isPartial) => isPartial(row)) };
    }
    case "dimension":
      return dimensionReader(source, output);
    case "breakdown": {
      const cells = (rows: readonly Row[]): Parents => rows.map((row) => pick(row, source.keyColumns));
      return { load: (loader, rows) => loadCubes(loader, output.query, cells(rows)) };
    }
    case "records": {
      const { target, query } = output;
      const place = source.placeOf(target.cell);
      const cells = (rows: readonly Row[]): Parents => rows.map((row) => asParent(target.cell, place(row)));
      return { load: (loader, rows) => loadMany(loader, { ...target, kind: "cell" }, query, cells(rows)) };
    }
  }
}

/** Compiles a cube's query, which may read any of `rollups`. The caller checks that they are sound. `asked` is the root query. */
export async function prepareCubeWithRollups(
  loader: QueryLoader,
  query: ResolvedCube,
  rollups: RollupTables,
  parents: Parents,
  asked?: RootQuery,
): Promise<CompiledQuery> {
  const compiler = await loader.compiler(databaseOfCube(query.cube), rollups);
  const { prepared, plan, explanation } = compileCube(
    compiler,
    query,
    parents,
    loader.budget.mostRows(parents.length),
    asked,
  );
  const layout = new ResultColumns(plan.select);
  const columnOf = (formula: ResolvedFormula): number | undefined => {
    const name = plan.columnOf.get(formula);
    return name === undefined ? undefined : layout.index(name);
  };
  const placeOf: RowSource["placeOf"] = (cell) => {
    const columns = assertDefined(plan.placeOf.get(cell), "a cell's place").map((name) => layout.index(name));
    return (row) => pick(row, columns);
  };
  const keptOf: RowSource["keptOf"] = (cell) =>
    (plan.keptOf.get(cell) ?? []).map((names) => names.map((name) => layout.index(name)));
  const source = { query, keyColumns: layout.numbered("key"), columnOf, placeOf, keptOf };
  const readers = new Map([...(query.outputs ?? [])].map(([alias, output]) => [alias, fieldReaderOf(source, output)]));
  const totals = [...query.totals].map(([alias, output]) => [alias, totalReader(source, output)] as const);
  const asOf = ({ environment, request }: QueryLoader, result?: Result): string | null => {
    const earliest = Math.min(result?.asOf ?? Infinity, ...environment.rollups.asOf(request, prepared, rollups));
    return earliest === Infinity ? null : new Date(earliest).toISOString();
  };
  const fetchedPageFor = (rows: readonly Row[], about: Pick<Page, "explain" | "asOf">): FetchedPage => {
    const fetched = fetchedPageOf(rows, layout, query.page, query.outputs !== undefined);
    return {
      ...fetched,
      ...about,
      totals: Object.fromEntries(totals.map(([alias, read]) => [alias, read(fetched.summary ?? [])])),
    };
  };
  const pages: CompiledQuery["pages"] = (current, result) => {
    const { rows, engine, reason } = result;
    const engineReason = engine === "mirror" ? undefined : (reason?.message ?? "the mirror is off");
    const about = { explain: { ...explanation, engine, engineReason }, asOf: asOf(current, result) };
    const fetchedPages = layout.split(rows, parents.length).map((own) => fetchedPageFor(own, about));
    return pagesOf(fetchedPages, (all) => assemble(current, readers, all));
  };
  return {
    prepared,
    asOf,
    pages,
    isFlat: [...readers.values()].every((reader) => "read" in reader),
    fetch: async (current) => pages(current, await current.run(prepared, parents.length)),
    nodes: async (current, rows) => (await assemble(current, readers, rows)).nodes,
  };
}

export function prepareCube(loader: QueryLoader, query: ResolvedCube, parents: Parents = ROOT): Promise<CompiledQuery> {
  const { environment, request } = loader;
  return environment.rollups.withSoundRollups(request, query.cube, (rollups) =>
    prepareCubeWithRollups(loader, query, rollups, parents),
  );
}

/** The cube inside each parent: a `breakdown`, or a cube under an entity. */
export function loadCubes(loader: QueryLoader, query: ResolvedCube, parents: Parents): Promise<Sized<Page>[]> {
  return loader.pages.load(query, parents, async (batch) => (await prepareCube(loader, query, batch)).fetch(loader));
}
