import { badInput } from "../common/errors.ts";
import type { Budget } from "../execute/budget.ts";
import { Connections } from "../execute/connections.ts";
import { runStatement } from "../execute/request.ts";
import { CLOSE_CURSOR, declareCursor, fetchFromCursor, moveCursor } from "../postgres/driver/statements.ts";
import type { AdmitRow } from "../postgres/driver/types.ts";
import type { Row, Statement } from "../postgres/statement.ts";
import { integerInput } from "../query/input.ts";
import type { RootQuery } from "../query/types.ts";
import type { QueryLoader } from "./loader.ts";
import type { Node } from "./page.ts";

/** A cursor on the server, over one snapshot. It holds a connection until it is closed. */
export interface RowCursor<T = Node> {
  /** The next rows, or with a negative count the previous ones, nearest first. Associations load for each batch. */
  fetch(count: number): Promise<T[]>;
  /** Skips rows, backwards with a negative count. */
  move(count: number): Promise<void>;
  /** Stands on the row at this position, counted from 1; 0 is before the first. */
  moveTo(position: number): Promise<void>;
  /** Frees the connection. */
  close(): Promise<void>;
}

const MAX_ROWS = 2 ** 31 - 1;
export const DEFAULT_BATCH_SIZE: number = 1000;

/** A cursor in PostgreSQL. Fetching rows and loading their nested lists are separate steps, so that an export can size each. */
export interface DeclaredCursor {
  /** The same as `Page.asOf`. */
  readonly asOf: string | null;
  run(statement: Statement, admit?: AdmitRow): Promise<Row[]>;
  /** Goes back to stand on the row at this position. The first time, a cursor that cannot scroll runs its query again. */
  rewind(position: number): Promise<void>;
  nodes(rows: readonly Row[], budget?: Budget): Promise<Node[]>;
  close(): Promise<void>;
}

async function closingOnError<T>(close: () => Promise<void>, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    await close();
    throw error;
  }
}

export async function openDeclaredCursor(
  loader: QueryLoader,
  query: RootQuery,
  scroll = false,
): Promise<DeclaredCursor> {
  if (query.last !== undefined && query.last !== null)
    throw badInput("A stream starts at the first row, so it takes no last. Reverse orderBy, and use first.");
  const { signal } = loader.request;
  const connections = new Connections(loader.request.connections.requester, "stream");
  // The limits on rows and statements hold for each batch, as they would for a page.
  const nextLoader = (budget?: Budget): QueryLoader => loader.fork({ connections, budget });
  const whole = { stream: true, totals: undefined, totalCount: false, around: undefined };
  const release = connections.retain();
  const close = async (): Promise<void> => {
    signal?.removeEventListener("abort", close);
    await release();
  };
  return closingOnError(close, async () => {
    const compiled = await nextLoader().compile({ ...query, ...whole });
    const { database, origin, statement: all } = compiled.prepared;
    const run: DeclaredCursor["run"] = async (statement, admit) =>
      (await runStatement({ ...nextLoader().request, admit }, { database, statement, origin })).rows;
    signal?.addEventListener("abort", close);
    await run(declareCursor(all, scroll));
    let scrolls = scroll;
    const rewind = async (position: number): Promise<void> => {
      if (!scrolls) await run(CLOSE_CURSOR).then(() => run(declareCursor(all, true)));
      scrolls = true;
      await run(moveCursor("absolute", position));
    };
    const asOf = compiled.asOf?.(loader) ?? null;
    return { asOf, run, rewind, nodes: (rows, budget) => compiled.nodes(nextLoader(budget), rows), close };
  });
}

/** Opens a cursor on all of a query's rows, or its `first`. Moving backwards needs `scroll`, which can cost the server a copy. */
export async function openCursor(loader: QueryLoader, query: RootQuery, scroll = false): Promise<RowCursor> {
  const { run, nodes, close } = await openDeclaredCursor(loader, query, scroll);
  const steps = (count: number): number =>
    integerInput(count, scroll ? "count" : "count, without { scroll: true },", scroll ? -MAX_ROWS : 0, MAX_ROWS);
  return {
    async fetch(count) {
      // FETCH 0 would read the current row again.
      if (steps(count) === 0) return [];
      return closingOnError(close, async () => nodes(await run(fetchFromCursor(count))));
    },
    async move(count) {
      const statement = moveCursor("relative", steps(count));
      await closingOnError(close, () => run(statement));
    },
    async moveTo(position) {
      const statement = moveCursor("absolute", integerInput(position, "position", 0, MAX_ROWS));
      await closingOnError(close, () => run(statement));
    },
    close,
  };
}

/** All of a query's rows in batches. Nothing is fetched ahead of the reader, and leaving the loop frees the connection. */
export async function* streamBatches(
  loader: QueryLoader,
  query: RootQuery,
  size: number = DEFAULT_BATCH_SIZE,
): AsyncGenerator<Node[]> {
  integerInput(size, "A batch's size", 1, MAX_ROWS);
  const cursor = await openCursor(loader, query);
  try {
    for (let more = true; more; ) {
      const batch = await cursor.fetch(size);
      more = batch.length === size;
      if (batch.length > 0) yield batch;
    }
  } finally {
    await cursor.close();
  }
}
