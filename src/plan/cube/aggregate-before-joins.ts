// The rewrite `aggregateBeforeJoins` groups the facts by the columns that lead to the keys, and joins afterwards:
// 5M lines become 3,500 tracks before any of them meets a genre.

import { isMergeable } from "../../model/build/build-rollup.ts";
import { columnExpression } from "../../model/expression.ts";
import type { Column } from "../../model/types.ts";
import { columnsOf, numbered, select } from "../build.ts";
import type { Select } from "../nodes.ts";
import type { PlanContext } from "../plan-context.ts";
import { isNondeterministic } from "../tables/collations.ts";
import { conditionExprs } from "../tables/conditions.ts";
import { JoinScope } from "../tables/join-scope.ts";
import { type Grouping, mergedColumns, stateColumns } from "./aggregations.ts";
import { keyExprs } from "./group-keys.ts";
import { type GroupedFacts, mayRepeatFacts } from "./grouped-facts.ts";

/** Below this many facts, a rewrite saves less than it costs to plan. */
const MIN_FACTS = 20_000;
/** The least number of facts per foreign key value that makes grouping by it first worthwhile. */
const MIN_REDUCTION = 8;

function reducesEnough(planning: PlanContext, { facts }: GroupedFacts, columns: readonly Column[]): boolean {
  const { aggregateFirst = "auto", statistics } = planning.tuning;
  if (aggregateFirst !== "auto") return aggregateFirst === "always";
  const known = statistics?.(facts.entity);
  if (!known || known.rows < MIN_FACTS) return false;
  const groups = columns.reduce(
    (product, { databaseName }) => product * (known.distinct.get(databaseName) ?? known.rows),
    1,
  );
  return groups * MIN_REDUCTION <= known.rows;
}

export function aggregatedBeforeJoins(planning: PlanContext, { grouped, aggregations }: Grouping): Select | undefined {
  const { entity } = grouped.facts;
  // Inside parent rows, a filter finds the parents' few facts sooner than all facts could be grouped.
  if (grouped.wanted.size > 0 || mayRepeatFacts(grouped) || grouped.events) return undefined;
  if (!aggregations.every(({ aggregate }) => isMergeable(aggregate))) return undefined;
  // A trial plan shows which of the facts' columns the keys are reached from.
  const trial = new JoinScope(planning.trial(), entity, select({ columns: {} }));
  keyExprs(trial, grouped);
  const leads = [...trial.rootColumns];
  // A stored type that is read through a cast may have no equality to group by, and a collation may merge two references.
  const isUngroupable = (lead: Column): boolean =>
    lead.type.kind === "other" || isNondeterministic(planning.tuning, columnExpression(entity, lead));
  if (!trial.hasJoins || leads.some(isUngroupable) || !reducesEnough(planning, grouped, leads)) return undefined;

  planning.sources.add("facts");
  const inner = new JoinScope(planning, entity);
  const leadColumns = columnsOf(
    inner.root,
    leads.map(({ databaseName }) => databaseName),
  );
  const where = conditionExprs(inner, grouped.filter);
  const rows = inner.select({
    columns: { ...leadColumns, ...stateColumns(inner, aggregations) },
    where,
    groupBy: leads.length,
  });
  const outer = new JoinScope(planning, { ...entity, name: "beforeJoins" }, rows);
  const keys = keyExprs(outer, grouped);
  return outer.select({
    columns: { ...numbered("key", keys), ...mergedColumns(outer.root, aggregations) },
    groupBy: keys.length,
  });
}
