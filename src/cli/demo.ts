import { Command } from "commander";
import { startEmbeddedPostgres } from "../backend/postgres/embedded/embedded.ts";
import { packageFile } from "../server/package-files.ts";
import { withEngineOptions } from "./engine-options.ts";
import { runService, type ServiceFlags } from "./run-service.ts";
import { linesOption, type SeedFlags, seedStore } from "./seed.ts";
import { withServerOptions } from "./server-options.ts";

async function demo(flags: Omit<ServiceFlags, "model"> & SeedFlags): Promise<void> {
  const model = packageFile("schema", "model.ts");
  if (flags.databaseUrl) return runService({ ...flags, model });
  const database = await startEmbeddedPostgres({
    settings: { fsync: "off", shared_buffers: "512MB", work_mem: "32MB" },
  });
  try {
    await seedStore(database.url, flags);
    await runService({ ...flags, model, databaseUrl: database.url });
  } finally {
    await database.stop();
  }
}

export function demoCommand(): Command {
  const command = new Command("demo").description(
    "serve the example store from a temporary database, or as it is from --database-url",
  );
  return withServerOptions(withEngineOptions(command.addOption(linesOption()))).action(demo);
}
