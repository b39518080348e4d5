import { LRUCache } from "lru-cache";
import type { PreparedStatement } from "../compile/compiler.ts";
import type { QueryRequest } from "../execute/request.ts";
import { runnerFor } from "../execute/request.ts";
import type { Runner } from "../postgres/driver/types.ts";
import type { Statement } from "../postgres/statement.ts";
import { statementKey } from "../postgres/statement.ts";
import type { MirrorPlan } from "./mirror-plan.ts";

/** What a statement would cost the database, in its planner's units. */
interface CostEstimate {
  readonly cost: number;
  /** The part of that which goes on reading whole tables. */
  readonly scanCost: number;
}

async function estimateCost(database: Runner, { text, values }: Statement): Promise<CostEstimate> {
  const [[json] = []] = await database.run({ text: `explain (format json) ${text}`, values });
  let [cost, scanCost] = [0, 0];
  JSON.parse(json ?? "", function (this: Record<string, unknown>, key, value: unknown) {
    if (key !== "Total Cost") return value;
    // A limit's cost counts only part of what lies under it, but a grouping has to read all of that.
    cost = Math.max(cost, Number(value));
    if (this["Node Type"] === "Seq Scan") scanCost += Number(value);
    return value;
  });
  return { cost, scanCost };
}

/** In the planner's units, where a scan of 10,000 narrow rows costs about 200 and takes as long as any statement in DuckDB. */
const MIN_SCAN_COST = 200;
/** Work through indexes costs far more units than it takes time, once their pages are in memory. */
const MIN_COST = 2000;
const ROWS_PER_COST = 400;

/** Tells from PostgreSQL's own estimate whether the mirror would answer a statement sooner. */
export class CostModel {
  readonly #estimates: LRUCache<string, CostEstimate> = new LRUCache({
    maxSize: 4_000_000,
    sizeCalculation: (_, key) => key.length,
    ttl: 600_000,
  });

  async isMirrorFaster(
    { live, tables = [] }: MirrorPlan,
    prepared: PreparedStatement,
    request: QueryRequest,
  ): Promise<boolean> {
    const estimate = this.#estimates.get(statementKey(prepared.statement)) ?? (await this.#estimate(prepared, request));
    if (!estimate) return true;
    const mirrorCost = tables.reduce((sum, oid) => sum + (live.copy.rowsOf(oid) ?? 0), 0) / ROWS_PER_COST;
    return estimate.cost > Math.max(MIN_COST, mirrorCost) || estimate.scanCost > Math.max(MIN_SCAN_COST, mirrorCost);
  }

  /** Undefined where PostgreSQL cannot plan it, as while it is down. */
  async #estimate(
    { database, statement }: PreparedStatement,
    request: QueryRequest,
  ): Promise<CostEstimate | undefined> {
    const runner = await runnerFor(request, database);
    const estimate = await estimateCost({ run: (own) => runner.run(own, request.signal) }, statement).catch(
      () => undefined,
    );
    if (estimate) this.#estimates.set(statementKey(statement), estimate);
    return estimate;
  }
}
