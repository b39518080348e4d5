// Reads what the planner needs to know of a database: extensions, statistics and unusual columns.

import { arrayText } from "../../common/stored-text.ts";
import type { Collation, StoredColumn, TableStatistics } from "../../model/storage.ts";
import type { Column, Entity, Model } from "../../model/types.ts";
import type { Runner } from "../driver/types.ts";
import type { Dialect, Statement } from "../statement.ts";

/** What one database is like, as far as it changes the SQL. */
export interface Traits {
  readonly dialect: Dialect;
  readonly statistics: (entity: Entity) => TableStatistics | undefined;
  readonly storedColumn: (entity: Entity, column: Column) => StoredColumn | undefined;
  readonly setReturningFunctions: ReadonlySet<string>;
}

/** The columns of these tables that have a collation of their own, a domain over an enum, or citext. */
function unusualColumns(tables: string): Statement {
  const text = `with recursive over_enum(id, base) as (
      select d.oid, e.oid from pg_type d join pg_type e on e.oid = d.typbasetype and e.typtype = 'e'
      union select d.oid, base from pg_type d join over_enum on id = d.typbasetype)
    select n.nspname, c.relname, pg_table_is_visible(c.oid), a.attname, format_type(base, null),
      k.collnamespace::regnamespace || '.' || quote_ident(k.collname), k.collisdeterministic, t.typname = 'citext'
    from pg_class c
    join pg_namespace n on n.oid = c.relnamespace
    join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    join pg_type t on t.oid = a.atttypid
    left join over_enum on id = a.atttypid
    left join pg_collation k on k.oid = a.attcollation and k.collprovider <> 'd'
    where c.relname = any($1::name[]) and (base is not null or k.oid is not null or t.typname = 'citext')`;
  return { text, values: [tables] };
}

/** The names by which a model may know a table: with its schema, and without it if it is on the search path. */
function tableIds(schema: unknown, table: unknown, isVisible: unknown): string[] {
  return [`${schema}.${table}`, ...(isVisible === "t" ? [`.${table}`] : [])];
}

/** By the table's id and the column's name, with a space between them. */
async function readStoredColumns(database: Runner, tables: string): Promise<Map<string, StoredColumn>> {
  const collations = new Map<string, Collation>();
  const columns = new Map<string, StoredColumn>();
  for (const [schema, table, visible, column, baseEnum, name, deterministic, citext] of await database.run(
    unusualColumns(tables),
  )) {
    if (name && !collations.has(name)) {
      const isDeterministic = deterministic === "t";
      const text = `select 'a' = 'A' collate ${name}, current_setting('server_version_num')::integer >= 180000`;
      const [[ignoresCase, hasLike] = ["f", "t"]] = isDeterministic ? [] : await database.run({ text, values: [] });
      collations.set(name, { name, isDeterministic, ignoresCase: ignoresCase === "t", hasLike: hasLike === "t" });
    }
    const stored = { collation: collations.get(name ?? ""), baseEnum: baseEnum ?? undefined, isCitext: citext === "t" };
    for (const id of tableIds(schema, table, visible)) columns.set(`${id} ${column}`, stored);
  }
  return columns;
}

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
