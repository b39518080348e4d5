import { Command } from "commander";
import { badInput } from "../common/errors.ts";
import { setUpMirror } from "../engine.ts";
import { isMirrored } from "../mirror/settings.ts";
import { withConnection } from "../postgres/driver/single-connection.ts";
import { startEmbeddedPostgres } from "../postgres/embedded/embedded.ts";
import { loadModule } from "../project/load-model.ts";
import { packageFile } from "../server/package-files.ts";
import { withEngine, withEngineOptions } from "./engine-options.ts";
import { withMirrorOptions } from "./mirror.ts";
import { linesOption, type SeedFlags, seedStore } from "./seed.ts";
import { runService, type ServiceFlags } from "./serve.ts";
import { withServerOptions } from "./server-options.ts";

type DemoFlags = Omit<ServiceFlags, "model"> & SeedFlags & { readonly live?: boolean };

async function sell(url: string, signal: AbortSignal): Promise<void> {
  const { keepSelling } = (await loadModule(packageFile("schema", "demo", "live-sales.ts"))).exports;
  if (typeof keepSelling !== "function") throw new Error("The package's demo generator is missing. Install it again.");
  await withConnection(url, "cuboid demo", (sql) => keepSelling(sql, signal));
}

async function demo(flags: DemoFlags): Promise<void> {
  const model = packageFile("schema", "model.ts");
  if (flags.databaseUrl && flags.live)
    throw badInput(
      "--live writes made-up sales, so it only works on the temporary database. Leave out --database-url, and unset DATABASE_URL.",
    );
  if (flags.databaseUrl) return runService({ ...flags, model });
  const database = await startEmbeddedPostgres({
    settings: { fsync: "off", shared_buffers: "512MB", work_mem: "32MB", wal_level: "logical" },
  });
  const [databaseUrl, closing] = [database.url, new AbortController()];
  let selling: Promise<void> | undefined;
  try {
    await seedStore(databaseUrl, flags);
    if (isMirrored(flags)) await withEngine({ model, databaseUrl }, setUpMirror);
    if (flags.live)
      selling = sell(databaseUrl, closing.signal).catch((error: unknown) =>
        console.error(`The sales have stopped: ${error}`),
      );
    await runService({ ...flags, model, databaseUrl });
  } finally {
    closing.abort();
    await selling;
    await database.stop();
  }
}

export function demoCommand(): Command {
  const command = new Command("demo")
    .description("serve the example store from a temporary database, or as it is from --database-url")
    .addOption(linesOption())
    .option("--live", "keep making sales");
  return withMirrorOptions(withServerOptions(withEngineOptions(command))).action(demo);
}
