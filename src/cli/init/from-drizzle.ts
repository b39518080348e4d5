import { is } from "drizzle-orm";
import { getTableConfig, PgTable } from "drizzle-orm/pg-core";
import { isGraphQLName } from "../../common/names.ts";
import { columnsNamed } from "../../model/build/entity-draft.ts";
import type { ColumnList } from "../../model/declare/relation.ts";
import { drizzleRelations } from "../../model/drizzle/drizzle-relations.ts";
import { type AnySource, isSource, readSource } from "../../model/drizzle/source.ts";
import type { Column, Model } from "../../model/types.ts";
import type { InitColumn, InitTable } from "./outline.ts";

function initColumn({ key, databaseName, type, notNull }: Column): InitColumn {
  const element = type.kind === "array" && type.element ? type.element : type;
  const labels = element.enum && { schema: "", name: element.enum.name, labels: element.labels ?? [] };
  const stored = { spelling: element.databaseType, depth: element === type ? 0 : 1, enum: labels };
  return { key, name: databaseName, notNull, comment: null, isReadable: isGraphQLName(key), type: stored };
}

/** An existing Drizzle schema as if it had been read from the catalogue. Its `relations()` count as foreign keys. */
export function tablesFromDrizzle(exports: Readonly<Record<string, unknown>>, casing: Model["casing"]): InitTable[] {
  const declared = drizzleRelations({ ...exports });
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
        exportName,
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
