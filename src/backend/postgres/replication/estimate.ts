import type { Runner } from "../../driver.ts";
import type { CostEstimate } from "../../replication.ts";
import type { Statement } from "../../statement.ts";

export async function estimate(database: Runner, { text, values }: Statement): Promise<CostEstimate> {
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
