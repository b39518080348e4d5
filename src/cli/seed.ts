import { Command, type Option } from "commander";
import { withConnection } from "../postgres/driver/single-connection.ts";
import { loadModule } from "../project/load-model.ts";
import { requiredUrl, showProgress } from "../project/terminal.ts";
import { packageFile } from "../server/package-files.ts";
import { countOption, databaseOption } from "./options.ts";

export interface SeedFlags {
  readonly lines?: number;
  readonly distribute?: boolean;
  readonly ifEmpty?: boolean;
}

export function linesOption(): Option {
  return countOption("--lines", "invoice lines to generate (50000)");
}

export async function seedStore(url: string, { lines, distribute, ifEmpty }: SeedFlags): Promise<void> {
  const { seedDemo } = (await loadModule(packageFile("schema", "demo", "seed.ts"))).exports;
  if (typeof seedDemo !== "function") throw new Error("The package's demo generator is missing. Install it again.");
  const onProgress = (done: number, total: number): void =>
    showProgress(`Loading the demo store: ${Math.floor((100 * done) / total)}%`);
  await withConnection(url, "cuboid seed", async (sql, setUp) => {
    await setUp(sql, true);
    await seedDemo(sql, { lines, distribute, ifEmpty, onProgress }).finally(() => showProgress(""));
  });
}

export function seedCommand(): Command {
  return new Command("seed")
    .description("load the demo store into an empty database")
    .addOption(databaseOption())
    .addOption(linesOption())
    .option("--distribute", "on Citus, distribute the facts and copy the rest to every worker")
    .option("--if-empty", "do nothing if the store is there already")
    .action((flags: SeedFlags & { databaseUrl?: string }) => seedStore(requiredUrl(flags.databaseUrl), flags));
}
