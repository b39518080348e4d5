// What `init` makes of a database: tables as entities, under the names that they will have.
import type { CatalogueColumn, CatalogueTable } from "../../backend/introspector.ts";
import { capitalised, FILTER_KEYWORDS } from "../../common/names.ts";
import { parseType, readableType, type ValueType } from "../../model/value-type.ts";
import { camel, Namespace, pluralName, singular, wordsOf } from "./naming.ts";

export interface InitColumn extends CatalogueColumn {
  /** Its key in an existing Drizzle schema. */
  readonly key?: string;
}

export interface InitTable extends Omit<CatalogueTable, "columns"> {
  readonly columns: readonly InitColumn[];
  /** Its export in an existing Drizzle schema. */
  readonly exportName?: string;
}

export interface OutlineColumn extends CatalogueColumn {
  readonly key: string;
  readonly kind: ValueType["kind"];
  readonly isSecret: boolean;
}

export interface OutlineLink {
  readonly child: OutlineEntity;
  readonly parent: OutlineEntity;
  readonly by: readonly OutlineColumn[];
  readonly references: readonly OutlineColumn[];
  /** Stands in the Drizzle table as `.references()`. */
  readonly isDeclared: boolean;
}

export interface OutlineEntity {
  readonly table: InitTable;
  readonly name: string;
  readonly plural: string;
  readonly columns: readonly OutlineColumn[];
  readonly key: readonly OutlineColumn[];
  readonly hasPrimaryKey: boolean;
  readonly label?: OutlineColumn;
  readonly links: OutlineLink[];
  /** Its fields' and relations' names. */
  readonly members: Namespace;
}

const SECRET =
  /(^| )(\w*pass ?w(or)?d\w*|pwd|pass(?= ?$)|passphrase|passcode|\w*secrets?|\w*token|(access|refresh|auth|api|session) ?tokens|\w*hash(e[ds])?|salt|credentials?|(api|private|access) ?keys?)( |$)/;
// A person's title is a job or an honorific, so their names come before it.
const LABELS = [
  "name",
  "displayName",
  "fullName",
  "companyName",
  "lastName",
  "title",
  "label",
  "username",
  "email",
  "code",
];

export function qualified({ schema, name }: Pick<CatalogueTable, "schema" | "name">): string {
  return schema === "public" ? name : `${schema}.${name}`;
}

function outlineColumn(column: InitColumn, members: Namespace): OutlineColumn {
  const { spelling, depth, enum: labels } = column.type;
  const words = wordsOf(column.name);
  const wanted = column.key ?? camel(words, "column");
  const stored = parseType(spelling + "[]".repeat(depth));
  const kind =
    depth > 0
      ? "array"
      : labels
        ? "enum"
        : stored.kind === "other" && readableType(stored).kind === "text"
          ? "other"
          : readableType(stored).kind;
  const canHoldSecret =
    !["boolean", "date", "timestamp", "timestamptz"].includes(kind) &&
    words.at(-1) !== "id" &&
    words.at(-1) !== "count";
  return {
    ...column,
    key: members.take([wanted, ...(FILTER_KEYWORDS.includes(wanted) ? [`${wanted}Value`] : [])]),
    kind,
    isSecret: canHoldSecret && SECRET.test(words.join(" ")),
  };
}

function labelOf(entity: string, columns: readonly OutlineColumn[]): OutlineColumn | undefined {
  const texts = columns.filter(({ kind, isSecret }) => kind === "text" && !isSecret);
  const wanted = [`${entity}Name`, ...LABELS.slice(0, -3), entity, ...LABELS.slice(-3)];
  return (
    wanted.flatMap((name) => texts.filter(({ key }) => key.toLowerCase() === name.toLowerCase()))[0] ??
    texts.find(({ key }) => /(name|title|description)$/i.test(key))
  );
}

function outlineEntity(table: InitTable, roots: Namespace, notes: string[]): OutlineEntity {
  const stem = camel(singular(wordsOf(table.exportName ?? table.name)), "table");
  const name = roots.take(
    [stem, camel(wordsOf(table.schema)) + capitalised(stem)].slice(0, table.schema === "public" ? 1 : 2),
    (choice) => [choice, `${choice}Stats`, `${choice}StatsPivot`],
  );
  const members = new Namespace([...FILTER_KEYWORDS, "getSQL", "enableRLS", `${name}Stats`]);
  const columns = table.columns.filter(({ isReadable }) => isReadable).map((column) => outlineColumn(column, members));
  for (const column of table.columns.filter(({ isReadable }) => !isReadable))
    notes.push(`Left out ${qualified(table)}.${column.name}: this user cannot read it.`);
  for (const column of columns.filter(({ isSecret }) => isSecret))
    notes.push(`Hid ${qualified(table)}.${column.name}: it looks like a secret.`);
  const keys = table.uniques.map(({ isPrimary, columns: names }) => ({
    isPrimary,
    size: names.length,
    columns: columnsNamed(columns, names),
  }));
  const key = keys.find(
    (one) =>
      one.columns.length === one.size &&
      one.columns.every(({ notNull, isSecret }) => (notNull || table.kind === "m") && !isSecret),
  );
  if (!key)
    notes.push(
      `${qualified(table)} has a cube but no records, since it has no usable key. Name one under "keys" to list them.`,
    );
  const label = labelOf(name, columns);
  return {
    table,
    name,
    plural: "",
    columns,
    key: key?.columns ?? [],
    hasPrimaryKey: key?.isPrimary ?? false,
    label,
    links: [],
    members,
  };
}

function columnsNamed(columns: readonly OutlineColumn[], names: readonly string[]): OutlineColumn[] {
  return names.flatMap((name) => columns.filter((column) => column.name === name));
}

export function outline(tables: readonly InitTable[], notes: string[]): OutlineEntity[] {
  const roots = new Namespace(["meta"]);
  const named = tables.map((table) => outlineEntity(table, roots, notes));
  const entities = named.map((entity) => ({
    ...entity,
    plural: roots.take([pluralName(entity.name), `${entity.name}List`]),
  }));
  const byTable = new Map(entities.map((entity) => [JSON.stringify([entity.table.schema, entity.table.name]), entity]));
  for (const child of entities) {
    const seen = new Set<string>();
    for (const { schema, table, columns, references, isEnforced } of child.table.foreignKeys) {
      const id = JSON.stringify([schema, table, columns]);
      if (seen.has(id)) continue;
      seen.add(id);
      const parent = byTable.get(JSON.stringify([schema, table]));
      const [by, ends] = [columnsNamed(child.columns, columns), columnsNamed(parent?.columns ?? [], references)];
      const isUsable =
        parent &&
        parent.key.length > 0 &&
        by.length + ends.length === columns.length * 2 &&
        ![...by, ...ends].some(({ isSecret }) => isSecret);
      const isFree = !child.links.some((link) => link.isDeclared && link.by[0] === by[0]);
      if (isUsable)
        child.links.push({ child, parent, by, references: ends, isDeclared: isEnforced && by.length === 1 && isFree });
      else
        notes.push(
          `Left out the reference from ${qualified(child.table)} to ${qualified({ schema, name: table })}: that table, or a column of the reference, is left out or hidden.`,
        );
    }
  }
  return entities;
}
