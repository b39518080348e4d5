import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { is } from "drizzle-orm";
import { getTableConfig, PgTable } from "drizzle-orm/pg-core";
import { badInput } from "../common/errors.ts";
import { claimFree, isGraphQLName } from "../common/names.ts";
import { isNode } from "../graphql/read/connection-shape.ts";
import { columnsNamed } from "../model/build/entity-draft.ts";
import type { ColumnList } from "../model/declare/relation.ts";
import { drizzleRelations } from "../model/drizzle/drizzle-relations.ts";
import { type AnySource, isSource, readSource } from "../model/drizzle/source.ts";
import type { Column, Model } from "../model/types.ts";
import { loadModule } from "../project/load-model.ts";
import type { InitColumn, InitTable } from "./tables.ts";

function initColumn({ key, databaseName, type, notNull }: Column): InitColumn {
  const element = type.kind === "array" && type.element ? type.element : type;
  const labels = element.enum && { schema: "", name: element.enum.name, labels: element.labels ?? [] };
  const stored = { spelling: element.databaseType, depth: element === type ? 0 : 1, enum: labels };
  return { key, name: databaseName, notNull, comment: null, isReadable: isGraphQLName(key), type: stored };
}

/** A folder's index, or else all its files. Undefined for a schema that is one file. */
export function filesOfFolder(path: string): string[] | undefined {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return undefined;
  if (existsSync(join(path, "index.ts"))) return [resolve(path, "index.ts")];
  const names = readdirSync(path, { recursive: true, encoding: "utf8" });
  return names
    .filter((name) => /\.[cm]?[jt]s$/.test(name) && !/\.(d|test|spec)\.\w+$|node_modules/.test(name))
    .sort()
    .map((name) => resolve(path, name));
}

type Exported = NonNullable<InitTable["exported"]>;

/** The schema's exports, each once and under a unique name. The files are loaded together, so that they share their tables. */
async function exportsOf(path: string): Promise<Map<string, Exported & { readonly value: unknown }>> {
  const files = filesOfFolder(path) ?? [resolve(path)];
  const entry = resolve(path, ".all.ts");
  const text = files.map((file, index) => `export * as file${index} from ${JSON.stringify(file)};`).join("\n");
  const [only] = files;
  const modules =
    only && files.length === 1
      ? [(await loadModule(only)).exports]
      : Object.values((await loadModule(entry, { unsaved: new Map([[entry, text]]) })).exports);
  const found = new Map<string, Exported & { readonly value: unknown }>();
  const [seen, taken] = [new Set<unknown>(), new Set<string>()];
  for (const [index, exports] of modules.entries()) {
    for (const [name, value] of Object.entries(isNode(exports) ? exports : {})) {
      if (!seen.has(value)) found.set(claimFree(taken, name), { name, file: files[index] ?? path, value });
      seen.add(value);
    }
  }
  return found;
}

/** An existing Drizzle schema as if it had been read from the catalogue. Its `relations()` count as foreign keys. */
export async function tablesFromDrizzle(path: string, casing: Model["casing"]): Promise<InitTable[]> {
  const origins = await exportsOf(path);
  const exports = Object.fromEntries([...origins].map(([name, { value }]) => [name, value]));
  if (!Object.values(exports).some(isSource))
    throw badInput(
      `${path} exports no PostgreSQL table. Name the file or the folder that your drizzle.config has as its schema.`,
    );
  const declared = drizzleRelations(exports);
  const place = (source: AnySource): { schema: string; name: string } => {
    const { source: stored } = readSource(source, casing);
    return stored.kind === "table"
      ? { schema: stored.schema ?? "public", name: stored.name }
      : { schema: "public", name: "" };
  };
  const namesIn = (source: AnySource, columns: ColumnList = []): string[] =>
    columnsNamed(readSource(source, casing), place(source).name, columns).map(({ databaseName }) => databaseName);
  const reference = (
    from: AnySource,
    by: ColumnList | undefined,
    to: AnySource,
    ends: ColumnList | undefined,
    isEnforced: boolean,
  ): InitTable["foreignKeys"][number] => {
    const { schema, name } = place(to);
    return { schema, table: name, isEnforced, columns: namesIn(from, by), references: namesIn(to, ends) };
  };

  return Object.entries(exports).flatMap(([exportName, source]) => {
    if (!isSource(source)) return [];
    const { columns, primaryKey, unique } = readSource(source, casing);
    const constraints = is(source, PgTable) ? getTableConfig(source).foreignKeys.map((key) => key.reference()) : [];
    const related = Object.values(declared[exportName] ?? {}).flatMap((relation) => {
      const target = relation.relationKind === "belongsTo" ? exports[relation.target] : undefined;
      return relation.relationKind === "belongsTo" && isSource(target)
        ? [reference(source, relation.options.by, target, relation.options.references, false)]
        : [];
    });
    const uniques = [primaryKey, ...unique].map((keys, index) => ({
      isPrimary: index === 0,
      columns: namesIn(source, keys),
    }));
    return {
      ...place(source),
      ...{
        exported: origins.get(exportName),
        kind: "r",
        comment: null,
        isVisible: true,
        isPartition: false,
        isPopulated: true,
        isFromExtension: false,
      },
      columns: [...columns.values()].map((column) =>
        initColumn({ ...column, notNull: column.notNull || primaryKey.includes(column.key) }),
      ),
      uniques: uniques.filter((key) => key.columns.length > 0),
      foreignKeys: [
        ...constraints.map((key) => reference(source, key.columns, key.foreignTable, key.foreignColumns, true)),
        ...related,
      ],
    };
  });
}
