// Samples tables for `init`. Profiles are computed inside the database, so that a secret never leaves it.

import { z } from "zod";
import type { Runner } from "../driver/types.ts";
import { quotedName } from "../sql/fragments.ts";
import type { QualifiedName } from "./catalogue.ts";

export interface QualifiedColumn {
  readonly table: QualifiedName;
  readonly column: string;
}

/** Statistics of a column's values. They hold none of the values. */
export interface ColumnProfile {
  /** How many are not NULL, and how many of those differ. Both are of all rows, or both of a sample. */
  readonly filled: number;
  readonly distinct: number;
  /** Their average length as text. */
  readonly width: number;
  /** For each pattern that was asked about: the share of the sampled values that match it. */
  readonly shares: readonly number[];
}

export interface TableProfile {
  readonly rows: number;
  readonly columns: ReadonlyMap<string, ColumnProfile>;
}

const SAMPLE_ROWS = 1000;
const LONGEST_TEXT = 4000;

const statisticsForm = z.object({
  rows: z.number(),
  isSampled: z.boolean(),
  columns: z.array(z.object({ name: z.string(), nulls: z.number(), distinct: z.number() })),
});
const sampleForm = z.tuple([z.number(), z.number(), z.number()], z.number());

function sqlName({ schema, name }: QualifiedName): string {
  return `${quotedName(schema)}.${quotedName(name)}`;
}

async function statisticsOf(database: Runner, table: QualifiedName): Promise<z.output<typeof statisticsForm>> {
  const [[json] = []] = await database.run({
    text: `select json_build_object(
        'rows', greatest(0, reltuples, (select sum(greatest(0, part.reltuples)) from pg_partition_tree(c.oid) tree
          join pg_class part on part.oid = tree.relid where tree.isleaf)),
        'isSampled', relkind in ('r', 'm', 'p'),
        'columns', array(select json_build_object('name', attname, 'nulls', null_frac, 'distinct', n_distinct)
          from pg_stats where schemaname = $2 and tablename = $3 order by inherited))
      from pg_class c where oid = $1::text::regclass`,
    values: [sqlName(table), table.schema, table.name],
  });
  return statisticsForm.parse(JSON.parse(json ?? ""));
}

/** Pages from all over a large table, since its first rows are its oldest. */
function sampleOf(table: QualifiedName, { rows, isSampled }: z.output<typeof statisticsForm>): string {
  const isLarge = isSampled && rows > 5 * SAMPLE_ROWS;
  return sqlName(table) + (isLarge ? ` tablesample system (${(100 * SAMPLE_ROWS) / rows}) repeatable (1)` : "");
}

export async function profileTable(
  database: Runner,
  table: QualifiedName,
  names: readonly string[],
  patterns: readonly string[],
): Promise<TableProfile> {
  const statistics = await statisticsOf(database, table);
  const texts = names.map((name, index) => `left(${quotedName(name)}::text, ${LONGEST_TEXT}) collate "C" as c${index}`);
  const measures = names.map((_, index) => {
    const shares = patterns.map((_, at) => `coalesce(avg((c${index} ~ $${at + 1})::integer), 0)`);
    return `json_build_array(count(c${index}), count(distinct c${index}), ${[`coalesce(avg(length(c${index})), 0)`, ...shares]})`;
  });
  const [[size, ...found] = []] = await database.run({
    text: `select ${["count(*)", ...measures]} from (select ${texts} from ${sampleOf(table, statistics)} limit ${2 * SAMPLE_ROWS}) as sample`,
    values: names.length > 0 ? patterns : [],
  });
  const rows = Math.max(statistics.rows, Number(size));
  const known = new Map(statistics.columns.map((column) => [column.name, column]));
  const columns = names.map((name, index): [string, ColumnProfile] => {
    const [filled, distinct, width, ...shares] = sampleForm.parse(JSON.parse(found[index] ?? ""));
    const whole = statistics.rows > Number(size) ? known.get(name) : undefined;
    // PostgreSQL gives a count of distinct values that grows with the table as a negative share of its rows.
    const counts = whole
      ? { filled: rows * (1 - whole.nulls), distinct: whole.distinct < 0 ? -whole.distinct * rows : whole.distinct }
      : { filled, distinct };
    return [name, { ...counts, width, shares }];
  });
  return { rows, columns: new Map(columns) };
}

async function someValues(database: Runner, { table, column }: QualifiedColumn): Promise<string> {
  const [name, sample] = [quotedName(column), sampleOf(table, await statisticsOf(database, table))];
  const from = (source: string): string =>
    `(select ${name} as value from ${source} where ${name} is not null limit ${SAMPLE_ROWS})`;
  // A column that is seldom set may have no value on the sampled pages.
  return `(${from(sample)} union all ${from(sqlName(table))} limit ${SAMPLE_ROWS}) as sample`;
}

/** The share of some values of `from` that `to` has. Undefined if `from` has none. */
export async function readShareFound(
  database: Runner,
  from: QualifiedColumn,
  to: QualifiedColumn,
): Promise<number | undefined> {
  const isFound = `value in (select ${quotedName(to.column)} from ${sqlName(to.table)})`;
  const values = await someValues(database, from);
  const [[share] = []] = await database.run({
    text: `with sample as (select value from ${values})
        select (select count(*) from sample where ${isFound})::float8 / nullif((select count(*) from sample), 0)`,
    values: [],
  });
  return share ? Number(share) : undefined;
}

export async function readCommonValues(database: Runner, of: QualifiedColumn): Promise<string[]> {
  const rows = await database.run({
    text: `select value::text from ${await someValues(database, of)} group by 1 order by count(*) desc, 1 limit 50`,
    values: [],
  });
  return rows.flatMap(([value]) => value ?? []);
}
