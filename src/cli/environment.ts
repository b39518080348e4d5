import { existsSync } from "node:fs";
import { parse } from "dotenv";
import { readText } from "../project/read-text.ts";

/**
 * Reads `.env` in the current folder. Variables that are set already win, and an empty one is unset.
 * Node 20's own parser loses the line after a blank one with spaces.
 */
export async function loadEnvironment(): Promise<void> {
  // Docker's --env-file passes empty lines on as they are.
  for (const [name, value] of Object.entries(process.env))
    if (value === "" && /^(CUBOID_|PORT$|DATABASE_URL$)/.test(name)) delete process.env[name];
  const given = existsSync(".env") ? parse(await readText(".env")) : {};
  for (const [name, value] of Object.entries(given)) if (value !== "") process.env[name] ??= value;
}
