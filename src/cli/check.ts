import { dirname } from "node:path";
import { Command } from "commander";
import type { Engine } from "../engine.ts";
import { createSchema } from "../graphql/schema/schema.ts";
import { reasonToLeave } from "../init/choose-tables.ts";
import { readLock } from "../init/lock.ts";
import { whySecret } from "../init/secrets.ts";
import { qualified, tableId } from "../init/tables.ts";
import { exposedColumns } from "../init/update.ts";
import { surprisesIn } from "../inspect/surprises.ts";
import { verifyModel } from "../inspect/verify.ts";
import type { Model } from "../model/types.ts";
import { readCatalogue } from "../postgres/catalogue/catalogue.ts";
import { withEngine, withEngineOptions } from "./engine-options.ts";
import { modelOption } from "./options.ts";

/** The names that Apollo, Graphcache and Relay take for an object's identity unless they are told otherwise. */
const IDENTITY_NAMES: readonly string[] = ["id", "_id"];

const FIX = 'Rename it, or give clients the settings from "cuboid schema --cache-settings".';

/** Where a client's cache would merge objects that differ. */
function identityNotes({ cubes, entities }: Model): string[] {
  return IDENTITY_NAMES.flatMap((id) => [
    ...[...cubes.values()]
      .filter(({ attributes, metrics }) => attributes.get(id)?.groupable || metrics.has(id))
      .map(({ name }) => `Warning: client caches merge the rows of the cube ${name} that have one "${id}". ${FIX}`),
    ...[...entities.values()]
      .filter(({ fields, key }) => fields.get(id)?.hidden === false && (key.length !== 1 || key[0]?.key !== id))
      .map(({ name }) => `Warning: ${name}.${id} is not the whole key, but client caches merge records by it. ${FIX}`),
  ]);
}

const MAX_LISTED = 20;

function listed(heading: string, names: readonly string[], advice: string): string[] {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.length > 0 ? [`${heading}: ${names.slice(0, MAX_LISTED).join(", ")}${more}.${advice}`] : [];
}

async function unmodelledNotes(engine: Engine, modelPath: string): Promise<string[]> {
  const lock = await readLock(dirname(modelPath)).catch(() => undefined);
  const seen = new Map(lock?.seen);
  const exposed = new Set(exposedColumns(engine.model));
  const [lacked, secrets]: [string[], string[]] = [[], []];
  const entities = [...engine.model.entities.values()];
  for (const database of new Set(entities.map((entity) => entity.database))) {
    const tables = await readCatalogue(engine.database(database).primary);
    const sources = entities.flatMap(({ source, columns, database: own }) =>
      source.kind === "table" && own === database ? [{ source, columns }] : [],
    );
    for (const table of tables) {
      const own = sources.filter(
        ({ source }) =>
          source.name === table.name && (source.schema ? source.schema === table.schema : table.isVisible),
      );
      const known = seen.get(tableId(table));
      const isNear = sources.some(({ source }) => (source.schema ?? "public") === table.schema);
      if (own.length === 0 && isNear && !known && !reasonToLeave(table, {})) lacked.push(qualified(table));
      for (const column of own.length > 0 ? table.columns.filter(({ isReadable }) => isReadable) : []) {
        const isDeclared = own.some(({ columns }) =>
          [...columns.values()].some(({ databaseName }) => databaseName === column.name),
        );
        const place = `${qualified(table)}.${column.name}`;
        if (!isDeclared && !known?.includes(column.name)) lacked.push(place);
        if (exposed.has(`${tableId(table)}.${column.name}`) && whySecret(table, column)) secrets.push(place);
      }
    }
  }
  return [
    ...listed("Not in the model yet", lacked, lock ? ' "cuboid init --update" adds them.' : ""),
    ...listed("Exposed, and named like secrets", secrets, " Hide them, or give them roles."),
  ];
}

async function check(engine: Engine, modelPath: string): Promise<void> {
  createSchema(engine);
  const problems = await verifyModel(engine);
  for (const problem of problems) console.error(problem);
  const surprises = problems.length > 0 ? [] : await surprisesIn(engine);
  for (const note of [...surprises, ...identityNotes(engine.model), ...(await unmodelledNotes(engine, modelPath))])
    console.log(note);
  if (problems.length > 0) process.exitCode = 1;
  else
    console.log(
      `The model fits the database: ${engine.model.entities.size} entities, ${engine.model.cubes.size} cubes.`,
    );
}

export function checkCommand(): Command {
  const command = new Command("check").description("test a model against the live database").addOption(modelOption());
  return withEngineOptions(command).action((flags) => withEngine(flags, (engine) => check(engine, flags.model)));
}
