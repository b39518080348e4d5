import { assertDefined } from "../common/errors.ts";
import type { PreparedStatement, WrittenPlan } from "../compile/compiler.ts";
import type { QueryRequest } from "../execute/request.ts";
import { databaseFor } from "../execute/request.ts";
import { type PolicyReads, policyReads } from "../plan/policy-reads.ts";
import { columnsRead } from "../plan/table-reads.ts";
import { exprsOfRows, PlanGraph } from "../plan/walk.ts";
import type { Dialect } from "../postgres/statement.ts";
import type { LiveCopy } from "./follow/make-copy.ts";
import { MIRRORED_DATABASE } from "./follow/wanted.ts";
import { zoneOfExpr } from "./follow/zones.ts";
import type { Mirror } from "./mirror.ts";
import { MirrorRefusal, orRefusal } from "./refusal.ts";
import type { SplitPlan } from "./sql/split.ts";

/** A statement's plan, as one copy would answer it. */
export interface MirrorPlan {
  readonly live: LiveCopy;
  readonly graph: PlanGraph;
  readonly dialect: Dialect;
  readonly zones: ReadonlySet<string>;
  /** The oids of the tables that the plan reads. Unset if it is refused. */
  readonly tables?: readonly number[];
  /** The plan calls a function that `create or replace` can change, so its answer is not cached. */
  readonly isUncacheable?: boolean;
  /** Why the copy cannot answer the plan, where that does not depend on the data. */
  readonly refusal?: MirrorRefusal;
  /** The full names of the columns that the plan reads and the copy lacks. */
  readonly missingColumns?: readonly string[];
  readonly policies: PolicyReads;
  /** DuckDB's SQL for the plan. SQL with a lookup holds data, so it is never kept. */
  cachedSplit?: { readonly split: SplitPlan; readonly orphanFreeLinks: number };
}

const NOT_COPIED = "it reads a column that no query has needed before, and the mirror is about to copy it";

function analysed(live: LiveCopy, { select, dialect }: WrittenPlan): MirrorPlan {
  const { copy } = live;
  const graph = new PlanGraph(select);
  const exprs = [...graph.all].flatMap(exprsOfRows);
  const known = { live, graph, dialect, zones: new Set(exprs.flatMap(zoneOfExpr)), policies: policyReads(graph) };
  const templates = exprs.flatMap((expr) => {
    const template =
      expr.kind === "custom" ? expr.template : expr.kind === "aggregate" ? expr.aggregate.template : undefined;
    return template ? [template] : [];
  });
  const refusal = orRefusal(() => {
    if ([...graph.all].some(({ kind }) => kind === "custom"))
      throw new MirrorRefusal("it reads rows that the model's own SQL gives");
    for (const template of templates) copy.modelSql.checkPure(template);
  });
  if (refusal) return { ...known, refusal };
  const refusedForTable = (why: string): MirrorPlan => ({ ...known, refusal: new MirrorRefusal(why, "table") });
  const read = [...columnsRead(graph)].map(([reference, names]) => ({
    reference,
    names: [...names],
    table: copy.surveyed(reference),
  }));
  const tables = read.flatMap(({ table }) => (table && !copy.obstacleOf(table) ? table.oid : []));
  if (tables.length < read.length)
    return refusedForTable('it reads a table that the mirror leaves out; "cuboid mirror setup" says why');
  if (read.some(({ table, names }) => names.some((name) => !table?.columns.some((column) => column.name === name))))
    return refusedForTable("it reads a column that is generated, composite or closed to the service's user");
  const missingColumns = read.flatMap(({ reference, names, table }) =>
    copy.rowsOf(table?.oid ?? 0) === undefined
      ? [`${table?.name}`]
      : names.filter((name) => !copy.table(reference).columns.has(name)).map((name) => `${table?.name}.${name}`),
  );
  if (missingColumns.length > 0)
    return { ...known, refusal: new MirrorRefusal(NOT_COPIED, "column"), missingColumns: [...new Set(missingColumns)] };
  const isUncacheable = templates.some((one) => copy.modelSql.isReplaceable(one));
  return { ...known, tables: [...new Set(tables)], isUncacheable };
}

const plans: WeakMap<LiveCopy, WeakMap<WrittenPlan, MirrorPlan>> = new WeakMap();

/** Throws a refusal where the copy cannot answer the statement, whatever its data. `pinned` is the copy of a snapshot. */
export function mirrorPlanFor(
  mirror: Mirror,
  prepared: PreparedStatement,
  request: QueryRequest,
  pinned?: LiveCopy,
): MirrorPlan {
  if (databaseFor(request, prepared.database) !== MIRRORED_DATABASE)
    throw new MirrorRefusal("only the default database is mirrored", "table");
  if (request.connections.purpose)
    throw new MirrorRefusal("it shares a snapshot with statements that need PostgreSQL", "snapshot");
  if (prepared.rollupUse) throw new MirrorRefusal("a rollup answers it", "rollup");
  const live = pinned ?? mirror.live;
  if (!live && mirror.status.state === "copying") throw new MirrorRefusal("the mirror is still copying", "copying");
  if (!live) throw new MirrorRefusal("the mirror cannot copy the database; the log says why", "unavailable");
  const written = assertDefined(prepared.plan, "a cube's plan");
  const known = plans.get(live) ?? new WeakMap<WrittenPlan, MirrorPlan>();
  const plan = known.get(written) ?? analysed(live, written);
  plans.set(live, known.set(written, plan));
  if (plan.missingColumns) mirror.requestColumns(plan.graph, `a query needs ${plan.missingColumns.join(", ")}`);
  if (plan.refusal) throw plan.refusal;
  return plan;
}
