import { z } from "zod";
import { present } from "../model/errors.ts";
import { TABLES, TYPES } from "../sql/introspection.ts";
import type { Runner } from "./runner.ts";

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
  /** pg_class.relkind: "v" for a view, "m" for a materialised one. */
  kind: z.string(),
  comment: z.string().nullable(),
  isVisible: z.boolean(),
  isPartition: z.boolean(),
  /** Other tables inherit from it, and its constraints do not cover their rows. */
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

type StoredType = z.output<typeof typeForm>;

/** A column's type, with any domain replaced by what it stands on. */
export interface CatalogueType {
  readonly spelling: string;
  /** 0 but for an array. */
  readonly depth: number;
  readonly enum?: { readonly schema: string; readonly name: string; readonly labels: readonly string[] };
}

export type CatalogueColumn = Omit<z.output<typeof columnForm>, "type" | "depth"> & { readonly type: CatalogueType };
export type CatalogueTable = Omit<z.output<typeof tableForm>, "columns"> & {
  readonly columns: readonly CatalogueColumn[];
};

function typeOf(types: ReadonlyMap<number, StoredType>, id: number, depth: number): CatalogueType {
  const { base, element, labels, schema, name, spelling } = present(types.get(id), "a type");
  if (base !== null) {
    const inner = typeOf(types, base, depth);
    // PostgreSQL has no operators for a domain over an enum, so that is read as text.
    return inner.enum ? { spelling, depth: 0 } : inner;
  }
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
