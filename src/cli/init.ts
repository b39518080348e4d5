import { Command, Option } from "commander";
import { type StartOptions, startModel } from "../init/start.ts";
import { updateModel } from "../init/update.ts";
import { databaseOption } from "./options.ts";

async function init({ update, force, ...options }: StartOptions & { readonly update?: boolean }): Promise<void> {
  const { lines, error } = await (update ? updateModel(options) : startModel({ ...options, force }));
  for (const line of lines) console.log(line);
  if (error) throw error;
}

export function initCommand(): Command {
  const commaList = (text: string, earlier: readonly string[] = []): string[] => [
    ...earlier,
    ...text.split(",").map((item) => item.trim()),
  ];
  return new Command("init")
    .description("write Drizzle tables and a model from a database")
    .addOption(databaseOption())
    .option("--out <dir>", "the folder to write to", "cuboid")
    .option("--schema <names>", "only these schemas", commaList)
    .option("--include <patterns>", "only these tables; * matches anything", commaList)
    .option("--exclude <patterns>", "not these tables", commaList)
    .option("--from <file>", "start from a Drizzle schema's file or folder, not from a database")
    .addOption(
      new Option("--casing <casing>", "the casing option that --from's schema is used with").choices([
        "snake_case",
        "camelCase",
      ]),
    )
    .option("--infer-relations", "find references that have no foreign key (the default)")
    .option("--no-infer-relations", "write relations only for foreign keys")
    .addOption(new Option("--update", "follow a migration, and keep your edits").conflicts("force"))
    .option("--force", "overwrite files")
    .action(init);
}
