import { mkdir, mkdtemp, readdir, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { sqlStateOf } from "../../statement.ts";

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return sqlStateOf(error) !== "ESRCH";
  }
}

/** A new folder that only this user can read. Those that killed services left on this host are removed, since they hold data. */
export async function ownFolder(parent: string): Promise<string> {
  const prefix = `cuboid-mirror-${hostname().replace(/\W/g, "")}-`;
  await mkdir(parent, { recursive: true });
  for (const name of await readdir(parent)) {
    const pid = name.startsWith(prefix) ? Number.parseInt(name.slice(prefix.length), 10) : 0;
    if (pid > 0 && !isRunning(pid))
      await rm(join(parent, name), { recursive: true, force: true }).catch(() => undefined);
  }
  return mkdtemp(resolve(parent, `${prefix}${process.pid}-`));
}
