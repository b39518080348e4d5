import type { Dialect } from "../../backend/dialect.ts";
import { MirrorRefusal, orRefusal } from "../../backend/duckdb/sql/refusal.ts";
import type { SplitPlan } from "../../backend/duckdb/sql/split.ts";
import { columnsRead } from "../../plan/columns-read.ts";
import type { Select } from "../../plan/nodes.ts";
import { type PolicyReads, policyReads } from "../../plan/policy-reads.ts";
import { exprsOfRows, PlanGraph } from "../../plan/walk.ts";
import type { Copy } from "./copy.ts";
import { zoneOfExpr } from "./zones.ts";

/** A statement's plan, and how it was written. */
export interface WrittenPlan {
  readonly select: Select;
  readonly dialect: Dialect;
}

/** A plan as one copy sees it. */
export interface Candidate {
  readonly graph: PlanGraph;
  readonly dialect: Dialect;
  readonly zones: ReadonlySet<string>;
  /** The tables that it reads, if the copy follows them all and nothing else can change its answer. */
  readonly tables?: readonly number[];
  /** It calls a function that can be replaced, so its answer is not kept. */
  readonly isReplaceable?: boolean;
  /** Why the copy cannot answer it, where that does not depend on the data. */
  readonly refusal?: MirrorRefusal;
  /** The columns, by their full names, with which a wider copy could answer it. */
  readonly lacking?: readonly string[];
  readonly policies: PolicyReads;
  /** Kept once it is known to need no lookup. */
  written?: { readonly split: SplitPlan; readonly totalLinks: number };
}

const NOT_COPIED = "it reads a column that no query has needed before, and the mirror is about to copy it";

export function candidateOf(copy: Copy, { select, dialect }: WrittenPlan): Candidate {
  const graph = new PlanGraph(select);
  const exprs = [...graph.all].flatMap(exprsOfRows);
  const known = { graph, dialect, zones: new Set(exprs.flatMap(zoneOfExpr)), policies: policyReads(graph) };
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
  const read = [...columnsRead(graph)].map(([reference, names]) => ({
    reference,
    names: [...names],
    table: copy.surveyed(reference),
  }));
  const tables = read.flatMap(({ table }) => (table && !copy.obstacleOf(table) ? table.oid : []));
  if (tables.length < read.length)
    return {
      ...known,
      refusal: new MirrorRefusal(
        'it reads a table that the mirror leaves out; "cuboid mirror setup" says why',
        "table",
      ),
    };
  if (read.some(({ table, names }) => names.some((name) => !table?.columns.some((column) => column.name === name))))
    return {
      ...known,
      refusal: new MirrorRefusal(
        "it reads a column that is generated, composite or closed to the service's user",
        "table",
      ),
    };
  const lacking = read.flatMap(({ reference, names, table }) =>
    copy.rowsOf(table?.oid ?? 0) === undefined
      ? [`${table?.name}`]
      : names.filter((name) => !copy.table(reference).columns.has(name)).map((name) => `${table?.name}.${name}`),
  );
  if (lacking.length > 0)
    return { ...known, refusal: new MirrorRefusal(NOT_COPIED, "column"), lacking: [...new Set(lacking)] };
  const isReplaceable = templates.some((one) => copy.modelSql.isReplaceable(one));
  return { ...known, tables: [...new Set(tables)], isReplaceable };
}
