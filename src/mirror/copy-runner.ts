// Runs a plan in DuckDB, and has PostgreSQL compute the parts for which DuckDB has no exact form.

import { cancelled, Semaphore } from "../common/semaphore.ts";
import type { PreparedStatement } from "../compile/compiler.ts";
import type { QueryRequest, Result } from "../execute/request.ts";
import { runnerFor } from "../execute/request.ts";
import type { StatementListener } from "../execute/statement-events.ts";
import { observed } from "../execute/statement-events.ts";
import type { Runner } from "../postgres/driver/types.ts";
import { writePlan } from "../postgres/sql/writer.ts";
import type { Row } from "../postgres/statement.ts";
import { MIRRORED_DATABASE } from "./follow/wanted.ts";
import type { MirrorPlan } from "./mirror-plan.ts";
import type { PinnedCopy } from "./pinned-copy.ts";
import { MirrorRefusal } from "./refusal.ts";
import { type LookupAnswer, LookupNeeded, lookupAnswer, lookupPlan } from "./sql/lookups.ts";
import { type SplitPlan, splitPlan } from "./sql/split.ts";
import type { StoreConnection } from "./store/store.ts";
import { MAX_READERS } from "./store/store.ts";

/** Past these, sending the rows to PostgreSQL would take about as long as its own scan. */
const MAX_LOOKUP_ROWS = 50_000;
const MAX_SENT_ROWS = 300_000;
const MAX_SENT_BYTES = 50_000_000;
const MAX_LOOKUPS = 40;

/** What one statement is run with. */
interface RunContext {
  readonly connection: StoreConnection;
  /** Makes the connection's later statements see one state of the copy. */
  pin(): Promise<unknown>;
  readonly postgres: Runner;
  readonly signal: AbortSignal;
  /** Takes the bytes of the answer's rows, and throws if they are too many. */
  readonly admit: (bytes: number) => boolean;
}

/** DuckDB's rows that are to be sent on to PostgreSQL. It refuses if they are too many. */
async function rowsForPostgres(sql: string, most: number, { connection, signal }: RunContext): Promise<Row[]> {
  const tooMany = (): never => {
    throw new MirrorRefusal("PostgreSQL would have to compute part of it for too many distinct values");
  };
  let bytes = 0;
  const count = (more: number): void => {
    bytes += more;
    if (bytes > MAX_SENT_BYTES) tooMany();
  };
  const rows = await connection.rows(sql, signal, count, most + 1);
  return rows.length > most ? tooMany() : rows;
}

/** Writes DuckDB's SQL. At each expression that needs a lookup, it gets the values from PostgreSQL and starts again. */
async function splitWithLookups(plan: MirrorPlan, context: RunContext): Promise<SplitPlan> {
  const { graph, dialect } = plan;
  const { copy } = plan.live;
  const answers: LookupAnswer[] = [];
  for (;;) {
    try {
      const split = splitPlan(graph, { catalogue: copy, hasHll: dialect.hasHll === true }, answers);
      if (answers.length === 0) plan.cachedSplit = { split, orphanFreeLinks: copy.orphanFreeLinks };
      return split;
    } catch (needed) {
      if (!(needed instanceof LookupNeeded)) throw needed;
      if (answers.length >= MAX_LOOKUPS)
        throw new MirrorRefusal("PostgreSQL would have to compute too many parts of it");
      await context.pin();
      const inputs = await rowsForPostgres(needed.inputsSql, MAX_LOOKUP_ROWS, context);
      const results = await context.postgres.run(writePlan(lookupPlan(needed, inputs), dialect), context.signal);
      answers.push(lookupAnswer(needed, inputs, results, copy.defaultCollation));
    }
  }
}

/** The rows that PostgreSQL would give for a plan, with all records read from the copy. */
async function runOnCopy(plan: MirrorPlan, context: RunContext): Promise<Row[]> {
  const { copy } = plan.live;
  const { connection, postgres, signal, admit } = context;
  const { orphanFreeLinks } = copy;
  // The SQL has inner joins wherever no row lacks its parent, so it is only good while that count stays the same.
  const { cachedSplit } = plan;
  const { sql, standIns } =
    cachedSplit?.orphanFreeLinks === orphanFreeLinks ? cachedSplit.split : await splitWithLookups(plan, context);
  const rows = await (standIns ? rowsForPostgres(sql, MAX_SENT_ROWS, context) : connection.rows(sql, signal, admit));
  if (copy.orphanFreeLinks !== orphanFreeLinks) throw new MirrorRefusal("a row lost its parent while it ran", "behind");
  // Without stand-ins, DuckDB did the whole plan. With them, PostgreSQL does the last steps on DuckDB's rows.
  if (!standIns) return rows;
  return postgres.run(writePlan(plan.graph.root, plan.dialect, standIns(rows)), signal, admit);
}

const BUSY = new MirrorRefusal("too many queries are waiting for the mirror", "busy");

/** Runs plans in DuckDB, a few at a time and within the timeout. Whatever goes wrong there, PostgreSQL gets its turn. */
export class CopyRunner {
  readonly #listeners: ReadonlySet<StatementListener>;
  readonly #readers: Semaphore = new Semaphore(
    { permits: MAX_READERS, sharedPermits: 2, maxWaiting: 1000 },
    BUSY.message,
  );

  constructor(listeners: ReadonlySet<StatementListener>) {
    this.#listeners = listeners;
  }

  /** Reads the copy's latest state, or the `pinned` one. */
  async run(
    plan: MirrorPlan,
    { database, statement, shape }: PreparedStatement,
    request: QueryRequest,
    pinned?: PinnedCopy,
  ): Promise<Result> {
    const { copy, store, asOf } = plan.live;
    const { budget, signal: requestSignal, requestId } = request;
    const { caller } = request.connections.requester;
    const timeout = request.context.settings.statementTimeoutMilliseconds;
    const postgres = await runnerFor(request, database);
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    let isOverBudget = false;
    const admit = (bytes: number): boolean => {
      try {
        return budget.admit(bytes);
      } catch (error) {
        isOverBudget = true;
        throw error;
      }
    };
    const read = async (connection: StoreConnection): Promise<Row[]> => {
      let pinning: Promise<unknown> | undefined;
      const pin = async (): Promise<unknown> => {
        pinning ??= pinned ? undefined : copy.pin(connection);
        return pinning;
      };
      const rows = await runOnCopy(plan, { connection, pin, postgres, signal: stop.signal, admit });
      if (pinning) await connection.run("rollback");
      return rows;
    };
    const withPermitAndTimeout = async (work: () => Promise<Row[]>): Promise<Row[]> => {
      await this.#readers.acquire(timeout, requestSignal, caller).catch(() => Promise.reject(BUSY));
      const timer = setTimeout(abort, timeout);
      requestSignal?.addEventListener("abort", abort);
      try {
        return await observed(
          { statement, database: MIRRORED_DATABASE, requestId, shape, engine: "mirror" },
          this.#listeners,
          work,
        );
      } finally {
        clearTimeout(timer);
        requestSignal?.removeEventListener("abort", abort);
        this.#readers.release(caller);
      }
    };
    try {
      const rows = await (pinned
        ? pinned.withConnection((connection) => withPermitAndTimeout(() => read(connection)))
        : withPermitAndTimeout(() => store.withConnection(read)));
      return { rows, engine: "mirror", asOf };
    } catch (error) {
      if (requestSignal?.aborted) throw cancelled();
      // Going over the budget is not made a refusal, since PostgreSQL's rows would be just as large.
      if (isOverBudget || error instanceof MirrorRefusal) throw error;
      const message = stop.signal.aborted
        ? "the mirror did not answer within the timeout"
        : "the mirror could not compute it, as when a number is too large for it, or a time too far off";
      throw new MirrorRefusal(message, "failed", { cause: error });
    }
  }
}
