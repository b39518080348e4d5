import type { Compiler } from "../../backend/compiler.ts";
import type { Runner } from "../../backend/driver.ts";
import { type LookupAnswer, LookupNeeded, lookupAnswer, lookupPlan } from "../../backend/duckdb/sql/lookups.ts";
import { MirrorRefusal } from "../../backend/duckdb/sql/refusal.ts";
import { type SplitPlan, splitPlan } from "../../backend/duckdb/sql/split.ts";
import type { StoreConnection } from "../../backend/duckdb/store/store.ts";
import type { Row } from "../../backend/statement.ts";
import type { Candidate } from "./candidate.ts";
import type { Copy } from "./copy.ts";

/** Past these, sending the rows to PostgreSQL would take about as long as its own scan. */
const MOST_LOOKUP_ROWS = 50_000;
const MOST_SHIPPED_ROWS = 300_000;
const MOST_SHIPPED_BYTES = 50_000_000;
const MOST_LOOKUPS = 40;

/** What one statement is run with. */
export interface Means {
  readonly connection: StoreConnection;
  /** Makes the connection's later statements see one state. */
  pin(): Promise<unknown>;
  readonly compiler: Compiler;
  readonly postgres: Runner;
  readonly signal: AbortSignal;
  /** Takes the bytes of the answer's rows, and throws if they are too many. */
  readonly admit: (bytes: number) => boolean;
}

async function shippable(sql: string, most: number, { connection, signal }: Means): Promise<Row[]> {
  const tooMany = (): never => {
    throw new MirrorRefusal("PostgreSQL would have to compute part of it for too many distinct values");
  };
  let bytes = 0;
  const count = (more: number): void => {
    bytes += more;
    if (bytes > MOST_SHIPPED_BYTES) tooMany();
  };
  const rows = await connection.rows(sql, signal, count, most + 1);
  return rows.length > most ? tooMany() : rows;
}

async function splitWithLookups(copy: Copy, candidate: Candidate, means: Means): Promise<SplitPlan> {
  const { graph, dialect } = candidate;
  const answers: LookupAnswer[] = [];
  for (;;) {
    try {
      const split = splitPlan(graph, { catalogue: copy, hasHll: dialect.hasHll === true }, answers);
      if (answers.length === 0) candidate.written = { split, totalLinks: copy.totalLinks };
      return split;
    } catch (needed) {
      if (!(needed instanceof LookupNeeded)) throw needed;
      if (answers.length >= MOST_LOOKUPS)
        throw new MirrorRefusal("PostgreSQL would have to compute too many parts of it");
      await means.pin();
      const inputs = await shippable(needed.inputsSql, MOST_LOOKUP_ROWS, means);
      const results = await means.postgres.run(means.compiler.query(lookupPlan(needed, inputs), dialect), means.signal);
      answers.push(lookupAnswer(needed, inputs, results, copy.defaultCollation));
    }
  }
}

/** The rows that PostgreSQL would give for a plan, with all records read from the copy. */
export async function runOnCopy(copy: Copy, candidate: Candidate, means: Means): Promise<Row[]> {
  const { connection, compiler, postgres, signal, admit } = means;
  const { totalLinks } = copy;
  const { written } = candidate;
  const { sql, standIns } =
    written?.totalLinks === totalLinks ? written.split : await splitWithLookups(copy, candidate, means);
  const parts = await (standIns ? shippable(sql, MOST_SHIPPED_ROWS, means) : connection.rows(sql, signal, admit));
  if (copy.totalLinks !== totalLinks) throw new MirrorRefusal("a row lost its parent while it ran", "behind");
  if (!standIns) return parts;
  return postgres.run(compiler.query(candidate.graph.root, candidate.dialect, standIns(parts)), signal, admit);
}
