import { setFlagsFromString } from "node:v8";
import { Command } from "commander";
import { messageOf } from "../common/errors.ts";
import { packageVersion } from "../server/package-files.ts";
import { checkCommand } from "./check.ts";
import { demoCommand } from "./demo.ts";
import { loadEnvironment } from "./environment.ts";
import { initCommand } from "./init.ts";
import { mcpCommand } from "./mcp.ts";
import { mirrorCommand } from "./mirror.ts";
import { queryCommand } from "./query.ts";
import { rollupsCommand } from "./rollups.ts";
import { schemaCommand } from "./schema.ts";
import { seedCommand } from "./seed.ts";
import { serveCommand } from "./serve.ts";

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
