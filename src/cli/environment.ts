import { existsSync } from "node:fs";
import { parse } from "dotenv";
import { readText } from "./read-text.ts";

/** Reads `.env` in the current folder. Variables that are set already win. Node 20's own parser loses the line after a blank one with spaces. */
export async function loadEnvironment(): Promise<void> {
  if (!existsSync(".env")) return;
  for (const [name, value] of Object.entries(parse(await readText(".env")))) process.env[name] ??= value;
}
