import { writeFile } from "node:fs/promises";
import { Command } from "commander";
import { GraphQLObjectType, GraphQLSchema, printSchema } from "graphql";
import { badInput, choices } from "../common/errors.ts";
import { createEngine } from "../engine.ts";
import { createSchema } from "../graphql/schema/schema.ts";
import { loadModel } from "../project/load-model.ts";
import { cacheSettings } from "./cache-settings.ts";
import { globalIdOption, modelOption } from "./options.ts";

/** The cube's root fields, and the types that they reach. */
function narrowed(schema: GraphQLSchema, cube: string): GraphQLSchema {
  const fields = Object.entries(schema.getQueryType()?.toConfig().fields ?? {}).filter(
    ([name]) => name === cube || name === `${cube}Pivot`,
  );
  return new GraphQLSchema({ query: new GraphQLObjectType({ name: "Query", fields: Object.fromEntries(fields) }) });
}

interface SchemaFlags {
  readonly model: string;
  readonly cube?: string;
  readonly out?: string;
  readonly globalId?: string;
  readonly cacheSettings?: string;
}

async function print({ model: file, cube, out, globalId, cacheSettings: settingsFile }: SchemaFlags): Promise<void> {
  const { model } = await loadModel(file);
  if (cube !== undefined && !model.cubes.has(cube))
    throw badInput(`There is no cube "${cube}". ${choices(model.cubes.keys())}`);
  const schema = createSchema(createEngine({ model }), { globalId });
  if (settingsFile) await writeFile(settingsFile, await cacheSettings(schema, settingsFile, globalId));
  const text = `${printSchema(cube === undefined ? schema : narrowed(schema, cube))}\n`;
  if (out) await writeFile(out, text);
  else process.stdout.write(text);
}

export function schemaCommand(): Command {
  return new Command("schema")
    .description("print a model's GraphQL schema; it needs no database")
    .addOption(modelOption())
    .option("--cube <name>", "only this cube")
    .option("--out <file>", "write to a file")
    .addOption(globalIdOption())
    .option("--cache-settings <file>", "also write the cache settings for Apollo, urql and Relay, as .ts or .js")
    .action(print);
}
