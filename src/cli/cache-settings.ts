// Fills in the tables of templates/cache-settings.ts for one schema.

import { readFile } from "node:fs/promises";
import { type GraphQLSchema, getNamedType, isAbstractType, isObjectType } from "graphql";
import { transform } from "sucrase";
import { PAGE_ARGUMENTS } from "../graphql/schema/connection-types.ts";
import { packageFile } from "../server/package-files.ts";

type Table = Record<string, string[]>;

function tablesOf(schema: GraphQLSchema): Record<string, Table | string[]> {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith("__"));
  const objects = types.filter(isObjectType).filter((type) => type !== schema.getSubscriptionType());
  const keyFields: Table = {};
  const keyArguments: Table = {};
  for (const type of objects) {
    const { keyFields: key } = type.extensions;
    if (Array.isArray(key) && key.length > 0) keyFields[type.name] = key;
    for (const field of Object.values(type.getFields())) {
      const answer = getNamedType(field.type);
      const { nodes, pageInfo, rows, columns } = isObjectType(answer) ? answer.getFields() : {};
      if (field.args.length === 0 || !((nodes && pageInfo) || (rows && columns))) continue;
      const names = field.args.map(({ name }) => name);
      keyArguments[`${type.name}.${field.name}`] = names.filter((name) => !Object.hasOwn(PAGE_ARGUMENTS, name));
    }
  }
  const hasNoKey = (name: string): boolean => !Object.hasOwn(keyFields, name) && name !== "Query";
  const possible = types.filter(isAbstractType).map((type) => [type.name, schema.getPossibleTypes(type).map(String)]);
  return {
    keyFields,
    typesWithoutIdentity: objects.map(String).filter(hasNoKey),
    possibleTypes: Object.fromEntries(possible),
    keyArguments,
  };
}

function printed(table: Table | string[]): string {
  const lines = Array.isArray(table)
    ? table.map((name) => JSON.stringify(name))
    : Object.entries(table).map(([name, list]) => `${JSON.stringify(name)}: ${JSON.stringify(list)}`);
  const body = lines.map((line) => `\n  ${line},`).join("");
  return Array.isArray(table) ? `[${body}\n]` : `{${body}\n}`;
}

/** TypeScript, unless the file's name asks for JavaScript. */
export async function cacheSettings(schema: GraphQLSchema, file: string, globalId?: string): Promise<string> {
  const values = Object.entries(tablesOf(schema)).map(([name, table]) => [name, printed(table)]);
  let text = await readFile(packageFile("templates", "cache-settings.ts"), "utf8");
  for (const [name, value] of [...values, ["globalId", JSON.stringify(globalId ?? null)]])
    text = text.replace(new RegExp(`(?<=const ${name}: [^=]+= ).*;`), `${value};`);
  if (!/\.m?js$/.test(file)) return text;
  return transform(text, { transforms: ["typescript"], disableESTransforms: true }).code.replace(/\n\s*\n/g, "\n\n");
}
