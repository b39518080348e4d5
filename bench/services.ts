import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

export interface Call {
  readonly url: string;
  readonly body?: string;
}

export interface Service {
  readonly url: string;
  stop(): Promise<unknown>;
}

const CUBOID = ["../dist/cli.js"];
const MODEL = ["--model", "model.ts"];
const running: Set<Service> = new Set();

/** Each service is a process of its own, which prints its URL. */
async function start(args: readonly string[], databaseUrl: string): Promise<Service> {
  const env = { ...process.env, NODE_ENV: "production", DATABASE_URL: databaseUrl };
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "close");
  for await (const line of createInterface(child.stdout)) {
    const [url] = /http:\S+/.exec(line) ?? [];
    if (!url) continue;
    const service = { url, stop: () => (running.delete(service) && child.kill() ? ended : Promise.resolve()) };
    running.add(service);
    setImmediate(() => child.stdout.resume());
    return service;
  }
  throw new Error(`${args.join(" ")} did not start.`);
}

export function startCuboid(databaseUrl: string, ...flags: string[]): Promise<Service> {
  return start(
    [...CUBOID, "serve", ...MODEL, "--port", "0", "--log-level", "error", "--explain", ...flags],
    databaseUrl,
  );
}

export function startPeer(
  name: "bare" | "drizzle-cube" | "standard",
  databaseUrl: string,
  ...flags: string[]
): Promise<Service> {
  return start(["../node_modules/jiti/lib/jiti-cli.mjs", `peers/${name}.ts`, ...flags], databaseUrl);
}

export async function buildRollups(databaseUrl: string): Promise<void> {
  const child = spawn(process.execPath, [...CUBOID, "rollups", "build", ...MODEL, "--database-url", databaseUrl], {
    stdio: ["ignore", 2, 2],
  });
  const [code] = await once(child, "close");
  if (code !== 0) throw new Error("The rollups could not be built.");
}

export async function stopAll(): Promise<void> {
  await Promise.all([...running].map((service) => service.stop()));
}

export function graphql({ url }: Service, query: string): Call {
  return { url, body: JSON.stringify({ query }) };
}
