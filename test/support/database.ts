import type postgres from "postgres";
import { inject } from "vitest";
import { seedDemo } from "../../schema/demo/seed.ts";
import { addDatabase, CITUS_WORKERS, joinCluster, withConnection } from "./server.ts";

/** The demo store with 3,000 invoice lines. It is read-only, and shared by every test. */
export function storeUrl(): string {
  return inject("storeUrl");
}

/** Makes an empty database, runs `setupSql` (any number of statements) in it and returns its URL. It lasts for the run. */
export async function createDatabase(setupSql?: string): Promise<string> {
  const { url } = await addDatabase(inject("server"));
  if (setupSql) await withConnection(url, (sql) => sql.unsafe(setupSql));
  return url;
}

/** Runs one statement and returns its rows as PostgreSQL's own text, so no parser stands between a test and the truth. */
export async function reference(
  url: string,
  sql: string,
  params: postgres.ParameterOrJSON<never>[] = [],
): Promise<(string | null)[][]> {
  const rows = await withConnection(url, (client) => client.unsafe(sql, params, { simple: false }).raw());
  return Array.from(rows, (row) => row.map((cell) => (cell === null ? null : cell.toString())));
}

/** A demo store of its own, for a test that writes. On Citus it is distributed, as the shared one is. */
export async function createStore(lines: number): Promise<string> {
  const database = await addDatabase(inject("server"));
  const distribute = CITUS_WORKERS.length > 0;
  if (distribute) await joinCluster(database, CITUS_WORKERS);
  await seedDemo(database.url, { lines, distribute });
  return database.url;
}
