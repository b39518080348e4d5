import { pluralOf } from "../../common/names.ts";
import { cubeCode } from "./cube-code.ts";
import { JS_WORDS } from "./naming.ts";
import type { OutlineEntity } from "./outline.ts";
import { type Code, call, importOf, object, optionalObject, prefixed, print, printList, text } from "./printer.ts";
import { relationsOf } from "./relations.ts";

const IMPORTS = [
  "avg",
  "belongsTo",
  "count",
  "cube",
  "dimension",
  "entities",
  "hasMany",
  "hasOne",
  "model",
  "sum",
  "through",
];

export interface ModelFileOptions {
  /** Where the tables are imported from. */
  readonly tablesPath: string;
  readonly casing?: string;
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

export function modelFile(entities: readonly OutlineEntity[], { tablesPath, casing }: ModelFileOptions): string {
  const relations = relationsOf(entities);
  const isExisting = entities.some(({ table }) => table.exportName);
  const declared = object(
    {
      tables: isExisting ? byEntity(entities, ({ table }) => `tables.${table.exportName}`) : "tables",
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
  const cubes = entities.map((entity) => {
    const { name } = entity;
    const row = [...JS_WORDS, ...IMPORTS].includes(name) ? "row" : name;
    const definition = cubeCode(entity, relations, row);
    const parameter = print(definition).includes(`${row}.`) ? row : "";
    return print(
      prefixed(
        `export const ${name}Stats = `,
        call("cube", text(`${name}Stats`), `db.${name}`, prefixed(`(${parameter}) => (`, definition, ")")),
        ";",
      ),
    );
  });
  const whole = call("model", object({ entities: "db", cubes: printList(entities.map(({ name }) => `${name}Stats`)) }));
  const body = [
    print(prefixed("export const db = ", call("entities", declared), ";")).replace("tables: tables,", "tables,"),
    ...cubes,
    print(prefixed("export default ", whole, ";")),
  ].join("\n\n");
  return `${importOf(IMPORTS, body, "cuboid")}\nimport * as tables from ${text(tablesPath)};\n\n${body}\n`;
}
