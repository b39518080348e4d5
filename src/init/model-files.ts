// The text of entities.ts, of each cube's file and of model.ts.
import { pluralOf, upperSnake } from "../common/names.ts";
import { CUBE_IMPORTS, rowName } from "./cube-members.ts";
import type { CubeMember } from "./lock.ts";
import { camel, Namespace, wordsOf } from "./naming.ts";
import type { OutlineEntity } from "./outline.ts";
import {
  type Code,
  call,
  commented,
  importOf,
  object,
  optionalObject,
  prefixed,
  print,
  printList,
  text,
} from "./printer.ts";
import type { Relations } from "./relations.ts";

const ENTITY_IMPORTS = ["belongsTo", "entities", "hasMany", "hasOne", "polymorphic", "through"];

export interface OutlineCube {
  readonly entity: OutlineEntity;
  readonly isBasic: boolean;
  readonly members: readonly CubeMember[];
}

function byEntity(
  entities: readonly OutlineEntity[],
  code: (entity: OutlineEntity) => Code | undefined,
): Code | undefined {
  return optionalObject(Object.fromEntries(entities.map((entity) => [entity.name, code(entity)])), true);
}

function detailsOf({ name, plural, table, label, columns }: OutlineEntity): Code | undefined {
  const described = columns.map(({ key, comment, isSecret }) => [
    key,
    optionalObject({ description: comment ? text(comment) : undefined, hidden: isSecret ? "true" : undefined }),
  ]);
  const details = optionalObject({
    description: table.comment ? text(table.comment) : undefined,
    plural: plural === pluralOf(name) ? undefined : text(plural),
    label: label && text(label.key),
    columns: optionalObject(Object.fromEntries(described)),
  });
  return details && prefixed("() => (", details, ")");
}

export interface EntitiesFileOptions {
  /** How to import a file of an existing Drizzle schema. */
  importPath(file: string): string;
  /** Set where that schema is a folder, which may come to have more files. */
  readonly isSplit: boolean;
  readonly casing?: string;
}

export function entitiesFile(
  entities: readonly OutlineEntity[],
  relations: Relations,
  { importPath, isSplit, casing }: EntitiesFileOptions,
): string {
  const paths = [...new Set(entities.flatMap(({ table }) => (table.exported ? importPath(table.exported.file) : [])))];
  const names = new Namespace();
  const stemOf = (path: string): string[] => wordsOf(/([^/]+?)(\/index)?\.\w+$/.exec(path)?.[1] ?? "");
  const modules = new Map(
    paths.map((path) => [path, isSplit ? names.take([camel([...stemOf(path), "tables"])]) : "tables"]),
  );
  const declared = object(
    {
      tables:
        byEntity(
          entities,
          ({ table: { exported } }) => exported && `${modules.get(importPath(exported.file))}.${exported.name}`,
        ) ?? "tables",
      casing: casing && text(casing),
      keys: byEntity(entities, ({ key, hasPrimaryKey }) =>
        hasPrimaryKey ? undefined : printList(key.map((column) => text(column.key))),
      ),
      relations: byEntity(entities, (entity) =>
        optionalObject(Object.fromEntries((relations.get(entity) ?? []).map(({ name, code }) => [name, code]))),
      ),
      details: byEntity(entities, detailsOf),
    },
    true,
  );
  const body = print(prefixed("export const db = ", call("entities", declared), ";")).replace(
    "tables: tables,",
    "tables,",
  );
  const imports = [...(modules.size > 0 ? modules : [["./tables.js", "tables"]])].map(
    ([path = "", name]) => `import * as ${name} from ${text(path)};\n`,
  );
  return `${importOf(ENTITY_IMPORTS, body, "cuboid")}${imports.join("")}\n${body}\n`;
}

/** The path is in lower case, since some file systems cannot tell `userName` from `username`. */
export function cubePath({ name }: OutlineEntity): string {
  return `cubes/${upperSnake(`${name}Stats`).toLowerCase().replaceAll("_", "-").replace(/^-/, "_")}.ts`;
}

export function cubeFile({ entity, isBasic, members }: OutlineCube): string {
  const { name, table } = entity;
  const section = (wanted: CubeMember["section"]): Code | undefined =>
    optionalObject(
      Object.fromEntries(
        members
          .filter((member) => member.section === wanted)
          .map((member) => [member.name, commented(member.comment, member.code)]),
      ),
      true,
    );
  const definition = object(
    {
      description: table.comment ? text(table.comment) : undefined,
      basic: isBasic ? commented("Remove this for pivots, comparisons, drilling and the explorer.", "true") : undefined,
      dimensions: section("dimensions"),
      metrics: section("metrics"),
      segments: section("segments"),
    },
    true,
  );
  const parameter = members.some(({ reads }) => reads.length > 0) ? rowName(entity) : "";
  const declared = call("cube", text(`${name}Stats`), `db.${name}`, prefixed(`(${parameter}) => (`, definition, ")"));
  const body = print(prefixed(`export const ${name}Stats = `, declared, ";"));
  return `${importOf(CUBE_IMPORTS, body, "cuboid")}${importOf(["sql"], body, "drizzle-orm")}import { db } from "../entities.js";\n\n${body}\n`;
}

export function modelFile(cubes: readonly OutlineCube[]): string {
  const names = cubes.map(({ entity }) => `${entity.name}Stats`);
  const imports = cubes.map(({ entity }) => [cubePath(entity).replace(/ts$/, "js"), `${entity.name}Stats`]).sort();
  const whole = call("model", object({ entities: "db", cubes: printList(names) }));
  return [
    'import { model } from "cuboid";',
    ...imports.map(([path, name]) => `import { ${name} } from ${text(`./${path}`)};`),
    'import { db } from "./entities.js";',
    "",
    `${print(prefixed("export default ", whole, ";"))}\n`,
  ].join("\n");
}
