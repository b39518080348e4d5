import { existsSync } from "node:fs";
import { parseEnv } from "node:util";
import { readText } from "./read-text.ts";

/** Reads `.env` in the current folder. Variables that are set already win. */
export async function loadEnvironment(): Promise<void> {
  if (!existsSync(".env")) return;
  for (const [name, value] of Object.entries(parseEnv(await readText(".env")))) process.env[name] ??= value;
}
