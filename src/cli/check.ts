import { Command } from "commander";
import type { Engine } from "../engine.ts";
import { createSchema } from "../graphql/schema/schema.ts";
import { verifyModel } from "../inspect/verify.ts";
import { withEngine, withEngineOptions } from "./engine-options.ts";
import { identityNotes } from "./identity-notes.ts";
import { modelOption } from "./options.ts";
import { unmodelledNotes } from "./unmodelled.ts";

async function check(engine: Engine, modelPath: string): Promise<void> {
  createSchema(engine);
  const problems = await verifyModel(engine);
  for (const problem of problems) console.error(problem);
  for (const note of [...identityNotes(engine.model), ...(await unmodelledNotes(engine, modelPath))]) console.log(note);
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
