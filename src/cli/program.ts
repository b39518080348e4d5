import { existsSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Command } from "commander";
import { parse } from "dotenv";
import { messageOf } from "../common/errors.ts";
import { readText } from "../project/read-text.ts";
import { packageVersion } from "../server/package-files.ts";
import { checkCommand } from "./check.ts";
import { demoCommand } from "./demo.ts";
import { initCommand } from "./init.ts";
import { mcpCommand } from "./mcp.ts";
import { mirrorCommand } from "./mirror.ts";
import { queryCommand } from "./query.ts";
import { rollupsCommand } from "./rollups.ts";
import { schemaCommand } from "./schema.ts";
import { seedCommand } from "./seed.ts";
import { serveCommand } from "./serve.ts";

/**
 * Reads `.env` in the current folder. Variables that are set already win, and an empty one is unset.
 * Node 20's own parser loses the line after a blank one with spaces.
 */
async function loadEnvironment(): Promise<void> {
  // Docker's --env-file passes empty lines on as they are.
  for (const [name, value] of Object.entries(process.env))
    if (value === "" && /^(CUBOID_|PORT$|DATABASE_URL$)/.test(name)) delete process.env[name];
  const given = existsSync(".env") ? parse(await readText(".env")) : {};
  for (const [name, value] of Object.entries(given)) if (value !== "") process.env[name] ??= value;
}

// Left alone, V8 lets garbage reach four times the live heap, which is most of what a long export would seem to use.
setFlagsFromString("--heap-growing-percent=100");

const program = new Command("cuboid").description("A GraphQL semantic layer for PostgreSQL").version(packageVersion());
for (const command of [
  initCommand,
  serveCommand,
  demoCommand,
  queryCommand,
  mcpCommand,
  checkCommand,
  schemaCommand,
  mirrorCommand,
  rollupsCommand,
  seedCommand,
]) {
  program.addCommand(command());
}

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

try {
  await loadEnvironment();
  await program.parseAsync();
} catch (error) {
  console.error(`cuboid: ${messageOf(error)}`);
  process.exitCode = 1;
}
// A model file may have opened connections of its own.
process.stdout.write("", () => process.stderr.write("", () => process.exit()));
