// On Windows, postgres.exe refuses to run for an administrator and takes no signals. pg_ctl drops the rights, and can stop it.
import { appendFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Cluster, Server } from "./cluster.ts";
import { startProgram } from "./program.ts";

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
