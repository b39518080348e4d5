import type { Statement } from "../../backend/statement.ts";
import { atomsOf } from "../../common/logic.ts";
import type { PlanContext } from "../../plan/plan-context.ts";
import type { ResolvedCube } from "../../query/resolve/resolve-cube.ts";
import type { Explanation } from "../page.ts";
import type { QueryShape } from "../statement-events.ts";

export function explanationOf({ sources, passedOver, tuning }: PlanContext, { text }: Statement): Explanation {
  const names = [...sources].map((source) => {
    if (source === "facts") return source;
    return `rollup ${source.name}${tuning.rollups?.get(source)?.isBehind ? ", as of its last refresh" : ""}`;
  });
  const others = [...passedOver].filter(([rollup]) => !sources.has(rollup));
  return {
    sql: text,
    source: names.join(" + ") || "facts",
    passedOver: others.map(([{ name }, reason]) => ({ rollup: name, reason })),
  };
}

export function shapeOf({ cube, keys, members, outputs, totals }: ResolvedCube): QueryShape {
  const filtered = [...members.values()].flatMap(atomsOf).map(({ dimension }) => dimension ?? "(a segment)");
  const selected = [...(outputs?.values() ?? []), ...totals.values()];
  return {
    cube: cube.name,
    dimensions: [...new Set([...keys.map(({ attribute }) => attribute.name), ...filtered])],
    metrics: [...new Set(selected.flatMap((output) => (output.kind === "metric" ? [output.name] : [])))],
  };
}
