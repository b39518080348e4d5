// The tables, columns and keys of a database, for `init` and `check`. Each row that is read is one JSON value.

import { z } from "zod";
import { assertDefined } from "../../common/errors.ts";
import type { Runner } from "../driver/types.ts";
import type { Statement } from "../statement.ts";

const OWN_SCHEMA = "n.nspname !~ '^pg_' and n.nspname <> 'information_schema'";

function columnNames(table: string, numbers: string): string {
  return `array(select a.attname from unnest(${numbers}) with ordinality as k(number, place)
    join pg_attribute a on a.attrelid = ${table} and a.attnum = k.number order by k.place)`;
}

const TYPES: Statement = {
  text: `select json_build_object('id', t.oid::bigint, 'schema', n.nspname, 'name', t.typname, 'spelling', format_type(t.oid, null),
      'base', nullif(t.typbasetype::bigint, 0), 'element', case when t.typcategory = 'A' and t.typname ~ '^_' then t.typelem::bigint end,
      'labels', case when t.typtype = 'e' then array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder) end)
    from pg_type t join pg_namespace n on n.oid = t.typnamespace`,
  values: [],
};

const TABLES: Statement = {
  text: `select json_build_object('schema', n.nspname, 'name', c.relname, 'kind', c.relkind, 'comment', obj_description(c.oid, 'pg_class'),
      'isVisible', pg_table_is_visible(c.oid), 'isPartition', c.relispartition, 'hasHeirs', c.relkind = 'r' and c.relhassubclass,
      'isPopulated', c.oid <> all(array(with recursive empty as (
        select oid from pg_class where not relispopulated
        union select r.ev_class from empty join pg_depend d on d.refobjid = empty.oid and d.classid = 'pg_rewrite'::regclass
          join pg_rewrite r on r.oid = d.objid join pg_class v on v.oid = r.ev_class and v.relkind = 'v') select oid from empty)),
      'isFromExtension', exists (select from pg_depend d where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e'),
      'columns', array(select json_build_object('name', a.attname, 'type', a.atttypid::bigint, 'depth', a.attndims, 'notNull', a.attnotnull,
          'comment', col_description(c.oid, a.attnum),
          'isReadable', has_schema_privilege(n.oid, 'usage') and has_column_privilege(c.oid, a.attnum, 'select'))
        from pg_attribute a where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum),
      'uniques', array(select json_build_object('isPrimary', i.indisprimary,
          'columns', ${columnNames("c.oid", "(i.indkey::int2[])[0:i.indnkeyatts - 1]")})
        from pg_index i where i.indrelid = c.oid and i.indisunique and i.indisvalid and i.indpred is null and i.indexprs is null
        order by i.indisprimary desc, i.indnkeyatts, i.indexrelid),
      'foreignKeys', array(select json_build_object('schema', tn.nspname, 'table', t.relname,
          'isEnforced', k0.convalidated and k0.conrelid = c.oid,
          'columns', ${columnNames("k0.conrelid", "k0.conkey")}, 'references', ${columnNames("k0.confrelid", "k0.confkey")})
        from pg_constraint k0 join pg_class t on t.oid = k0.confrelid join pg_namespace tn on tn.oid = t.relnamespace
        where k0.contype = 'f' and k0.conparentid = 0
          and k0.conrelid = any(case when c.relkind = 'p' then array(select relid::oid from pg_partition_tree(c.oid)) else array[c.oid] end)
        order by k0.conrelid <> c.oid, k0.conkey, k0.conname))
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${OWN_SCHEMA}
    order by n.nspname <> 'public', n.nspname, c.relname`,
  values: [],
};

const names = z.array(z.string());
const typeForm = z.object({
  id: z.number(),
  schema: z.string(),
  name: z.string(),
  spelling: z.string(),
  base: z.number().nullable(),
  element: z.number().nullable(),
  labels: names.nullable(),
});
const columnForm = z.object({
  name: z.string(),
  type: z.number(),
  depth: z.number(),
  notNull: z.boolean(),
  comment: z.string().nullable(),
  isReadable: z.boolean(),
});
const tableForm = z.object({
  schema: z.string(),
  name: z.string(),
  /** "v" for a view, and "m" for a materialised one. */
  kind: z.string(),
  comment: z.string().nullable(),
  /** The table is on the search path, so its name alone finds it. */
  isVisible: z.boolean(),
  isPartition: z.boolean(),
  /** Other tables inherit from this one, and its constraints do not cover their rows. */
  hasHeirs: z.boolean().optional(),
  /** False for a materialised view that was never refreshed, and for any view over one. */
  isPopulated: z.boolean(),
  isFromExtension: z.boolean(),
  columns: z.array(columnForm),
  uniques: z.array(z.object({ isPrimary: z.boolean(), columns: names })),
  foreignKeys: z.array(
    z.object({ schema: z.string(), table: z.string(), isEnforced: z.boolean(), columns: names, references: names }),
  ),
});

/** A column's type, with any domain replaced by what it stands on. */
export interface CatalogueType {
  readonly spelling: string;
  /** 0 but for an array. */
  readonly depth: number;
  readonly enum?: { readonly schema: string; readonly name: string; readonly labels: readonly string[] };
}

export interface CatalogueColumn extends Readonly<Omit<z.output<typeof columnForm>, "type" | "depth">> {
  readonly type: CatalogueType;
}

export interface CatalogueTable extends Readonly<Omit<z.output<typeof tableForm>, "columns">> {
  readonly columns: readonly CatalogueColumn[];
}

export type QualifiedName = Pick<CatalogueTable, "schema" | "name">;

type StoredType = z.output<typeof typeForm>;

function typeOf(types: ReadonlyMap<number, StoredType>, id: number, depth: number): CatalogueType {
  const { base, element, labels, schema, name, spelling } = assertDefined(types.get(id), "a type");
  if (base !== null) return typeOf(types, base, depth);
  if (element !== null && types.get(element)?.base === null)
    return { ...typeOf(types, element, 0), depth: Math.max(1, depth) };
  return { spelling, depth: 0, enum: labels?.length ? { schema, name, labels } : undefined };
}

export async function readCatalogue(database: Runner): Promise<CatalogueTable[]> {
  const [typeRows, tableRows] = await Promise.all([database.run(TYPES), database.run(TABLES)]);
  const types = new Map(
    typeRows.map(([json]) => typeForm.parse(JSON.parse(json ?? ""))).map((type) => [type.id, type]),
  );
  return tableRows.map(([json]) => {
    const table = tableForm.parse(JSON.parse(json ?? ""));
    return {
      ...table,
      columns: table.columns.map(({ type, depth, ...column }) => ({ ...column, type: typeOf(types, type, depth) })),
    };
  });
}
