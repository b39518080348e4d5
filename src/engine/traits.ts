import type { Runner } from "../db/runner.ts";
import type { Entity, Model } from "../model/types.ts";
import type { TableStatistics } from "../plan/planner.ts";
import { arrayText } from "../query/operand.ts";
import { EXTENSIONS, SET_RETURNING_FUNCTIONS, statisticsOf } from "../sql/catalogue.ts";
import type { Dialect } from "../sql/dialect.ts";

/** What one database is like, as far as it changes the SQL. */
export interface Traits {
  readonly dialect: Dialect;
  readonly statistics: (entity: Entity) => TableStatistics | undefined;
  readonly setReturningFunctions: ReadonlySet<string>;
}

export async function readTraits(database: Runner, model: Model): Promise<Traits> {
  const tables = [...model.cubes.values()].flatMap((cube) =>
    cube.kind === "facts" && cube.entity.source.kind === "table" ? [cube.entity.source.name] : [],
  );
  const [extensions, columns] = await Promise.all([
    database.run(EXTENSIONS),
    database.run(statisticsOf(arrayText(tables))),
  ]);
  const functions = await database.run(SET_RETURNING_FUNCTIONS);
  const has = (extension: string): boolean => extensions.some(([name]) => name === extension);
  const byTable = new Map<string, { rows: number; distinct: Map<string, number> }>();
  for (const [schema, table, visible, rows, column, distinct] of columns) {
    for (const name of [`${schema}.${table}`, ...(visible === "t" ? [`.${table}`] : [])]) {
      const known = byTable.get(name) ?? { rows: Number(rows), distinct: new Map<string, number>() };
      byTable.set(name, known);
      if (column && Number(distinct) > 0) known.distinct.set(column, Number(distinct));
    }
  }
  return {
    dialect: { casing: model.casing, hasHll: has("hll"), distributed: has("citus") },
    setReturningFunctions: new Set(functions.flatMap(([name]) => name ?? [])),
    statistics: ({ source }) =>
      source.kind === "table" ? byTable.get(`${source.schema ?? ""}.${source.name}`) : undefined,
  };
}
