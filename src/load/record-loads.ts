import { assertDefined } from "../common/errors.ts";
import type { StatementOrigin } from "../compile/compiler.ts";
import { recordSuspects } from "../compile/suspects.ts";
import type { Result } from "../execute/request.ts";
import { runStatement } from "../execute/request.ts";
import type { Entity, Expression } from "../model/types.ts";
import { byKey, type Origin, planAround, planOne, planRecords } from "../plan/records/record-plan.ts";
import type { Row } from "../postgres/statement.ts";
import type { ResolvedAround, ResolvedRecords, ResolvedSelection } from "../query/resolve/resolve-records.ts";
import type { Parents, RootQuery } from "../query/types.ts";
import { assemble } from "./assembly.ts";
import { type FetchedPage, fetchedPageOf, pagesOf, pick, ResultColumns } from "./fetched-rows.ts";
import type { CompiledQuery, QueryLoader } from "./loader.ts";
import type { Around, Node, Page, Sized } from "./page.ts";
import { RecordReader } from "./record-reader.ts";

const NOTHING: Sized<null> = { value: null, size: 0 };

function originOf(entity: Entity, reads: readonly Expression[], query?: ResolvedRecords): StatementOrigin {
  return { owner: entity.name, suspects: () => recordSuspects(entity, reads, query) };
}

async function fetchOne(
  loader: QueryLoader,
  origin: Origin,
  selection: ResolvedSelection,
  parents: Parents,
): Promise<Sized<Node | null>[]> {
  const { database } = selection.entity;
  const reader = new RecordReader(selection);
  const compiler = await loader.compiler(database);
  const plan = planOne(compiler.planning, origin, parents, reader.reads);
  const { rows } = await loader.run(
    { database, statement: compiler.write(plan), origin: originOf(selection.entity, reader.reads) },
    0,
  );
  const groups = new ResultColumns(plan).split(rows, parents.length);
  if (groups.some((group) => group.length > 1)) {
    throw new Error(`Several ${selection.entity.plural} match a key that the model holds to be unique.`);
  }
  const { nodes, sizes } = await assemble(loader, reader.fieldReaders, groups.flat());
  let next = 0;
  return groups.map((group) =>
    group.length === 0 ? NOTHING : { value: nodes[next] ?? null, size: sizes[next++] ?? 0 },
  );
}

/** Each parent's one record. Equal loads from anywhere in the request share a statement. */
export async function loadOne(
  loader: QueryLoader,
  origin: Origin,
  selection: ResolvedSelection,
  parents: Parents,
): Promise<Sized<Node | null>[]> {
  const way = origin.kind === "related" ? origin.hops.map(({ id }) => id).join() : "";
  const linked = parents.filter((parent) => !parent.includes(null));
  const loaded = await loader.records.load(`${way} ${selection.signature}`, linked, (batch) =>
    fetchOne(loader, origin, selection, batch),
  );
  let next = 0;
  return parents.map((parent) => (parent.includes(null) ? NOTHING : assertDefined(loaded[next++], "a record")));
}

async function fetchAround(
  loader: QueryLoader,
  origin: Origin,
  query: ResolvedRecords,
  around: ResolvedAround,
  parents: Parents,
): Promise<Sized<Around | null>[]> {
  const { entity } = query;
  const compiler = await loader.compiler(entity.database);
  const plan = planAround(compiler.planning, origin, parents, query, around);
  const layout = new ResultColumns(plan);
  const prepared = { database: entity.database, statement: compiler.write(plan), origin: originOf(entity, [], query) };
  const found = layout.split((await runStatement(loader.request, prepared)).rows, parents.length).map(([row]) => row);
  const sides = [layout.numbered("before"), layout.numbered("after")];
  const keys = found.flatMap((row) => sides.map((side) => pick(row ?? [], side)));
  const neighbours = around.selection ? await loadOne(loader, byKey(entity), around.selection, keys) : [];
  return found.map((row, index) => {
    const [previous = NOTHING, next = NOTHING] = neighbours.slice(index * 2, index * 2 + 2);
    const value = row
      ? { position: Number(row[layout.index("position")]), previous: previous.value, next: next.value }
      : null;
    return { value, size: previous.size + next.size };
  });
}

export async function prepareRecords(
  loader: QueryLoader,
  origin: Origin,
  query: ResolvedRecords,
  parents: Parents,
  asked?: RootQuery,
): Promise<CompiledQuery> {
  const { database } = query.entity;
  const reader = new RecordReader(query.selection);
  const compiler = await loader.compiler(database);
  const plan = planRecords(
    compiler.planning,
    origin,
    parents,
    query,
    reader.reads,
    loader.budget.mostRows(parents.length),
  );
  const layout = new ResultColumns(plan);
  const statement = compiler.write(plan);
  const explain = {
    sql: statement.text,
    source: "records",
    passedOver: [],
    engine: "postgres",
    engineReason: "records come from PostgreSQL",
  } as const;
  const fetchedPages = (rows: readonly Row[]): FetchedPage[] =>
    layout
      .split(rows, parents.length)
      .map((own) => ({ ...fetchedPageOf(own, layout, query.page, query.selection !== undefined), explain }));
  const prepared = { database, statement, origin: { ...originOf(query.entity, reader.reads, query), query: asked } };
  const pages = (current: QueryLoader, { rows }: Pick<Result, "rows">): Promise<Sized<Page>[]> =>
    pagesOf(fetchedPages(rows), (all) => assemble(current, reader.fieldReaders, all));
  const needsRows = query.selection !== undefined || query.totalCount;
  const fetchPages = async (current: QueryLoader): Promise<Sized<Page>[]> =>
    pages(current, needsRows ? await current.run(prepared, parents.length) : { rows: [] });
  return {
    prepared,
    pages,
    fetch: (current) => withArounds(current, origin, query, parents, fetchPages(current)),
    nodes: async (current, rows) => (await assemble(current, reader.fieldReaders, rows)).nodes,
  };
}

/** Each parent's page, with the places of the records that `around` asks for. */
async function withArounds(
  loader: QueryLoader,
  origin: Origin,
  query: ResolvedRecords,
  parents: Parents,
  fetching: Promise<Sized<Page>[]>,
): Promise<Sized<Page>[]> {
  const [pages, ...arounds] = await Promise.all([
    fetching,
    ...[...query.around.values()].map((around) => fetchAround(loader, origin, query, around, parents)),
  ]);
  if (arounds.length === 0) return pages;
  return pages.map(({ value, size }, index) => {
    const own = arounds.map((all) => all[index] ?? NOTHING);
    const around = Object.fromEntries([...query.around.keys()].map((alias, at) => [alias, own[at]?.value ?? null]));
    return { value: { ...value, around }, size: own.reduce((sum, one) => sum + one.size, size) };
  });
}

/** Each parent's connection: a to-many relation, or the records of a cell. */
export function loadMany(
  loader: QueryLoader,
  origin: Origin,
  query: ResolvedRecords,
  parents: Parents,
): Promise<Sized<Page>[]> {
  return loader.pages.load(query, parents, async (batch) => {
    // A record whose reference is NULL has no related records. The statement for one parent would look for rows whose key
    // is NULL, so that parent is asked for twice: the statement for several joins on the key, and NULL joins to nothing.
    const isDangling = origin.kind === "related" && batch.length === 1 && batch[0]?.includes(null);
    const asked = isDangling ? [...batch, ...batch] : batch;
    const pages = await (await prepareRecords(loader, origin, query, asked)).fetch(loader);
    return pages.slice(0, batch.length);
  });
}
