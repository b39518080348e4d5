// What `init` makes of a database: tables as entities, under the names that they will have.
import { capitalised, FILTER_KEYWORDS } from "../common/names.ts";
import type { ValueType } from "../model/value-type.ts";
import type { LockedEntity } from "./lock.ts";
import { camel, Namespace, pluralName, singular, wordsOf } from "./naming.ts";
import { whySecret } from "./secrets.ts";
import { columnKind, type InitColumn, type InitTable, qualified, tableId } from "./tables.ts";

export interface OutlineColumn extends InitColumn {
  readonly key: string;
  readonly kind: ValueType["kind"];
  readonly isSecret: boolean;
}

export interface OutlineLink {
  readonly child: OutlineEntity;
  readonly parent: OutlineEntity;
  readonly by: readonly OutlineColumn[];
  readonly references: readonly OutlineColumn[];
  /** True if the Drizzle table has the link as `.references()`. */
  readonly isDeclared: boolean;
  /** Why it is taken to be a reference, where no foreign key says so. */
  readonly evidence?: string;
}

/** A pair such as `owner_type` and `owner_id`. */
export interface OutlinePolymorphic {
  readonly type: OutlineColumn;
  readonly by: OutlineColumn;
  readonly targets: ReadonlyMap<string, OutlineEntity>;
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
  readonly polymorphics: OutlinePolymorphic[];
  /** The names that the entity's fields and relations have taken. */
  readonly members: Namespace;
  /** What an earlier run made of the table. The entity keeps those names. */
  readonly locked?: LockedEntity;
}

export function isOwnKey({ key }: OutlineEntity, column: OutlineColumn): boolean {
  return key.length === 1 && key[0] === column;
}

export function isNewColumn({ locked }: OutlineEntity, { name }: OutlineColumn): boolean {
  return !locked?.keys.some(([known]) => known === name);
}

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

function labelOf(entity: string, columns: readonly OutlineColumn[]): OutlineColumn | undefined {
  const texts = columns.filter(({ kind, isSecret }) => kind === "text" && !isSecret);
  const wanted = [`${entity}Name`, ...LABELS.slice(0, -3), entity, ...LABELS.slice(-3)];
  return (
    wanted.flatMap((name) => texts.filter(({ key }) => key.toLowerCase() === name.toLowerCase()))[0] ??
    texts.find(({ key }) => /(name|title|description)$/i.test(key))
  );
}

function outlineColumns(table: InitTable, members: Namespace, notes: string[], locked?: LockedEntity): OutlineColumn[] {
  const keys = new Map(locked?.keys);
  for (const [, name] of [...keys, ...(locked?.relations ?? [])]) members.reserve(name);
  return table.columns.flatMap((column) => {
    const place = `${qualified(table)}.${column.name}`;
    if (!column.isReadable) {
      notes.push(`Left out ${place}: this user cannot read it.`);
      return [];
    }
    const wanted = column.key ?? camel(wordsOf(column.name), "column");
    const known = keys.get(column.name);
    const key =
      known && known === (column.key ?? known)
        ? known
        : members.take([wanted, ...(FILTER_KEYWORDS.includes(wanted) ? [`${wanted}Value`] : [])]);
    const [reason, wasHidden] = [whySecret(table, column), locked?.hidden.includes(column.name) ?? false];
    if (reason && !wasHidden) notes.push(`Hid ${place}: ${reason}.`);
    return { ...column, key, kind: columnKind(column), isSecret: wasHidden || reason !== undefined };
  });
}

function rootNames(name: string): string[] {
  return [name, `${name}Stats`, `${name}StatsPivot`];
}

function outlineEntity(
  table: InitTable,
  roots: Namespace,
  notes: string[],
  locked?: LockedEntity,
): Omit<OutlineEntity, "plural"> {
  const stem = camel(singular(wordsOf(table.exported?.name ?? table.name)), "table");
  const choices = [stem, camel(wordsOf(table.schema)) + capitalised(stem)].slice(0, table.schema === "public" ? 1 : 2);
  const name = locked?.name ?? roots.take(choices, rootNames);
  const members = new Namespace([...FILTER_KEYWORDS, "getSQL", "enableRLS", `${name}Stats`]);
  const columns = outlineColumns(table, members, notes, locked);
  const key = table.uniques
    .map(({ isPrimary, columns: names }) => ({ isPrimary, size: names.length, columns: columnsNamed(columns, names) }))
    .find(
      (one) =>
        one.columns.length === one.size &&
        one.columns.every(({ notNull, isSecret }) => (notNull || table.kind === "m") && !isSecret),
    );
  if (!key && !locked)
    notes.push(
      `${qualified(table)} has a cube but no records, since it has no usable key. Name one under "keys" to list them.`,
    );
  const label = columns.find((column) => column.name === locked?.label && !column.isSecret) ?? labelOf(name, columns);
  return {
    table,
    name,
    columns,
    key: key?.columns ?? [],
    hasPrimaryKey: key?.isPrimary ?? false,
    label,
    links: [],
    polymorphics: [],
    members,
    locked,
  };
}

function columnsNamed(columns: readonly OutlineColumn[], names: readonly string[]): OutlineColumn[] {
  return names.flatMap((name) => columns.filter((column) => column.name === name));
}

function addForeignKeys(child: OutlineEntity, byTable: ReadonlyMap<string, OutlineEntity>, notes: string[]): void {
  const seen = new Set<string>();
  for (const { schema, table, columns, references, isEnforced } of child.table.foreignKeys) {
    const id = JSON.stringify([schema, table, columns]);
    if (seen.has(id)) continue;
    seen.add(id);
    const parent = byTable.get(tableId({ schema, name: table }));
    const [by, ends] = [columnsNamed(child.columns, columns), columnsNamed(parent?.columns ?? [], references)];
    const isUsable =
      parent &&
      parent.key.length > 0 &&
      by.length + ends.length === columns.length * 2 &&
      ![...by, ...ends].some(({ isSecret }) => isSecret);
    const isFree = !child.links.some((link) => link.isDeclared && link.by[0] === by[0]);
    if (isUsable)
      child.links.push({ child, parent, by, references: ends, isDeclared: isEnforced && by.length === 1 && isFree });
    else if (!child.locked)
      notes.push(
        `Left out the reference from ${qualified(child.table)} to ${qualified({ schema, name: table })}: that table, or a column of the reference, is left out or hidden.`,
      );
  }
}

export function outline(
  tables: readonly InitTable[],
  notes: string[],
  earlier: readonly LockedEntity[] = [],
): OutlineEntity[] {
  const locked = new Map(earlier.map((entity) => [entity.table, entity]));
  const kept = tables.flatMap((table) => locked.get(tableId(table)) ?? []);
  const roots = new Namespace(["meta", ...kept.flatMap(({ name, plural }) => [...rootNames(name), plural])]);
  const named = tables.map((table) => outlineEntity(table, roots, notes, locked.get(tableId(table))));
  const entities = named.map((entity) => ({
    ...entity,
    plural: entity.locked?.plural ?? roots.take([pluralName(entity.name), `${entity.name}List`]),
  }));
  const byTable = new Map(entities.map((entity) => [tableId(entity.table), entity]));
  for (const child of entities) addForeignKeys(child, byTable, notes);
  return entities;
}
