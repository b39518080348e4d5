import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startEmbeddedPostgres } from "../../src/postgres/embedded/embedded.ts";
import { reference } from "./database.ts";

/** A streaming replica made from a stopped primary's files, since the embedded server has no pg_basebackup. */
export async function primaryAndReplica(fill) {
  const settings = { fsync: "off", wal_level: "logical" };
  const [primary, replica] = await Promise.all([0, 1].map(() => startEmbeddedPostgres({ settings })));
  onTestFinished(() => Promise.all([replica.stop(), primary.stop()]));
  await fill(primary.url);
  const [[[from]], [[to]]] = await Promise.all(
    [primary, replica].map(({ url }) => reference(url, "show data_directory")),
  );
  await Promise.all([primary.halt(), replica.halt()]);
  rmSync(to, { recursive: true });
  execFileSync("cp", ["-Rp", from, to]);
  execFileSync("cp", ["-p", join(to, "PG_VERSION"), join(to, "standby.signal")]);
  appendFileSync(join(to, "postgresql.auto.conf"), `primary_conninfo = '${primary.url}'\n`);
  await primary.resume();
  await replica.resume();
  return {
    primary,
    replica: { ...replica, url: Object.assign(new URL(primary.url), { port: new URL(replica.url).port }).href },
  };
}
