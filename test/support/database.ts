import postgres from "postgres";
import { inject } from "vitest";
import { seedDemo } from "../../schema/demo/seed.ts";
import { addDatabase, CITUS_WORKERS, joinCluster, uniqueSuffix, withConnection } from "./server.ts";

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

/** Runs any number of statements on a connection of their own. */
export function write(url: string, text: string): Promise<unknown> {
  return withConnection(url, (sql) => sql.unsafe(text));
}

/** Leaves a transaction open after these statements, until the function that it gives commits it. */
export async function openTransaction(url: string, text: string): Promise<() => Promise<void>> {
  const sql = postgres(url, { max: 1, connection: { application_name: "batch job" } });
  await sql.unsafe(`begin; ${text}`);
  return () => sql.unsafe("commit").then(() => sql.end());
}

/** A role that may log in. `grants` calls it USER. */
export async function asNewUser(url: string, grants: string): Promise<{ name: string; url: string }> {
  const name = `cuboid_test_${uniqueSuffix()}`;
  await write(url, `create role ${name} login password 'secret'; ${grants.replaceAll("USER", name)}`);
  return { name, url: Object.assign(new URL(url), { username: name, password: "secret" }).href };
}

/** As `createDatabase`. On Citus the database spans the cluster, and `distributeSql` runs after the setup. */
export async function createDistributed(setupSql: string, distributeSql: string): Promise<string> {
  if (CITUS_WORKERS.length === 0) return createDatabase(setupSql);
  const database = await addDatabase(inject("server"));
  await joinCluster(database, CITUS_WORKERS);
  for (const text of [setupSql, distributeSql]) await withConnection(database.url, (sql) => sql.unsafe(text));
  return database.url;
}

/** A demo store of its own, for a test that writes. On Citus it is distributed, as the shared one is. */
export async function createStore(lines: number): Promise<string> {
  const url = await createDistributed("select", "select");
  await seedDemo(url, { lines, distribute: CITUS_WORKERS.length > 0 });
  return url;
}
