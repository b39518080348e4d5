#!/usr/bin/env node
import { fileURLToPath } from "node:url";
import { drizzleVersionFor, whyUnsupported } from "../project/drizzle-version.ts";

// Under another Drizzle, the program's own imports could fail with no word of why.
const reason = whyUnsupported(drizzleVersionFor(fileURLToPath(import.meta.url)));
if (reason) {
  console.error(`cuboid: ${reason}`);
  process.exitCode = 1;
} else {
  await import("./program.ts");
}
