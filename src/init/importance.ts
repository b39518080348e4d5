// Ranks tables of facts before lookup tables, so that the first cube is the one that most people want.
import { columnsWithRole, isCents, isMoney, priceAndQuantity, timesOf, worthOfTime } from "./column-roles.ts";
import { hasWord } from "./naming.ts";
import type { OutlineEntity } from "./outline.ts";
import { isJoinTable } from "./relations.ts";
import { nounOf } from "./tables.ts";

const INTERNAL_TABLE = hasWord(
  "log, audit, job, task(?= ?log), setting, config, preference, migration, cache, raw, redirect, storage, rate limit, meta, annotation, alias, old",
);

/** A lookup table is a short list of names, such as countries. */
export function isLookup(entity: OutlineEntity): boolean {
  const { columns, table } = entity;
  const hasEvents = timesOf(entity).some((time) => worthOfTime(entity, time) > 3);
  const rows = table.profile?.rows ?? 0;
  return (
    entity.label !== undefined &&
    !hasEvents &&
    columnsWithRole(entity, "amount").length === 0 &&
    columns.length <= 6 &&
    rows <= 1000
  );
}

function importanceOf(entity: OutlineEntity, children: number): number {
  const [amounts, [time]] = [columnsWithRole(entity, "amount"), timesOf(entity)];
  const hasMoney =
    priceAndQuantity(entity) !== undefined || amounts.some((column) => isMoney(column) || isCents(column));
  const isMinor =
    isLookup(entity) || isJoinTable(entity) || INTERNAL_TABLE.test(nounOf(entity.table)) || entity.table.kind === "v";
  return (
    2 * Math.log10(1 + (entity.table.profile?.rows ?? 0)) +
    (hasMoney ? 5 : Math.min(2, amounts.length)) +
    (time ? Math.min(4, worthOfTime(entity, time)) / 2 : 0) +
    Math.min(3, entity.links.length) / 2 +
    Math.min(4, columnsWithRole(entity, "category").length) / 2 +
    Math.log2(1 + children) -
    (isMinor ? 5 : 0)
  );
}

export function byImportance(entities: readonly OutlineEntity[]): OutlineEntity[] {
  const parents = entities.flatMap(({ links }) => links.map(({ parent }) => parent));
  const scores = new Map(
    entities.map((entity) => [entity, importanceOf(entity, parents.filter((parent) => parent === entity).length)]),
  );
  return entities.toSorted((left, right) => (scores.get(right) ?? 0) - (scores.get(left) ?? 0));
}
