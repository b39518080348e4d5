import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Cluster } from "./cluster.ts";

export interface Program {
  child: ChildProcess;
  ended: Promise<unknown>;
  isRunning(): boolean;
  failure(): Promise<Error>;
}

/** Runs one of PostgreSQL's programs, with its output in a log of its own. */
export function startProgram(cluster: Cluster, name: "initdb" | "postgres" | "pg_ctl", args: string[]): Program {
  const logFile = join(cluster.home, `${name}.log`);
  const log = openSync(logFile, "w", 0o600);
  const inherited = Object.entries(process.env).filter(([variable]) => !variable.startsWith("PG"));
  // Detached, so that after Ctrl-C the database is still there while the service finishes its requests.
  const child = spawn(join(cluster.binaries, name), args, {
    ...cluster.account,
    cwd: cluster.home,
    detached: true,
    windowsHide: true,
    stdio: ["ignore", log, log],
    env: { ...Object.fromEntries(inherited), LC_ALL: "C", TZ: "UTC" },
  });
  closeSync(log);
  cluster.watchdog.watch(child);

  let spawnError: Error | undefined;
  child.once("error", (error: Error) => {
    spawnError = error;
  });
  return {
    child,
    ended: new Promise<unknown>((resolve) => child.once("close", resolve)),
    isRunning: (): boolean => child.exitCode === null && child.signalCode === null,
    async failure(): Promise<Error> {
      const reason = spawnError?.message ?? (await readFile(logFile, "utf8")).trim();
      return new Error(`The embedded PostgreSQL did not start. ${name} said:\n${reason}`);
    },
  };
}
