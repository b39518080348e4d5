import { aggregatesIn, type CubeSort, type MetricByGroup } from "../../query/resolved/formula.ts";
import { numbered } from "../build.ts";
import type { Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { CellReader } from "./cell-reader.ts";
import { CubeSteps } from "./cube-steps.ts";
import { sortValues } from "./sort-values.ts";
import { groupingPerCube, unionOfKeys } from "./spine.ts";

/** A query inside another: every group's keys, its metric and what it sorts by, in no order. */
export function planGroups(planning: PlanContext, groups: MetricByGroup, sorts: readonly CubeSort[] = []): Select {
  const { keys, formula } = groups;
  const steps = new CubeSteps(planning);
  const name = unionOfKeys(steps, groupingPerCube(steps, groups, new Map(), aggregatesIn(formula)), keys);
  const reader = new CellReader(steps, { name, keys }, new Map());
  const columns = {
    ...numbered("key", keys.map(reader.key)),
    ...numbered("metric", [reader.read(formula)]),
    ...numbered("sort", sortValues(planning, reader, sorts)),
  };
  return reader.select({ columns, with: steps.named() });
}
