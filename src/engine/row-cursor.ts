import type { Intake } from "../backend/driver.ts";
import type { Row, Statement } from "../backend/statement.ts";
import { badInput } from "../common/errors.ts";
import { integerInput } from "../query/input.ts";
import type { RootQuery } from "../query/types.ts";
import type { Budget } from "./budget.ts";
import { Connections } from "./connections.ts";
import type { Engine } from "./engine.ts";
import { holderOf } from "./holder.ts";
import type { Node } from "./page.ts";
import { Session, type SessionOptions } from "./session.ts";

/** A cursor on the server, over one snapshot. It holds a connection until it is closed. */
export interface RowCursor<T = Node> {
  /** The next rows, or with a negative count the previous ones, nearest first. Associations load for each batch. */
  fetch(count: number): Promise<T[]>;
  /** Skips rows, backwards with a negative count. */
  move(count: number): Promise<void>;
  /** Stands on the row at this position, counted from 1; 0 is before the first. */
  moveTo(position: number): Promise<void>;
  close(): Promise<void>;
}

const MOST_ROWS = 2 ** 31 - 1;
export const DEFAULT_BATCH_SIZE: number = 1000;

/** A declared cursor, with the reading of its rows apart from the loading of their associations. */
export interface DeclaredCursor {
  /** As a page has it. */
  readonly asOf: string | null;
  run(statement: Statement, intake?: Intake): Promise<Row[]>;
  /** Goes back to stand on the row at this position. The first time, a cursor that cannot scroll runs its query again. */
  rewind(position: number): Promise<void>;
  nodes(rows: readonly Row[], budget?: Budget): Promise<Node[]>;
  close(): Promise<void>;
}

type CursorOptions = SessionOptions & { readonly scroll?: boolean };

async function closingOnError<T>(close: () => Promise<void>, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    await close();
    throw error;
  }
}

export async function declareOn(engine: Engine, query: RootQuery, options: CursorOptions): Promise<DeclaredCursor> {
  if (query.last !== undefined && query.last !== null)
    throw badInput("A stream starts at the first row, so it takes no last. Reverse orderBy, and use first.");
  const { signal, scroll = false } = options;
  const connections = new Connections(holderOf(engine.settings, options), "stream");
  // The limits on rows and statements hold for each batch, as they would for a page.
  const nextSession = (budget?: Budget): Session => new Session(engine, options, { connections, budget });
  const whole = { stream: true, totals: undefined, totalCount: false, around: undefined };
  const release = connections.retain();
  const close = async (): Promise<void> => {
    signal?.removeEventListener("abort", close);
    await release();
  };
  return closingOnError(close, async () => {
    const { prepared } = await nextSession().compile({ ...query, ...whole });
    const statements = engine.backend.compiler.cursor;
    const run: DeclaredCursor["run"] = (statement, intake) =>
      nextSession().run(prepared.database, statement, { origin: prepared.origin, intake });
    signal?.addEventListener("abort", close);
    await run(statements.declare(prepared.statement, scroll));
    let scrolls = scroll;
    const rewind = async (position: number): Promise<void> => {
      if (!scrolls) await run(statements.close).then(() => run(statements.declare(prepared.statement, true)));
      scrolls = true;
      await run(statements.moveTo(position));
    };
    const asOf = prepared.rollupsAsOf?.(nextSession()) ?? null;
    return { asOf, run, rewind, nodes: (rows, budget) => prepared.nodes(nextSession(budget), rows), close };
  });
}

/** Opens a cursor on all of a query's rows, or its `first`. Moving backwards needs `scroll`, which can cost the server a copy. */
export async function openCursor(engine: Engine, query: RootQuery, options: CursorOptions = {}): Promise<RowCursor> {
  const { scroll = false } = options;
  const statements = engine.backend.compiler.cursor;
  const { run, nodes, close } = await declareOn(engine, query, options);
  const steps = (count: number): number =>
    integerInput(count, scroll ? "count" : "count, without { scroll: true },", scroll ? -MOST_ROWS : 0, MOST_ROWS);
  return {
    async fetch(count) {
      // FETCH 0 would read the current row again.
      if (steps(count) === 0) return [];
      return closingOnError(close, async () => nodes(await run(statements.fetch(count))));
    },
    async move(count) {
      const statement = statements.move(steps(count));
      await closingOnError(close, () => run(statement));
    },
    async moveTo(position) {
      const statement = statements.moveTo(integerInput(position, "position", 0, MOST_ROWS));
      await closingOnError(close, () => run(statement));
    },
    close,
  };
}

/** All of a query's rows in batches. Nothing is fetched ahead of the reader, and leaving the loop frees the connection. */
export async function* streamBatches(
  engine: Engine,
  query: RootQuery,
  options: SessionOptions = {},
  size: number = DEFAULT_BATCH_SIZE,
): AsyncGenerator<Node[]> {
  integerInput(size, "A batch's size", 1, MOST_ROWS);
  const cursor = await openCursor(engine, query, options);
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
