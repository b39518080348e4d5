import { isMergeable } from "../model/rollup.ts";
import type { Column } from "../model/types.ts";
import { column, numbered } from "./build.ts";
import { conditionExprs } from "./conditions.ts";
import { factScope } from "./fact-scope.ts";
import { groupFacts, keyExprs } from "./group-keys.ts";
import type { GroupedFacts } from "./grouped-facts.ts";
import type { Select } from "./nodes.ts";
import type { Planner } from "./planner.ts";
import { Scope } from "./scope.ts";
import { mergedColumns, type Slot, stateColumns } from "./slots.ts";

/** Below this many facts, a rewrite saves less than it costs to plan. */
const FEWEST_FACTS = 20_000;
/** The least number of facts per foreign key value that makes grouping by it first worthwhile. */
const LEAST_REDUCTION = 8;

function reducesEnough(planner: Planner, { facts }: GroupedFacts, columns: readonly Column[]): boolean {
  const { aggregateFirst = "auto", statistics } = planner.tuning;
  if (aggregateFirst !== "auto") return aggregateFirst === "always";
  const known = statistics?.(facts.entity);
  if (!known || known.rows < FEWEST_FACTS) return false;
  const groups = columns.reduce(
    (product, { databaseName }) => product * (known.distinct.get(databaseName) ?? known.rows),
    1,
  );
  return groups * LEAST_REDUCTION <= known.rows;
}

/**
 * Groups the facts by the columns that lead to the keys, and joins afterwards:
 * 5M lines become 3,500 tracks before any of them meets a genre.
 */
function aggregatedFirst(planner: Planner, grouped: GroupedFacts, slots: readonly Slot[]): Select | undefined {
  const { entity } = grouped.facts;
  if (grouped.wanted.size > 0 || grouped.forks.length > 0 || grouped.events) return undefined;
  if (!slots.every(({ aggregate }) => isMergeable(aggregate))) return undefined;
  const outer = new Scope(planner, { ...entity, name: "beforeJoins" }, { kind: "select", columns: {} });
  const keys = keyExprs(outer, grouped);
  const leads = [...outer.rootColumns];
  // A stored type that is read through a cast may have no equality to group by.
  if (
    outer.joins.length === 0 ||
    leads.some(({ type }) => type.kind === "other") ||
    !reducesEnough(planner, grouped, leads)
  )
    return undefined;

  const inner = new Scope(planner, entity);
  const renamed = slots.map((slot) => ({ ...slot, name: `_${slot.name}` }));
  const leadColumns = Object.fromEntries(
    leads.map(({ databaseName }) => [databaseName, column(inner.root, databaseName)]),
  );
  const where = conditionExprs(inner, grouped.filter);
  const rows = inner.select({
    columns: { ...leadColumns, ...stateColumns(inner, renamed) },
    where,
    groupBy: leads.length,
  });
  const states = Object.entries(mergedColumns(outer.root, renamed)).map(([name, state]) => [name.slice(1), state]);
  const regrouped = outer.select({
    columns: { ...numbered("k", keys), ...Object.fromEntries(states) },
    groupBy: keys.length,
  });
  return { ...regrouped, from: { rows, alias: outer.root.alias } };
}

/** One row per group, with columns `k0`, `k1` and so on, then the state of each slot. */
export function factStates(
  planner: Planner,
  grouped: GroupedFacts,
  slots: readonly Slot[],
  { isFew = false } = {},
): Select {
  const rewritten = isFew ? undefined : aggregatedFirst(planner, grouped, slots);
  if (rewritten) return rewritten;
  const scope = factScope(planner, grouped);
  const keys = groupFacts(scope, grouped);
  return scope.select({ columns: { ...numbered("k", keys), ...stateColumns(scope, slots) }, groupBy: keys.length });
}
