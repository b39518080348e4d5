// What the mirror copies: the columns that the cubes' members read, and those that filters and policies turn out to read.

import { CuboidError } from "../../common/errors.ts";
import { cubeTrials } from "../../compile/member-trials.ts";
import { factCubesOf } from "../../model/declare/virtual-cube.ts";
import { partsOf } from "../../model/expression.ts";
import type { Entity, Model, SourceWithColumns } from "../../model/types.ts";
import { planGroups } from "../../plan/cube/cube-plan.ts";
import { PlanContext } from "../../plan/plan-context.ts";
import type { KeyJoin } from "../../plan/table-reads.ts";
import { columnsRead, keyJoinsOf } from "../../plan/table-reads.ts";
import { PlanGraph } from "../../plan/walk.ts";
import type { CopiedTable, SourceColumn, TableReference } from "../../postgres/replication/source.ts";
import { referenceId } from "../../postgres/replication/source.ts";
import type { SurveyedTable } from "../../postgres/replication/survey.ts";
import type { Context } from "../../query/context.ts";

export const MIRRORED_DATABASE = "default";

export interface WantedData {
  /** By the `referenceId` of their table. */
  readonly columns: Map<string, Set<string>>;
  /** By `keyJoinId`. */
  readonly joins: Map<string, KeyJoin>;
}

export function keyJoinId({ child, reference, parent, key }: KeyJoin): string {
  return JSON.stringify([referenceId(child), reference, referenceId(parent), key]);
}

export function addWanted({ columns, joins }: WantedData, graph: PlanGraph): void {
  for (const [table, names] of columnsRead(graph))
    columns.set(referenceId(table), new Set([...(columns.get(referenceId(table)) ?? []), ...names]));
  for (const join of keyJoinsOf(graph)) joins.set(keyJoinId(join), join);
}

/** The columns to copy of a table, with its key. Undefined if the table is not wanted. */
export function wantedColumns(
  { references, columns, key }: SurveyedTable,
  wanted: WantedData,
): SourceColumn[] | undefined {
  const asked = references.flatMap((id) => wanted.columns.get(id) ?? []);
  if (asked.length === 0) return undefined;
  return columns.filter(({ name }) => key?.includes(name) || asked.some((names) => names.has(name)));
}

export function copiedTable({ oid, name }: SurveyedTable, columns: readonly SourceColumn[] = []): CopiedTable {
  return { oid, name, columns: columns.map((column) => column.name) };
}

export function wantedByMembers(context: Context): WantedData {
  const wanted: WantedData = { columns: new Map(), joins: new Map() };
  for (const cube of new Set([...context.model.cubes.values()].flatMap(factCubesOf))) {
    for (const trial of cube.entity.database === MIRRORED_DATABASE ? cubeTrials(cube) : []) {
      try {
        addWanted(
          wanted,
          new PlanGraph(trial.plan(new PlanContext({ ...context, trusted: true, unrestricted: true }, { planGroups }))),
        );
      } catch (error) {
        // A member that cannot be asked by itself has its columns copied once a query uses it.
        if (!(error instanceof CuboidError)) throw error;
      }
    }
  }
  return wanted;
}

function tablesBehind({ source }: SourceWithColumns): TableReference[] {
  if (source.kind === "set") return source.operands.flatMap(tablesBehind);
  return source.kind === "table" ? [{ schema: source.schema, name: source.name }] : [];
}

/** The tables that a cube's query can come to, by any relation. */
export function reachableTables({ cubes }: Model): TableReference[] {
  const facts = [...cubes.values()].flatMap(factCubesOf);
  const parts = facts
    .flatMap(({ dimensions }) => [...dimensions.values()])
    .flatMap(({ expressions }) => expressions.flatMap(partsOf));
  const reached = new Set<Entity>([
    ...facts.map(({ entity }) => entity),
    ...parts.flatMap((part) =>
      part.kind === "calendarPeriod" ? part.calendar.entity : part.kind === "metricOf" ? part.source.from().entity : [],
    ),
  ]);
  for (const { relations, polymorphics } of reached) {
    const variants = [...polymorphics.values()].flatMap((polymorphic) => [...polymorphic.variants.values()]);
    for (const { hops } of [...relations.values(), ...variants]) for (const { target } of hops) reached.add(target);
  }
  const tables = [...reached].filter(({ database }) => database === MIRRORED_DATABASE).flatMap(tablesBehind);
  return [...new Map(tables.map((table) => [referenceId(table), table])).values()];
}
