import { Command } from "commander";
import { capitalised } from "../common/names.ts";
import type { Engine } from "../engine.ts";
import { loadModel } from "../project/load-model.ts";
import { readText } from "../project/read-text.ts";
import { refreshRollups } from "../rollups/refresh.ts";
import { rollupStatus } from "../rollups/status.ts";
import { suggestRollups } from "../rollups/suggest.ts";
import { withEngine, withEngineOptions } from "./engine-options.ts";
import { modelOption } from "./options.ts";
import { textTable } from "./query.ts";
import { writeUrlOption } from "./server-options.ts";

const NONE = "The model declares no rollups.";

async function refresh(engine: Engine, only: readonly string[], rebuild: boolean, writeUrl?: string): Promise<void> {
  const onProgress = (rollup: string, step: string): void => console.error(`${rollup}: ${step}…`);
  const results = await refreshRollups(engine, { only, rebuild, writeUrl, onProgress });
  for (const { rollup, outcome, rows } of results)
    console.log(`${rollup}: ${outcome === "busy" ? "another process is refreshing it" : `${outcome}, ${rows} rows`}`);
  if (results.length === 0) console.log(NONE);
}

async function status(engine: Engine): Promise<void> {
  const rows = (await rollupStatus(engine)).map(({ rollup, state, rows: size, through = "", refreshedAt = "" }) => [
    rollup,
    state,
    String(size ?? ""),
    through,
    refreshedAt,
  ]);
  console.log(
    rows.length > 0 ? textTable(["rollup", "state", "rows", "facts before", "refreshed"], rows).trimEnd() : NONE,
  );
}

async function suggest(log: string, flags: { model: string }): Promise<void> {
  const suggestions = suggestRollups((await loadModel(flags.model)).model, await readText(log));
  const listed = (names: readonly string[]): string => `[${names.map((name) => `"${name}"`).join(", ")}]`;
  for (const { cube, dimensions, metrics, queries, milliseconds } of suggestions) {
    console.log(
      `// For the rollups of ${cube}. Slow queries: ${queries}, taking ${(milliseconds / 1000).toFixed(1)} s in all.`,
    );
    console.log(
      `by${dimensions.map(capitalised).join("")}: { dimensions: ${listed(dimensions)}, metrics: ${listed(metrics)} },`,
    );
  }
  if (suggestions.length === 0) console.log("The log has no slow query that a rollup could answer.");
}

export function rollupsCommand(): Command {
  const rollups = new Command("rollups").description("build and inspect rollup tables");
  const subcommand = (name: string, description: string): Command =>
    rollups.command(name).description(description).addOption(modelOption());
  for (const [name, description] of [
    ["build", "compute rollups from all facts"],
    ["refresh", "add recent facts to rollups"],
  ] as const) {
    withEngineOptions(subcommand(name, description))
      .argument("[names...]", "cubes, or cube.rollup")
      .addOption(writeUrlOption())
      .action((only: string[], flags) =>
        withEngine(flags, (engine) => refresh(engine, only, name === "build", flags.writeDatabaseUrl)),
      );
  }
  withEngineOptions(subcommand("status", "show each rollup's state")).action((flags) => withEngine(flags, status));
  subcommand("suggest", "propose rollups from the service's log")
    .argument("[log]", "standard input unless given", "-")
    .action(suggest);
  return rollups;
}
