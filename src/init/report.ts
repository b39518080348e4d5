// What `init` tells its user.

import { deletionMark, isCents, isMoney } from "./column-roles.ts";
import { FEW_FULL_CUBES, type Generated } from "./generate.ts";
import type { Lock } from "./lock.ts";
import type { OutlineEntity } from "./outline.ts";
import { isNewColumn } from "./outline.ts";
import { sensitiveKind } from "./personal.ts";
import { type InitTable, qualified, tableId } from "./tables.ts";

/** The tables and columns that have come and gone since the lock was written. */
export function migrationNotes(
  { seen, entities }: Lock,
  all: readonly InitTable[],
  chosen: readonly OutlineEntity[],
): string[] {
  const [before, now] = [new Map(seen), new Map(all.map((table) => [tableId(table), table]))];
  const shown = (id: string): string => id.replace(/^public\./, "");
  return [
    ...chosen.flatMap((entity) => {
      const { table, columns, locked } = entity;
      if (!locked) return `New table ${qualified(table)}.`;
      const dropped = (before.get(tableId(table)) ?? []).filter(
        (name) => !table.columns.some((column) => column.name === name),
      );
      const retyped = columns.filter(({ key, kind }) =>
        locked.kinds.some(([known, was]) => known === key && was !== kind),
      );
      return [
        ...columns
          .filter((column) => isNewColumn(entity, column))
          .map(({ name }) => `New column ${qualified(table)}.${name}.`),
        ...dropped.map((name) => `Dropped column ${qualified(table)}.${name}.`),
        ...retyped.map(({ name, type }) => `The column ${qualified(table)}.${name} is now ${type.spelling}.`),
      ];
    }),
    ...entities
      .filter((locked) => !chosen.some((entity) => entity.locked === locked))
      .map(({ table }) =>
        now.has(table) ? `The table ${shown(table)} is now left out.` : `Dropped table ${shown(table)}.`,
      ),
  ];
}

/** What the cubes assume, which only their owner can confirm. */
export function cubeNotes({ cubes }: Generated): string[] {
  const marked = cubes.flatMap(({ entity }) => {
    const mark = deletionMark(entity);
    return mark && isNewColumn(entity, mark) ? [`${qualified(entity.table)}.${mark.name}`] : [];
  });
  const added = cubes.flatMap(({ entity }) => entity.columns.filter((column) => isNewColumn(entity, column)));
  const hasCents = added.some(isCents);
  const basic = cubes.filter(({ entity, isBasic }) => isBasic && !entity.locked).length;
  return [
    ...(marked.length > 0
      ? [
          `Rows marked as deleted still count, unless a query asks for the segment notDeleted: ${marked.join(", ")}.`,
          "So do the rows that belong to them, which get a segment such as orderNotDeleted.",
        ]
      : []),
    ...(hasCents || added.some(isMoney)
      ? [
          'Money is shown in dollars. For another currency, use a format such as { style: "currency", currency: "EUR" }.',
        ]
      : []),
    ...(hasCents ? ["Cents are divided by 100, which is wrong for a currency with no cents, such as the yen."] : []),
    ...(basic > 0
      ? [
          `To keep the schema small, ${basic} cubes after the first ${FEW_FULL_CUBES} are basic. Remove "basic: true" from any that you want in full.`,
        ]
      : []),
  ];
}

/** The new columns that the API shows, although they look personal or secret. */
export function reviewNotes(entities: readonly OutlineEntity[]): string[] {
  const kinds = new Map<string, string[]>();
  for (const entity of entities) {
    for (const column of entity.columns.filter((one) => !one.isSecret && isNewColumn(entity, one))) {
      const kind = sensitiveKind(entity.table, column);
      if (kind) kinds.set(kind, [...(kinds.get(kind) ?? []), `${qualified(entity.table)}.${column.name}`]);
    }
  }
  const listed = [...kinds].map(([kind, places]) => `  ${kind}: ${places.join(", ")}`);
  return [
    kinds.size > 0
      ? "These columns are exposed, and look personal or secret:"
      : `No ${entities.some(({ locked }) => locked) ? "new" : "exposed"} column looks personal or secret.`,
    ...listed,
    "That is a guess from names and samples, and it needs a person's review.\nTo close a column, give it roles in entities.ts, or hide it there and remove it from the cubes.",
  ];
}
