// The store's own folder. It holds data, so those that killed services left are removed.
import { existsSync, mkdtempSync } from "node:fs";
import { lstat, mkdir, readdir, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { sqlStateOf } from "../../postgres/statement.ts";
import { textLiteral } from "../sql/term.ts";

type RunSql = (sql: string) => Promise<unknown>;

const PREFIX = "cuboid-mirror-";
const HOST_PREFIX = `${PREFIX}${hostname().replace(/\W/g, "")}-`;
/** An empty database. DuckDB locks it until its process ends, which holds across containers, where process ids repeat. */
const LOCK_FILE = "lock.duckdb";

/** DuckDB's lock does not stop the process that took it, so this process lists its own folders. */
const ownFolders: Set<string> = new Set();

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return sqlStateOf(error) !== "ESRCH";
  }
}

async function isAbandoned(parent: string, name: string, run: RunSql): Promise<boolean> {
  const folder = resolve(parent, name);
  const { uid } = await lstat(folder);
  if (ownFolders.has(folder) || uid !== (process.getuid?.() ?? uid)) return false;
  const lock = join(folder, LOCK_FILE);
  if (existsSync(lock)) return run(`attach ${textLiteral(lock)} as other (read_only); detach other`).then(() => true);
  // Without a lock file, the folder's service may be just starting, so its process id decides.
  const pid = name.startsWith(HOST_PREFIX) ? Number.parseInt(name.slice(HOST_PREFIX.length), 10) : 0;
  return pid === process.pid || (pid > 0 && !isRunning(pid));
}

/** A new folder that only this user can read. */
export async function createFolder(parent: string): Promise<string> {
  await mkdir(parent, { recursive: true });
  const folder = mkdtempSync(resolve(parent, `${HOST_PREFIX}${process.pid}-`));
  ownFolders.add(folder);
  return folder;
}

/** Marks the folder as in use for as long as the DuckDB behind `run` is open, and removes the abandoned ones beside it. */
export async function claimFolder(folder: string, run: RunSql): Promise<void> {
  await run(`attach ${textLiteral(join(folder, LOCK_FILE))} as folder_lock`);
  const parent = resolve(folder, "..");
  for (const name of (await readdir(parent)).filter((one) => one.startsWith(PREFIX))) {
    if (await isAbandoned(parent, name, run).catch(() => false))
      await removeFolder(join(parent, name)).catch(() => undefined);
  }
}

export async function removeFolder(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  ownFolders.delete(folder);
}
