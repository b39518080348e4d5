import { arrayText } from "../../common/stored-text.ts";
import type { Entity, Model } from "../../model/types.ts";
import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";
import { readStoredColumns, tableIds } from "./stored-columns.ts";
import type { Traits } from "./types.ts";

const EXTENSIONS: Statement = {
  text: "select extname from pg_extension where extname in ('hll', 'citus')",
  values: [],
};

/** A name counts only if every function of that name gives several rows. */
const SET_RETURNING_FUNCTIONS: Statement = {
  text: "select proname from pg_proc group by 1 having bool_and(proretset)",
  values: [],
};

/** For tables of these names: schema, table, whether it is on the search path, its size, a column, and that column's distinct values. */
function statisticsOf(names: string): Statement {
  const text = `select n.nspname, c.relname, pg_table_is_visible(c.oid), c.reltuples, s.attname,
      case when s.n_distinct < 0 then -s.n_distinct * c.reltuples else s.n_distinct end
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    join pg_stats s on s.schemaname = n.nspname and s.tablename = c.relname
    where c.relname = any($1::name[]) and c.reltuples > 0`;
  return { text, values: [names] };
}

export async function readTraits(database: Runner, model: Model): Promise<Traits> {
  const tables = [...model.cubes.values()].flatMap((cube) =>
    cube.kind === "facts" && cube.entity.source.kind === "table" ? [cube.entity.source.name] : [],
  );
  const [extensions, columns] = await Promise.all([
    database.run(EXTENSIONS),
    database.run(statisticsOf(arrayText(tables))),
  ]);
  const names = [...model.entities.values()].flatMap(({ source }) => (source.kind === "table" ? [source.name] : []));
  const [functions, stored] = await Promise.all([
    database.run(SET_RETURNING_FUNCTIONS),
    readStoredColumns(database, arrayText(names)),
  ]);
  const idOf = ({ source }: Entity): string => (source.kind === "table" ? `${source.schema ?? ""}.${source.name}` : "");
  const has = (extension: string): boolean => extensions.some(([name]) => name === extension);
  const byTable = new Map<string, { rows: number; distinct: Map<string, number> }>();
  for (const [schema, table, visible, rows, column, distinct] of columns) {
    for (const name of tableIds(schema, table, visible)) {
      const known = byTable.get(name) ?? { rows: Number(rows), distinct: new Map<string, number>() };
      byTable.set(name, known);
      if (column && Number(distinct) > 0) known.distinct.set(column, Number(distinct));
    }
  }
  return {
    dialect: { casing: model.casing, hasHll: has("hll"), distributed: has("citus") },
    setReturningFunctions: new Set(functions.flatMap(([name]) => name ?? [])),
    statistics: (entity) => byTable.get(idOf(entity)),
    storedColumn: (entity, { databaseName }) => stored.get(`${idOf(entity)} ${databaseName}`),
  };
}
