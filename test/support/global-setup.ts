import { execFileSync } from "node:child_process";
import type { TestProject } from "vitest/node";
import { seedDemo } from "../../schema/demo/seed.ts";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import {
  addDatabase,
  CITUS_WORKERS,
  dropDatabases,
  joinCluster,
  TEST_SETTINGS,
  type TestServer,
  uniqueSuffix,
  withConnection,
} from "./server.ts";

declare module "vitest" {
  interface ProvidedContext {
    server: TestServer;
    storeUrl: string;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  // The command line and the explorer are tested as they ship.
  execFileSync(process.execPath, ["scripts/bundle.js"], { stdio: "inherit" });
  const { server, release } = await acquireServer();
  try {
    const store = await addDatabase(server);
    const distribute = CITUS_WORKERS.length > 0;
    if (distribute) await joinCluster(store, CITUS_WORKERS);
    await seedDemo(store.url, { lines: 3000, distribute });
    // Every test file shares the store, so a stray write must fail where it happens.
    await withConnection(
      server.url,
      (sql) => sql`alter database ${sql(store.name)} set default_transaction_read_only = on`,
    );
    project.provide("server", server);
    project.provide("storeUrl", store.url);
  } catch (error) {
    // The first failure is the one that explains the problem.
    await release().catch(() => {});
    throw error;
  }
  return release;
}

async function acquireServer(): Promise<{ server: TestServer; release: () => Promise<void> }> {
  const prefix = `cuboid_test_${uniqueSuffix()}_`;
  if (process.env.TEST_DATABASE_URL) {
    const server = { url: process.env.TEST_DATABASE_URL, prefix };
    const workers = CITUS_WORKERS.map((host) => ({ prefix, url: Object.assign(new URL(server.url), { host }).href }));
    const release = async (): Promise<void> => {
      for (const node of [server, ...workers]) await dropDatabases(node);
    };
    return { server, release };
  }
  const { url, stop } = await startEmbeddedPostgres({ settings: TEST_SETTINGS });
  return { server: { url, prefix }, release: stop };
}
