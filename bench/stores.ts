import { readFile } from "node:fs/promises";
import postgres from "postgres";
import { seedDemo } from "../schema/demo/seed.ts";
import { startEmbeddedPostgres } from "../src/postgres/embedded/embedded.ts";

const SETTINGS: Readonly<Record<string, string>> = {
  shared_buffers: "2GB",
  work_mem: "64MB",
  max_wal_size: "8GB",
  fsync: "off",
  wal_level: "logical",
};

export interface Stores {
  readonly version: string;
  /** The URL of a demo store with that many invoice lines. */
  withLines(lines: number): Promise<string>;
  /** The URL of the second workload. */
  withTrade(): Promise<string>;
  stop(): Promise<void>;
}

export async function firstValue(url: string, query: string): Promise<string> {
  const sql = postgres(url, { max: 1 });
  const [[value] = []] = await sql
    .unsafe(query)
    .values()
    .finally(() => sql.end());
  return String(value);
}

/** On the server at BENCH_DATABASE_URL, where they are kept for the next run, or else on a temporary one. */
export async function openStores(): Promise<Stores> {
  const given = process.env.BENCH_DATABASE_URL;
  const server = given
    ? { url: given, stop: async () => undefined }
    : await startEmbeddedPostgres({ settings: SETTINGS });
  const loaded = async (suffix: string, table: string, load: (url: string) => Promise<unknown>): Promise<string> => {
    const name = `cuboid_bench_${suffix}`;
    const url = Object.assign(new URL(server.url), { pathname: name }).href;
    if ((await firstValue(server.url, `select count(*) from pg_database where datname = '${name}'`)) === "0")
      await firstValue(server.url, `create database ${name}`);
    if ((await firstValue(url, `select to_regclass('${table}')`)) !== "null") return url;
    console.error(`Loading ${name}…`);
    await load(url);
    await firstValue(url, "checkpoint");
    return url;
  };
  const loadTrade = async (url: string): Promise<void> => {
    const sql = postgres(url, { max: 1 });
    await sql.unsafe(await readFile("trade/setup.sql", "utf8")).finally(() => sql.end());
    await firstValue(url, "vacuum analyze");
  };
  return {
    version: await firstValue(server.url, "select split_part(current_setting('server_version'), ' ', 1)"),
    stop: server.stop,
    withLines: (lines) => loaded(String(lines), "invoice_line", (url) => seedDemo(url, { lines })),
    withTrade: () => loaded("trade", "lineitem", loadTrade),
  };
}
