import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Question } from "./questions.ts";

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
  name: "bare" | "duckdb" | "drizzle-cube" | "standard",
  databaseUrl: string,
  ...flags: string[]
): Promise<Service> {
  return start(["../node_modules/jiti/lib/jiti-cli.mjs", `peers/${name}.ts`, ...flags], databaseUrl);
}

/** A later `--model` takes the place of the store's. */
export async function runCuboid(
  [group = "", command = "", ...flags]: readonly string[],
  databaseUrl: string,
): Promise<void> {
  const args = [...CUBOID, group, command, ...MODEL, ...flags, "--database-url", databaseUrl];
  const [code] = await once(spawn(process.execPath, args, { stdio: ["ignore", "ignore", 2] }), "close");
  if (code !== 0) throw new Error(`"cuboid ${group} ${command}" failed.`);
}

export async function metricOf({ url }: Service, name: string): Promise<number> {
  const lines = (await (await fetch(url.replace("graphql", "metrics"))).text()).split("\n");
  return Number(lines.find((line) => line.startsWith(`${name} `))?.slice(name.length));
}

export async function stopAll(): Promise<void> {
  await Promise.all([...running].map((service) => service.stop()));
}

export function graphql({ url }: Service, query: string): Call {
  return { url, body: JSON.stringify({ query }) };
}

export function onCube(service: Service, question: Question, cube = "sales"): Call {
  return graphql(service, `{ ${cube}${question.graphql} }`);
}

export function onBare({ url }: Service, { title }: Question): Call {
  return { url: url + encodeURIComponent(title) };
}

/** The small query. */
export function onDrizzleCube({ url }: Service): Call {
  const query = {
    measures: ["Lines.revenue", "Lines.units"],
    dimensions: ["Genres.name", "Customers.country"],
    order: { "Lines.revenue": "desc", "Genres.name": "asc", "Customers.country": "asc" },
    limit: 100,
  };
  return { url, body: JSON.stringify({ query }) };
}
