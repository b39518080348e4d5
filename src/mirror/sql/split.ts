// Divides a plan. DuckDB does all that reads records, and as much more as it can. PostgreSQL finishes from its few rows.

import { assertDefined } from "../../common/errors.ts";
import { column, select } from "../../plan/build.ts";
import type { Expr, RelationNode, Select } from "../../plan/nodes.ts";
import { exprsOfRows, isAggregation, type PlanGraph } from "../../plan/walk.ts";
import type { StandIns } from "../../postgres/sql/writer.ts";
import type { Row } from "../../postgres/statement.ts";
import { MirrorRefusal, orRefusal } from "../refusal.ts";
import { type LookupAnswer, rowsAsPostgresTable } from "./lookups.ts";
import { type DuckColumn, type DuckRelation, type StagedColumn, type Translation, termOfColumn } from "./relation.ts";
import { textOf } from "./stored-text.ts";
import { Translator } from "./translator.ts";

export interface SplitPlan {
  /** The SQL for DuckDB. Each row that it gives is one list of texts. */
  readonly sql: string;
  /** Turns DuckDB's rows into replacements for the steps that DuckDB did. Unset where those rows are the whole answer. */
  readonly standIns?: (rows: readonly Row[]) => StandIns;
}

/** One step of the plan that DuckDB computes. With stand-ins, each row starts with the number of its part. */
interface Part {
  readonly rows: RelationNode;
  readonly from: string;
  readonly columns: readonly (readonly [id: string, column: DuckColumn | StagedColumn])[];
}

function isReduced(rows: RelationNode): boolean {
  if (rows.kind !== "select") return false;
  return rows.distinct === true || Boolean(rows.groupBy) || exprsOfRows(rows).some(isAggregation);
}

/** The steps that DuckDB must do: those that read ungrouped records, and their inputs. Sending records to PostgreSQL would gain nothing. */
function requiredRows(graph: PlanGraph): Set<RelationNode> {
  const known = new Map<RelationNode, boolean>();
  const readsRecords = (rows: RelationNode): boolean => {
    const reads =
      known.get(rows) ??
      graph.inputsOf(rows).some((input) => input.kind === "table" || (!isReduced(input) && readsRecords(input)));
    known.set(rows, reads);
    return reads;
  };
  return graph.reachedFrom([...graph.all].filter(readsRecords));
}

function partOf(rows: RelationNode, { sql, columns }: DuckRelation): Part {
  const shipped = [...columns].map(([id, own]) => {
    if (own instanceof MirrorRefusal) throw own;
    return [id, own] as const;
  });
  return { rows, from: sql, columns: shipped };
}

function duckColumnsOf({ columns }: Part): DuckColumn[] {
  return columns.flatMap(([, own]) => ("parts" in own ? own.parts : [own]));
}

function partSql(part: Part, ...first: readonly string[]): string {
  const texts = [...first, ...duckColumnsOf(part).map((own) => textOf(termOfColumn(own, "_part")))];
  return `select [${texts.join(", ") || "'1'"}] from ${part.from} as _part`;
}

function standInFor(part: Part, rows: readonly Row[], keepsOrder: boolean): Select {
  const { from, values } = rowsAsPostgresTable(
    rows,
    duckColumnsOf(part).map(({ type }) => type.source),
  );
  const columns = part.columns.map(([id, own]): [string, Expr] => [
    id,
    "parts" in own ? own.finish(values.splice(0, own.parts.length)) : assertDefined(values.shift(), "a column"),
  ]);
  return select({
    from,
    columns: Object.fromEntries(columns),
    orderBy: keepsOrder ? [{ by: column(from, "position") }] : [],
  });
}

/** Throws a `LookupNeeded` for the first lookup that `answers` lacks. */
export function splitPlan(
  graph: PlanGraph,
  setting: Pick<Translation, "catalogue" | "hasHll">,
  answers: readonly LookupAnswer[],
): SplitPlan {
  const required = requiredRows(graph);
  const translator = new Translator(setting, graph, required, answers);
  const parts: Part[] = [];
  const left = new Set<RelationNode>([graph.root]);
  // An array keeps the order of its rows, which a part would lose.
  const collected = new Set<RelationNode>(
    [...graph.all].flatMap(exprsOfRows).flatMap((expr) => (expr.kind === "collect" ? expr.rows : [])),
  );
  for (const rows of left) {
    if (!graph.readsTables(rows)) continue;
    const part = collected.has(rows)
      ? new MirrorRefusal("it lists records in an array")
      : orRefusal(() => partOf(rows, translator.relation(rows)));
    if (!(part instanceof MirrorRefusal)) parts.push(part);
    else if (required.has(rows)) throw part;
    else for (const input of graph.inputsOf(rows)) left.add(input);
  }
  const [whole] = parts.filter(({ rows }) => rows === graph.root);
  if (whole?.columns.every(([, own]) => !("parts" in own) && own.type.form !== "float"))
    return { sql: translator.steps() + partSql(whole) };
  const selects = parts.map((part, index) => partSql(part, `'${index}'`));
  return {
    sql: translator.steps() + (selects.join("\nunion all ") || "select [''] where false"),
    standIns(rows) {
      const byPart = parts.map((): Row[] => []);
      for (const row of rows) byPart[Number(row[0])]?.push(row.slice(1));
      const unread = [...graph.all].filter((own) => graph.isStep(own) && !left.has(own) && graph.readsTables(own));
      return new Map([
        ...unread.map((own): [RelationNode, null] => [own, null]),
        ...parts.map((part, index): [RelationNode, Select] => [
          part.rows,
          standInFor(part, byPart[index] ?? [], part === whole),
        ]),
      ]);
    },
  };
}
