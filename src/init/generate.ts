// From entities to the files of a model, and to the lock that describes them.
import { cubeMembers } from "./cube-members.ts";
import { byImportance } from "./importance.ts";
import type { LockedEntity } from "./lock.ts";
import {
  cubeFile,
  cubePath,
  type EntitiesFileOptions,
  entitiesFile,
  modelFile,
  type OutlineCube,
} from "./model-files.ts";
import type { OutlineEntity } from "./outline.ts";
import { type Relations, relationsOf } from "./relations.ts";
import { tableId } from "./tables.ts";
import { tablesFile } from "./tables-file.ts";

/** A full cube adds about 60 kB to the schema's description, so a large schema gets only a few. */
const MAX_TABLES_IN_FULL = 40;
export const FEW_FULL_CUBES = 15;

export interface Generated {
  readonly cubes: readonly OutlineCube[];
  /** By their paths inside the model's folder. */
  readonly files: ReadonlyMap<string, string>;
  readonly locked: LockedEntity[];
}

function lockedEntity({ entity, isBasic, members }: OutlineCube, relations: Relations): LockedEntity {
  const { table, name, plural, columns, label, links, polymorphics } = entity;
  return {
    ...{ table: tableId(table), name, plural, label: label?.name, isBasic },
    keys: columns.map((column) => [column.name, column.key]),
    kinds: columns.map(({ key, kind }) => [key, kind]),
    hidden: columns.filter(({ isSecret }) => isSecret).map((column) => column.name),
    inferred: links.flatMap(({ by: [column], parent, evidence }) =>
      column && evidence ? [{ column: column.name, parent: tableId(parent.table), evidence }] : [],
    ),
    typeValues: polymorphics.flatMap(({ type, targets }) =>
      [...targets.keys()].map((value): [string, string] => [type.name, value]),
    ),
    relations: (relations.get(entity) ?? []).map((relation) => [relation.id, relation.name]),
    members: [...members],
  };
}

/** The cubes of an earlier run keep their order, and new ones follow. */
export function generate(
  entities: readonly OutlineEntity[],
  earlier: readonly LockedEntity[],
  options: EntitiesFileOptions,
): Generated {
  const kept = earlier.flatMap((locked) => entities.filter((entity) => entity.locked === locked));
  const added = byImportance(entities).filter(({ locked }) => !locked);
  // A table that comes with a migration is what the team is working on, so the earlier ones do not count.
  const basic = new Set([
    ...kept.filter(({ locked }) => locked?.isBasic),
    ...(added.length > MAX_TABLES_IN_FULL ? added.slice(FEW_FULL_CUBES) : []),
  ]);
  const relations = relationsOf(entities, basic);
  const cubes = [...kept, ...added].map((entity): OutlineCube => {
    const isBasic = basic.has(entity);
    return { entity, isBasic, members: cubeMembers(entity, relations, isBasic) };
  });
  const files = new Map([
    ...(entities.some(({ table }) => table.exported) ? [] : [["tables.ts", tablesFile(entities)] as const]),
    ["entities.ts", entitiesFile(entities, relations, options)],
    ...cubes.map((cube) => [cubePath(cube.entity), cubeFile(cube)] as const),
    ["model.ts", modelFile(cubes)],
  ]);
  return { cubes, files, locked: cubes.map((cube) => lockedEntity(cube, relations)) };
}
