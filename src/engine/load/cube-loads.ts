import type { Row } from "../../backend/statement.ts";
import { present } from "../../common/errors.ts";
import { parseStoredTime } from "../../common/span.ts";
import { arrayItems } from "../../common/stored-text.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { planCube } from "../../plan/cube/cube-plan.ts";
import type { PlanContext } from "../../plan/plan-context.ts";
import { policyReads } from "../../plan/policy-reads.ts";
import { byKey } from "../../plan/records/record-plan.ts";
import { PlanGraph } from "../../plan/walk.ts";
import { type Key, periodWithKey } from "../../query/key.ts";
import type { Cell } from "../../query/metrics/cell.ts";
import type { ResolvedFormula } from "../../query/metrics/resolved-formula.ts";
import type { ResolvedCube, RowOutput, TotalOutput } from "../../query/resolve/resolve-cube.ts";
import { isCut, type WatchedPeriod } from "../../query/time/partial-periods.ts";
import type { Parents } from "../../query/types.ts";
import { cubeSuspects } from "../faults/suspects.ts";
import { explanationOf, shapeOf } from "../inspect/explanation.ts";
import type { Page, Sized } from "../page.ts";
import { fetchPages, type Prepared } from "../prepared.ts";
import { earliestOf, provenanceOf } from "../provenance.ts";
import type { RollupTables } from "../rollup/rollup-state.ts";
import { asOfRollups, withSoundRollups } from "../rollup/rollup-use.ts";
import type { Session } from "../session.ts";
import { statementCompiler } from "../statement-compiler.ts";
import { cellCoordinates, cellExists } from "../values/coordinates.ts";
import { keyDecoder } from "../values/decode.ts";
import { metricReader } from "../values/metric-values.ts";
import { assemble, columnReader, type FieldReader } from "./assembly.ts";
import { type FetchedPage, fetchedPageOf, pagesOf, pick, ResultColumns } from "./fetched-rows.ts";
import { loadMany, loadOne } from "./record-loads.ts";

interface RowSource {
  readonly query: ResolvedCube;
  readonly keyColumns: readonly number[];
  readonly columnOf: (formula: ResolvedFormula) => number | undefined;
  /** Reads where a cell lies, seen from a row. */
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
  return present(keyColumns[query.keys.indexOf(key)], "a key's column");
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

function dimensionPart(source: RowSource, { keys, selection }: RowOutput & { kind: "dimension" }): FieldReader {
  const columnOf = (key: Key): number => keyColumn(source, key);
  const columns = keys.map(columnOf);
  if (selection)
    return {
      load: (session, rows) =>
        loadOne(
          session,
          byKey(selection.entity),
          selection,
          rows.map((row) => pick(row, columns)),
        ),
    };
  const parts = keys.map((key) => columnReader(columnOf(key), keyDecoder(key)));
  return parts.length === 1 && parts[0]
    ? parts[0]
    : { read: (row) => (row[columns[0] ?? -1] === null ? null : parts.map(({ read }) => read(row))) };
}

function partOf(source: RowSource, output: RowOutput): FieldReader {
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
      return dimensionPart(source, output);
    case "breakdown": {
      const cells = (rows: readonly Row[]): Parents => rows.map((row) => pick(row, source.keyColumns));
      return { load: (session, rows) => loadCubes(session, output.query, cells(rows)) };
    }
    case "records": {
      const { target, query } = output;
      const place = source.placeOf(target.cell);
      const cells = (rows: readonly Row[]): Parents => rows.map((row) => asParent(target.cell, place(row)));
      return { load: (session, rows) => loadMany(session, { ...target, kind: "cell" }, query, cells(rows)) };
    }
  }
}

function rollupUseOf({ sources, addsNewerFacts }: PlanContext): Prepared["rollupUse"] {
  const rollups = [...sources].filter((source) => source !== "facts");
  return rollups.length > 0 ? { rollups, isCombined: addsNewerFacts || sources.size > 1 } : undefined;
}

/** The statement may read these rollups. Whether that is sound is for the caller to check. */
export async function prepareCubeOn(
  session: Session,
  query: ResolvedCube,
  rollups: RollupTables,
  parents: Parents = [[]],
): Promise<Prepared> {
  const { database } = present(factCubesOf(query.cube)[0], "a cube of facts").entity;
  const compiler = await statementCompiler(session, database, rollups);
  const plan = planCube(compiler.planning, query, parents, session.budget.mostRows(parents.length));
  const layout = new ResultColumns(plan.select);
  const statement = compiler.write(plan.select);
  const columnOf = (formula: ResolvedFormula): number | undefined => {
    const name = plan.columnOf.get(formula);
    return name === undefined ? undefined : layout.index(name);
  };
  const placeOf: RowSource["placeOf"] = (cell) => {
    const columns = present(plan.placeOf.get(cell), "a cell's place").map((name) => layout.index(name));
    return (row) => pick(row, columns);
  };
  const keptOf: RowSource["keptOf"] = (cell) =>
    (plan.keptOf.get(cell) ?? []).map((names) => names.map((name) => layout.index(name)));
  const source = { query, keyColumns: layout.numbered("key"), columnOf, placeOf, keptOf };
  const parts = new Map([...(query.outputs ?? [])].map(([alias, output]) => [alias, partOf(source, output)]));
  const totals = [...query.totals].map(([alias, output]) => [alias, totalReader(source, output)] as const);
  const explanation = explanationOf(compiler.planning, statement);
  const rollupUse = rollupUseOf(compiler.planning);
  const rollupsAsOf = (current: Session): string | null => asOfRollups(current, database, rollups, rollupUse);
  const sliceFor = (rows: readonly Row[], about: Pick<Page, "explain" | "asOf">): FetchedPage => {
    const slice = fetchedPageOf(rows, layout, query.page, query.outputs !== undefined);
    return {
      ...slice,
      ...about,
      totals: Object.fromEntries(totals.map(([alias, read]) => [alias, read(slice.summary ?? [])])),
    };
  };
  return {
    database,
    statement,
    plan: { select: plan.select, dialect: compiler.dialect() },
    shape: shapeOf(query),
    origin: { owner: query.cube.name, suspects: () => cubeSuspects(query) },
    // A revoked membership has to count at once.
    cache: query.cube.cache && policyReads(new PlanGraph(plan.select)).readsOtherRows ? undefined : query.cube.cache,
    rollupUse,
    rollupsAsOf,
    isFlat: [...parts.values()].every((part) => "read" in part),
    pages(current, rows) {
      const { asOf, fallback: _, ...engine } = provenanceOf(rows);
      const about = { explain: { ...explanation, ...engine }, asOf: earliestOf([asOf, rollupsAsOf(current)]) };
      const slices = layout.split(rows, parents.length).map((own) => sliceFor(own, about));
      return pagesOf(slices, (all) => assemble(current, parts, all));
    },
    nodes: async (current, rows) => (await assemble(current, parts, rows)).nodes,
  };
}

export async function prepareCube(session: Session, query: ResolvedCube, parents?: Parents): Promise<Prepared> {
  const prepare = async (rollups: RollupTables): Promise<{ prepared: Prepared }> => ({
    prepared: await prepareCubeOn(session, query, rollups, parents),
  });
  return (await withSoundRollups(session, query.cube, prepare)).prepared;
}

/** The cube inside each parent: a `breakdown`, or a cube under an entity. */
export function loadCubes(session: Session, query: ResolvedCube, parents: Parents): Promise<Sized<Page>[]> {
  return session.pages.load(query, parents, async (batch) =>
    fetchPages(session, await prepareCube(session, query, batch), batch.length),
  );
}
