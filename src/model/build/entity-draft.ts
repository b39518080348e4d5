import type { Column as DrizzleColumn } from "drizzle-orm";
import { choices, ModelError } from "../../common/errors.ts";
import { pluralOf } from "../../common/names.ts";
import { described } from "../declare/described.ts";
import type { ColumnList } from "../declare/relation.ts";
import { columnOfSource } from "../drizzle/source.ts";
import { columnExpression, readableExpression } from "../expression.ts";
import type { Column, Entity, Field, Polymorphic, Relation, SortExpression, SourceWithColumns } from "../types.ts";

/** Entities refer to each other, so each is made first and filled in afterwards. */
export type EntityDraft = { -readonly [K in keyof Entity]: Entity[K] } & {
  readonly fields: Map<string, Field>;
  readonly relations: Map<string, Relation>;
  readonly polymorphics: Map<string, Polymorphic>;
  readonly orders: Map<string, readonly SortExpression[]>;
};

export function draftEntity(name: string, { source, columns }: SourceWithColumns, key: readonly Column[]): EntityDraft {
  const fields = new Map<string, Field>();
  const entity: EntityDraft = {
    ...described(name),
    id: name,
    plural: pluralOf(name),
    database: "default",
    hidden: key.length === 0,
    source,
    columns,
    key,
    fields,
    relations: new Map<string, Relation>(),
    polymorphics: new Map<string, Polymorphic>(),
    orders: new Map<string, readonly SortExpression[]>(),
  };
  for (const column of columns.values()) {
    const expression = readableExpression(columnExpression(entity, column));
    const { notNull } = column;
    fields.set(column.key, {
      ...described(column.key),
      kind: "sql",
      type: expression.type,
      notNull,
      hidden: false,
      expression,
    });
  }
  return entity;
}

export function columnsNamed(source: SourceWithColumns, owner: string, list: ColumnList): Column[] {
  const entries: (string | DrizzleColumn)[] = [list].flat();
  return entries.map((entry) => {
    const column = typeof entry === "string" ? source.columns.get(entry) : columnOfSource(source, entry);
    if (column) return column;
    const name = typeof entry === "string" ? entry : entry.name;
    throw new ModelError(`${owner} has no column "${name}". ${choices(source.columns.keys())}`);
  });
}
