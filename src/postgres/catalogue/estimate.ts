import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";

/** What a statement would cost the database, in its planner's units. */
export interface CostEstimate {
  readonly cost: number;
  /** The part of that which goes on reading whole tables. */
  readonly scanCost: number;
}

export async function estimateCost(database: Runner, { text, values }: Statement): Promise<CostEstimate> {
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
