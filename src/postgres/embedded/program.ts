import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { appendFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Account } from "./account.ts";
import type { Watchdog } from "./watchdog.ts";

/** What it takes to run PostgreSQL's programs on one data directory. */
export interface Cluster {
  home: string;
  binaries: string;
  account: Account | undefined;
  watchdog: Watchdog;
  settings: Record<string, string>;
  /** Starts and stops the server through pg_ctl. */
  usesControl: boolean;
}

export interface Server {
  port: number;
  isRunning(): boolean;
  /** Both modes drop the clients. `immediate` also skips the last checkpoint. */
  shutDown(mode: "fast" | "immediate"): Promise<void>;
}

/** `settings` are name=value. They go into a file, since pg_ctl passes its options through a shell. */
export async function launchByControl(cluster: Cluster, port: number, settings: readonly string[]): Promise<Server> {
  const data = join(cluster.home, "data");
  const log = join(data, "server.log");
  const lines = settings.map((setting) =>
    setting.replace(/=(.*)/s, (_, value) => `='${value.replace(/['\\]/g, "$&$&")}'\n`),
  );
  await appendFile(join(data, "postgresql.conf"), lines.join(""));
  const control = async (...args: string[]): Promise<boolean> => {
    const program = startProgram(cluster, "pg_ctl", [...args, "--wait", `--pgdata=${data}`]);
    await program.ended;
    return program.child.exitCode === 0;
  };
  if (!(await control("start", `--log=${log}`))) {
    const said = await readFile(log, "utf8").catch(() => readFile(join(cluster.home, "pg_ctl.log"), "utf8"));
    throw new Error(`The embedded PostgreSQL did not start. postgres said:\n${said.trim()}`);
  }
  const [pid] = (await readFile(join(data, "postmaster.pid"), "utf8")).split("\n");
  cluster.watchdog.watchId(Number(pid));
  let isRunning = true;
  return {
    port,
    isRunning: () => isRunning,
    async shutDown(mode) {
      if (isRunning) await control("stop", `--mode=${mode}`);
      isRunning = false;
    },
  };
}

interface Program {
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
