import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { chown, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Cluster, Server } from "./program.ts";
import { launchByControl, startProgram } from "./program.ts";

/** A loopback port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const address = listener.address();
  await once(listener.close(), "close");
  if (address === null || typeof address === "string") throw new Error("The system gave no loopback port.");
  return address.port;
}

const PORT_ATTEMPTS = 5;

export async function initialise(cluster: Cluster, password: string): Promise<void> {
  const data = join(cluster.home, "data");
  const passwordFile = join(cluster.home, "password");
  await mkdir(data, { mode: 0o700 });
  await writeFile(passwordFile, password, { mode: 0o600 });
  if (cluster.account) {
    for (const path of [data, passwordFile]) await chown(path, cluster.account.uid, cluster.account.gid);
  }

  const initdb = startProgram(cluster, "initdb", [
    `--pgdata=${data}`,
    "--username=postgres",
    `--pwfile=${passwordFile}`,
    "--auth=scram-sha-256",
    "--encoding=UTF8",
    // The built-in locale knows the case of accented letters, and sorts alike on every machine.
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--no-sync",
  ]);
  await initdb.ended;
  if (initdb.child.exitCode !== 0) throw await initdb.failure();
  await rm(passwordFile);
}

export async function launchOnFreePort(cluster: Cluster): Promise<Server> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await launch(cluster, await freePort());
    } catch (error) {
      // Another process can take the port between our finding it and the server binding it.
      const portTaken = error instanceof Error && error.message.includes("could not bind");
      if (!portTaken || attempt === PORT_ATTEMPTS) throw error;
    }
  }
}

export async function launch(cluster: Cluster, port: number): Promise<Server> {
  const data = join(cluster.home, "data");
  const settings = [
    "unix_socket_directories=",
    ...Object.entries(cluster.settings).map(([name, value]) => `${name}=${value}`),
    "listen_addresses=127.0.0.1",
    `port=${port}`,
  ];
  if (cluster.usesControl) return launchByControl(cluster, port, settings);
  const postgres = startProgram(cluster, "postgres", ["-D", data, ...settings.flatMap((setting) => ["-c", setting])]);
  while (!(await isReady(data, postgres.child))) {
    if (!postgres.isRunning()) throw await postgres.failure();
    await sleep(10);
  }
  postgres.child.unref();

  return {
    port,
    isRunning: postgres.isRunning,
    async shutDown(mode: "fast" | "immediate"): Promise<void> {
      postgres.child.ref();
      postgres.child.kill(mode === "fast" ? "SIGINT" : "SIGQUIT");
      await postgres.ended;
    },
  };
}

// The lock file's first line is the server's id and its eighth is its status. pg_ctl waits on the same.
async function isReady(data: string, server: ChildProcess): Promise<boolean> {
  const lines = (await readFile(join(data, "postmaster.pid"), "utf8").catch(() => "")).split("\n");
  return Number(lines[0]) === server.pid && lines[7]?.trim() === "ready";
}
