import type { RowLimit } from "../query/resolved/added-rows.ts";
import type { Cte, Expr, Select, Table } from "./nodes.ts";
import type { PlanContext } from "./plan-context.ts";

type Limiter = (rows: Select, hint: string, limit: RowLimit) => { from: Table; where: Expr[] };

/** Names rows in `steps`, and gives them with a condition that fails past a limit. It counts before they are sorted or made distinct. */
export function limiting(planning: PlanContext, steps: Cte[]): Limiter {
  return (rows, hint, limit) => {
    const name = planning.name(hint);
    steps.push({ name, rows });
    return { from: planning.use(name), where: [{ kind: "withinLimit", rows: planning.use(name), ...limit }] };
  };
}
