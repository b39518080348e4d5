import { declaring, ModelError } from "../../common/errors.ts";
import { isSameTable } from "../drizzle/source.ts";
import type { Entity, SourceWithColumns } from "../types.ts";

// Restrictions belong to an entity, so a second entity on the same table could give away what the first one closes.

function operandsOf(rows: SourceWithColumns): SourceWithColumns[] {
  return rows.source.kind === "set" ? rows.source.operands.flatMap(operandsOf) : [rows];
}

function isClosed({ fields }: Entity, key: string): boolean {
  const field = fields.get(key);
  return field !== undefined && (field.hidden || field.roles !== undefined);
}

function checkAgainst(entity: Entity, rows: SourceWithColumns, other: Entity): void {
  // A set operation takes its operands' policies, but not their roles.
  if (rows === entity && other.policy && !entity.policy)
    throw new ModelError(
      `It reads the table of ${other.name}, which has a policy. Give it one too: () => true opens every row.`,
    );
  if (rows !== entity && other.roles && !entity.roles)
    throw new ModelError(`It reads the table of ${other.name}, which needs a role. Give it roles too.`);
  for (const closed of [...other.columns.values()].filter(({ key }) => isClosed(other, key))) {
    const { key } = [...rows.columns.values()].find(({ databaseName }) => databaseName === closed.databaseName) ?? {};
    if (key !== undefined && entity.columns.has(key) && !isClosed(entity, key) && !entity.roles)
      throw new ModelError(`Its column ${key} is closed on ${other.name}. Hide it here too, or give it roles.`);
  }
}

export function checkExposure(entities: readonly Entity[]): void {
  const restricted = entities.filter(
    (entity) => entity.policy || entity.roles || [...entity.columns.keys()].some((key) => isClosed(entity, key)),
  );
  for (const entity of entities) {
    for (const rows of operandsOf(entity)) {
      for (const other of restricted.filter(
        (one) => one !== entity && one.database === entity.database && isSameTable(one, rows),
      ))
        declaring(`Entity ${entity.name}`, () => checkAgainst(entity, rows, other));
    }
  }
}
