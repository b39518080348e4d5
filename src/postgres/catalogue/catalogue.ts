import { z } from "zod";
import { assertDefined } from "../../common/errors.ts";
import type { Runner } from "../driver/types.ts";
import { TABLES, TYPES } from "./catalogue-statements.ts";
import type { CatalogueTable, CatalogueType } from "./types.ts";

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
  kind: z.string(),
  comment: z.string().nullable(),
  isVisible: z.boolean(),
  isPartition: z.boolean(),
  hasHeirs: z.boolean().optional(),
  isPopulated: z.boolean(),
  isFromExtension: z.boolean(),
  columns: z.array(columnForm),
  uniques: z.array(z.object({ isPrimary: z.boolean(), columns: names })),
  foreignKeys: z.array(
    z.object({ schema: z.string(), table: z.string(), isEnforced: z.boolean(), columns: names, references: names }),
  ),
});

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
