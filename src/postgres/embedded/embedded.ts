import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { createHome, serverAccount } from "./account.ts";
import { prepareBinaries } from "./binaries.ts";
import { initialise, launch, launchOnFreePort } from "./cluster.ts";
import type { Cluster, Server } from "./program.ts";
import { startWatchdog } from "./watchdog.ts";

interface EmbeddedPostgresOptions {
  /** PostgreSQL settings, such as `{ fsync: "off" }`. The address and the port cannot be set. */
  settings?: Record<string, string>;
  /** Starts and stops the server through pg_ctl, as Windows needs. */
  usesControl?: boolean;
}

interface EmbeddedPostgres {
  /** Connects to the `postgres` database as the superuser, with a password made for this server. */
  url: string;
  /** Ends the server and deletes its data. */
  stop(): Promise<void>;
  /** Ends the server, but keeps its data for `resume`. */
  halt(): Promise<void>;
  /** Starts a halted server again at the same URL. */
  resume(): Promise<void>;
}

/**
 * Starts a throwaway PostgreSQL on a free loopback port. It does not keep this process alive, and it is
 * removed when this process ends, however that happens.
 *
 * @example
 * const database = await startEmbeddedPostgres({ settings: { fsync: "off" } });
 * const sql = postgres(database.url);
 * await database.stop();
 */
export async function startEmbeddedPostgres(options: EmbeddedPostgresOptions = {}): Promise<EmbeddedPostgres> {
  const account = await serverAccount();
  const home = await createHome(account);
  const watchdog = startWatchdog(home);
  const discard = async (): Promise<void> => {
    await rm(home, { recursive: true, force: true, maxRetries: 5 });
    await watchdog.dismiss();
  };

  try {
    const binaries = await prepareBinaries(home, account);
    const { settings = {}, usesControl = process.platform === "win32" } = options;
    const cluster: Cluster = { home, binaries, account, watchdog, settings, usesControl };
    const password = randomBytes(16).toString("hex");
    await initialise(cluster, password);
    const server = await launchOnFreePort(cluster);
    return {
      url: `postgres://postgres:${password}@127.0.0.1:${server.port}/postgres`,
      ...controls(cluster, server, discard),
    };
  } catch (error) {
    await discard();
    throw error;
  }
}

function controls(cluster: Cluster, first: Server, discard: () => Promise<void>): Omit<EmbeddedPostgres, "url"> {
  let server = first;
  let stopped = false;

  // Overlapping calls take turns, so that a `stop` cannot miss the server that a `resume` is starting.
  let queue: Promise<void> = Promise.resolve();
  const inTurn = (step: () => Promise<void>) => (): Promise<void> => {
    queue = queue.then(step, step);
    return queue;
  };

  return {
    halt: inTurn(() => server.shutDown("fast")),
    resume: inTurn(async () => {
      if (stopped) throw new Error("The embedded PostgreSQL was stopped and its data deleted. Use halt() to pause it.");
      if (!server.isRunning()) server = await launch(cluster, server.port);
    }),
    stop: inTurn(async () => {
      stopped = true;
      await server.shutDown("immediate");
      await discard();
    }),
  };
}
