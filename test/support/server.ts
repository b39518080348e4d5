import { randomBytes } from "node:crypto";
import postgres, { type Sql } from "postgres";

/** The server that one test run uses. Other runs may share it, so this run's databases all start with `prefix`. */
export interface TestServer {
  url: string;
  prefix: string;
}

export const TEST_SETTINGS = {
  fsync: "off",
  synchronous_commit: "off",
  full_page_writes: "off",
  max_connections: "300",
  wal_level: "logical",
  max_replication_slots: "40",
  max_wal_senders: "40",
};

export function uniqueSuffix(): string {
  return randomBytes(6).toString("hex");
}

export async function withConnection<T>(url: string, use: (sql: Sql) => Promise<T>): Promise<T> {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  try {
    return await use(sql);
  } finally {
    await sql.end();
  }
}

export async function addDatabase(server: TestServer): Promise<{ name: string; url: string }> {
  const name = server.prefix + uniqueSuffix();
  // Nobody can be connected to template0, which would make the copy fail.
  await withConnection(server.url, (sql) => sql`create database ${sql(name)} template template0 encoding 'UTF8'`);
  const url = new URL(server.url);
  url.pathname = `/${name}`;
  return { name, url: url.href };
}

export async function dropDatabases(server: TestServer): Promise<void> {
  await withConnection(server.url, async (sql) => {
    const databases = await sql`select datname from pg_database where starts_with(datname, ${server.prefix})`;
    for (const { datname } of databases) await sql`drop database ${sql(datname)} with (force)`;
  });
}

/** Makes a database one of a Citus cluster: it has to exist, with the extension, on each worker too. */
export async function joinCluster({ name, url }: { name: string; url: string }, workers: string[]): Promise<void> {
  const at = (address: string, database: string): string =>
    Object.assign(new URL(url), { host: address, pathname: `/${database}` }).href;
  for (const worker of workers) {
    await withConnection(
      at(worker, "postgres"),
      (sql) => sql`create database ${sql(name)} template template0 encoding 'UTF8'`,
    );
    await withConnection(at(worker, name), (sql) => sql`create extension citus`);
  }
  await withConnection(url, async (sql) => {
    await sql`create extension citus`;
    await sql`select citus_set_coordinator_host(${new URL(url).hostname}, ${new URL(url).port}::int)`;
    for (const [host, port] of workers.map((worker) => worker.split(":")))
      await sql`select citus_add_node(${host}, ${port}::int)`;
  });
}

/** TEST_CITUS_WORKERS lists the workers of the coordinator at TEST_DATABASE_URL, as host:port,host:port. */
export const CITUS_WORKERS: string[] = process.env.TEST_CITUS_WORKERS?.split(",") ?? [];
