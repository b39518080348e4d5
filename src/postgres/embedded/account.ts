import { execFile } from "node:child_process";
import { chmod, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";

/** Creates the temporary directory that holds all of one server's files, where its account can reach it. */
export async function createHome(account: Account | undefined): Promise<string> {
  const preferred = resolve(tmpdir());
  // Root's own TMPDIR is often private.
  const reachable = !account || (await succeedsAs(account, "test", ["-x", preferred]));
  const home = await mkdtemp(join(reachable ? preferred : "/tmp", "cuboid-postgres-"));
  if (account) await chmod(home, 0o711);
  return home;
}

const run = promisify(execFile);

/** The OS user that a process runs as. */
export interface Account {
  uid: number;
  gid: number;
}

/** PostgreSQL refuses to run as root, so root borrows `nobody`. Anyone else runs it as themselves: `undefined`. */
export async function serverAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  try {
    const [uid, gid] = await Promise.all([idOfNobody("-u"), idOfNobody("-g")]);
    return { uid, gid };
  } catch (cause) {
    throw new Error('PostgreSQL cannot run as root, and there is no user "nobody". Run as an ordinary user.', {
      cause,
    });
  }
}

/** Whether the account can run the command with success, which tests permissions as the kernel will apply them. */
export async function succeedsAs(account: Account | undefined, command: string, args: string[]): Promise<boolean> {
  try {
    await run(command, args, { ...account, cwd: "/" });
    return true;
  } catch {
    return false;
  }
}

async function idOfNobody(flag: "-u" | "-g"): Promise<number> {
  const { stdout } = await run("id", [flag, "nobody"]);
  // macOS prints -2 unsigned, and spawn takes only signed 32-bit ids.
  return Number(stdout) | 0;
}
