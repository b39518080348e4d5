// The command checks this before it imports anything that needs Drizzle, so this file must import nothing that does.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";

const SUPPORTED = "0.45";

/** The version that a file would import, if any is installed above it. */
export function drizzleVersionFor(file: string): string | undefined {
  const folder = dirname(file);
  const manifest = join(folder, "node_modules", "drizzle-orm", "package.json");
  if (existsSync(manifest))
    return z.object({ version: z.string() }).parse(JSON.parse(readFileSync(manifest, "utf8"))).version;
  return folder === file ? undefined : drizzleVersionFor(folder);
}

/** Undefined for a version that Cuboid works with. */
export function whyUnsupported(version: string | undefined): string | undefined {
  if (version === undefined || version.startsWith(`${SUPPORTED}.`)) return undefined;
  return `This project has drizzle-orm ${version}, and Cuboid works with ${SUPPORTED}. Install drizzle-orm@${SUPPORTED}, or keep Cuboid in a folder of its own and let "cuboid init" write the tables from the database.`;
}
