import { spawn } from "node:child_process";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "../../src/postgres/embedded/cluster.ts";
import { eventually, scratch } from "./command.ts";
import { findProgram } from "./programs.ts";
import { withConnection } from "./server.ts";

export const PGBOUNCER = findProgram("pgbouncer");

/** Two server connections, so that clients keep changing theirs. */
export async function behindPgBouncer(url, more = []) {
  const [folder, port] = [scratch(), await freePort()];
  const { hostname, port: serverPort, username, password, pathname } = new URL(url);
  const server = `host=${hostname} port=${serverPort || 5432} dbname=${pathname.slice(1)} user=${username}${password && ` password=${password}`}`;
  const settings = [
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = any",
    "pool_mode = transaction",
    "default_pool_size = 2",
    ...more,
  ];
  writeFileSync(
    join(folder, "pgbouncer.ini"),
    ["[databases]", `store = ${server}`, "[pgbouncer]", ...settings].join("\n"),
  );
  chmodSync(folder, 0o755);
  const child = spawn(
    PGBOUNCER,
    [...(process.getuid?.() === 0 ? ["-u", "nobody"] : []), join(folder, "pgbouncer.ini")],
    { stdio: "ignore" },
  );
  onTestFinished(() => void child.kill());
  const pooled = `postgres://${username}@127.0.0.1:${port}/store`;
  await eventually(() => withConnection(pooled, (client) => client.unsafe("select 1")));
  return pooled;
}
